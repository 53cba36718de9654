#include "core/export/story_export.h"

#include "core/export/transcript.h"

namespace spanreel {

void forEachStory(Store &store, const ExportScope &scope, const Lens &lens,
                  const std::function<void(std::shared_ptr<const Story>)> &visit, const std::stop_token &stop)
{
    const auto overview = store.overview();
    const PlacedNotes notes = lens.notes(scope.notes);
    std::vector<const ConversationSummary *> conversations = overview->conversationsByTime();
    if (scope.conversations)
        std::erase_if(conversations,
                      [&](const ConversationSummary *one) { return !scope.conversations->contains(one->id); });
    lens.forEachStory(
        store, conversations, [&](const std::shared_ptr<const Story> &story) { visit(withRemarks(story, notes)); },
        stop);
}

ExportCounts exportChats(Store &store, const ExportScope &scope, const Lens &lens,
                         const std::function<void(std::string_view)> &write, const std::stop_token &stop)
{
    ExportCounts counts;
    const auto writeChats = [&](const std::shared_ptr<const Story> &story) {
        const ChatLines lines = toChatLines(*story);
        ++(lines.text.empty() ? counts.silentRuns : counts.chats);
        for (const std::string_view flaw : lines.flaws)
            ++counts.flawedChats[flaw];
        write(lines.text);
    };
    forEachStory(store, scope, lens, writeChats, stop);
    return counts;
}

} // namespace spanreel
