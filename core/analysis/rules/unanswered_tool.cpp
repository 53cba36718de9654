#include "core/analysis/findings.h"

#include <set>

namespace spanreel::rule {
namespace {

void checkUnansweredTool(const Story &story, FindingList &findings)
{
    if (story.lostContent)
        return;
    // Only a next call whose input is whole, and holds the rest of the history, shows that a result is missing.
    std::vector<int> next(story.calls.size(), -1);
    for (int call = 0; call < std::ssize(story.calls); ++call)
        if (const StoryCall &one = story.call(call);
            one.previous >= 0 && !one.damaged && one.inputSize > story.call(one.previous).inputSize)
            next[static_cast<std::size_t>(one.previous)] = call;
    std::set<int> unclear;
    for (const Entry &entry : story.entries) {
        if (entry.note == Note::Dropped && story.call(entry.call).previous >= 0) // a window keeps the input's size
            next[static_cast<std::size_t>(story.call(entry.call).previous)] = entry.call;
        const bool strayResult = entry.type == Entry::Type::Message && entry.message->role == role::tool &&
                                 (entry.toolUses.empty() || entry.toolUses.front() < 0);
        if (strayResult || entry.note == Note::Branch || entry.note == Note::Compacted ||
            entry.note == Note::ProviderHistory)
            unclear.insert(entry.call);
    }
    for (const ToolUse &use : story.tools) {
        const Entry &entry = story.entry(use.callEntry);
        if (use.resultEntry >= 0 || use.node >= 0 || !entry.isAnswer() || entry.choices > 1)
            continue;
        if (const int following = next[static_cast<std::size_t>(entry.call)];
            following >= 0 && !unclear.contains(following))
            findings.add(entry.node, use.callEntry,
                         "The call to " + story.callOf(use).name + " was never answered, although the run went on.",
                         story.callOf(use).name);
    }
}

} // namespace

extern const FindingRule unansweredTool{"unanswered-tool", "a call was never answered", checkUnansweredTool};

} // namespace spanreel::rule
