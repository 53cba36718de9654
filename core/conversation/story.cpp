#include "core/conversation/story.h"

#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

std::string_view withoutStackTrace(std::string_view message)
{
    const std::size_t traceback = message.find("Traceback (most recent call last)");
    if (traceback == std::string_view::npos)
        return trimmed(message.substr(0, std::min(message.find("\n    at "), message.find("\n\tat "))));
    if (const std::string_view before = trimmed(message.substr(0, traceback)); !before.empty())
        return before;
    message = trimmed(message);
    return message.substr(message.rfind('\n') + 1); // Python puts the error last
}

} // namespace

const Part &Story::callOf(const ToolUse &use) const
{
    return entry(use.callEntry).message->parts[static_cast<std::size_t>(use.callPart)];
}

const Part *Story::resultOf(const ToolUse &use) const
{
    return use.resultEntry < 0 ? nullptr : &entry(use.resultEntry).message->parts.front();
}

int Story::entryFor(int node) const
{
    if (const auto use = std::ranges::find(tools, node, &ToolUse::node); use != tools.end())
        return use->callEntry;
    const auto firstWhere = [this](auto matches) {
        const auto found = std::ranges::find_if(entries, matches);
        return found == entries.end() ? -1 : static_cast<int>(found - entries.begin());
    };
    const Node &wanted = (*tree)[node];
    int found =
        firstWhere([node](const Entry &one) { return one.node == node && (one.isAnswer() || one.isFailure()); });
    if (found < 0)
        found = firstWhere([&](const Entry &one) { return one.node >= node && one.node < wanted.subtreeEnd; });
    if (found < 0)
        found = firstWhere([&](const Entry &one) { return (*tree)[one.node].end >= wanted.start; });
    return found;
}

std::string describeNote(const Entry &entry)
{
    const auto count = static_cast<std::size_t>(entry.count);
    switch (entry.note) {
    case Note::Dropped: return counted(count, "earlier message") + " left the context";
    case Note::Compacted:
        return "History compacted: what follows replaces " +
               (count == 0 ? "the earlier messages" : counted(count, "earlier message"));
    case Note::SystemChanged: return "The system prompt changed";
    case Note::Failed: return entry.text.empty() ? "The call failed" : "The call failed: " + entry.text;
    case Note::StepFailed:
        return "The step \"" + entry.name + "\" failed" + (entry.text.empty() ? "" : ": " + entry.text);
    case Note::Retry: return "Retried with the same input (attempt " + std::to_string(count) + ")";
    case Note::ContinuedChoice: return "Continued with choice " + std::to_string(count);
    case Note::Branch:
        return count == 0 ? "Back to an earlier branch"
                          : "Branch: continues from an earlier point, without the last " + counted(count, "message");
    case Note::ProviderHistory: return "Only new messages were sent; the provider may keep the history";
    case Note::Thread:
        return count == 1 ? "The conversation starts here"
                          : "Thread " + std::to_string(count) + ": does not go on from the answers above";
    case Note::SideCall: return "Side call: the conversation goes on without its answer";
    case Note::Rewritten: return "The last prompt was sent again, with this added";
    default: return entry.text;
    }
}

std::vector<std::string> Story::remarksOn(int entry) const
{
    std::vector<std::string> texts;
    for (const Remark &remark : remarks)
        if (remark.entry == entry)
            texts.push_back(remark.text);
    return texts;
}

std::string describeError(const Content &content)
{
    constexpr std::size_t longest = 400;
    const std::string message(withoutStackTrace(content.errorMessage));
    // Python names the type with its module in one place and without it in the other.
    const std::string_view type = std::string_view(content.errorType).substr(content.errorType.rfind('.') + 1);
    const bool namesType = type.empty() || (type == "_OTHER" && !message.empty()) ||
                           message.starts_with(content.errorType) ||
                           message.substr(0, message.find_first_of(":(")).ends_with(type);
    return excerpt(namesType ? message : content.errorType + (message.empty() ? "" : ": ") + message, longest);
}

} // namespace spanreel
