#include "core/analysis/context.h"
#include "core/analysis/findings.h"
#include "core/analysis/text_diff.h"
#include "core/base/text.h"

#include <algorithm>

namespace spanreel::rule {
namespace {

/// Providers cache nothing shorter.
constexpr std::int64_t shortestCached = 1024;

std::string firstDifference(std::string_view before, std::string_view after)
{
    constexpr std::size_t lead = 24;
    const auto same = static_cast<std::size_t>(std::ranges::mismatch(before, after).in1 - before.begin());
    const std::size_t from = utf8Prefix(before, same > lead ? same - lead : 0).size();
    const std::string dots = from > 0 ? "…" : "";
    return "at character " + std::to_string(same + 1) + " (\"" + dots + excerpt(before.substr(from), 2 * lead) +
           "\" became \"" + dots + excerpt(after.substr(from), 2 * lead) + "\")";
}

std::string toolsDifference(const ToolDefinitions *before, const ToolDefinitions *after)
{
    if (!before || !after || before == after)
        return "";
    const auto sameTool = [](const ToolDefinition &a, const ToolDefinition &b) { return toValue(a) == toValue(b); };
    const auto [old, fresh] = std::ranges::mismatch(*before, *after, sameTool);
    // Another set of tools is a choice; the same ones in another order are an accident.
    if (old == before->end() || !std::ranges::is_permutation(*before, *after, sameTool))
        return "";
    return "The tools were reordered (" + fresh->name + " stands where " + old->name + " stood)";
}

bool mostlySame(std::string_view before, std::string_view after)
{
    std::size_t same = 0;
    for (const DiffPiece &piece : diffWords(before, after))
        same += piece.type == DiffPiece::Type::Same ? piece.text.size() : 0;
    return same * 10 >= std::max(before.size(), after.size()) * 7;
}

/// No provider keeps an ordinary cache for longer.
constexpr Nanos longestKept = 3600 * second;

/// Where a call's prompt parts from an earlier call's.
struct Break {
    int call;
    int earlier;
    int entry = -1;
    std::string cause{};
    std::int64_t sharedBytes = 0; ///< before the difference
    std::int64_t seenBytes = 0;   ///< of the message that differs
};

/// About how many tokens the earlier call had sent that this one paid for again; 0 if that is not much.
std::int64_t resentTokens(const Story &story, const Break &found)
{
    const Node &now = (*story.tree)[story.call(found.call).node];
    const Node &earlier = (*story.tree)[story.call(found.earlier).node];
    const bool continues = story.call(found.call).previous == found.earlier;
    if (now.facts->model.text() != earlier.facts->model.text() || now.start - earlier.end > longestKept ||
        (!continues && now.start < earlier.end))
        return 0;
    const std::int64_t seen = found.seenBytes / bytesPerToken;
    std::int64_t shared = std::min(now.facts->usage.input.value_or(seen), earlier.facts->usage.input.value_or(seen));
    shared = continues ? shared : std::min(shared, seen);
    const std::int64_t resent =
        shared - std::max(now.facts->usage.cacheRead.value_or(0), found.sharedBytes / bytesPerToken);
    return resent >= shortestCached && resent * 2 >= shared ? resent : 0;
}

void reportBreak(const Story &story, const Break &found, FindingList &findings)
{
    if (const std::int64_t resent = resentTokens(story, found))
        findings.add(story.call(found.call).node, found.entry,
                     found.cause + ", so about " + std::to_string(resent) +
                         " tokens could not come from the prompt cache.",
                     (*story.tree)[story.call(found.call).node].facts->model.text());
}

void compareMessages(const Story &story, Break found, const Message &old, const Message &fresh, FindingList &findings)
{
    const std::string before = old.text();
    const std::string after = fresh.text();
    found.sharedBytes = std::ranges::mismatch(before, after).in1 - before.begin();
    found.seenBytes = std::min(std::ssize(before), std::ssize(after));
    if (old.role != fresh.role || before == after || resentTokens(story, found) == 0 || !mostlySame(before, after))
        return;
    found.cause = std::string(fresh.role == role::system ? "The system prompt" : "The first message") +
                  " differs from the previous call's " + firstDifference(before, after);
    reportBreak(story, found, findings);
}

void checkBrokenCache(const Story &story, FindingList &findings)
{
    std::vector<int> changes(story.calls.size(), -1);
    std::vector<int> openings(story.calls.size(), -1); // the entry of each call's first message
    for (int index = static_cast<int>(story.entries.size()) - 1; index >= 0; --index) {
        if (const Entry &entry = story.entry(index); entry.note == Note::SystemChanged || entry.inputIndex == 0)
            (entry.inputIndex == 0 ? openings : changes)[static_cast<std::size_t>(entry.call)] = index;
    }
    for (int index = 1; index < std::ssize(story.calls); ++index) {
        const StoryCall &call = story.call(index);
        // A call that starts afresh can still share the cache of the one before it.
        Break found{index, call.previous >= 0 ? call.previous : index - 1};
        const int change = changes[static_cast<std::size_t>(index)];
        const int earlierOpening = openings[static_cast<std::size_t>(found.earlier)];
        int &opening = openings[static_cast<std::size_t>(index)];
        found.entry = change >= 0 ? change : opening;
        opening = opening < 0 && call.previous >= 0 ? earlierOpening : opening;
        if (call.damaged || story.call(found.earlier).damaged)
            continue;
        if (std::string cause = toolsDifference(story.call(found.earlier).tools.get(), call.tools.get());
            !cause.empty())
            reportBreak(story, {index, found.earlier, -1, std::move(cause)}, findings);
        else if (change >= 0)
            compareMessages(story, found, *story.entry(change).previous, *story.entry(change).message, findings);
        else if (found.entry >= 0 && earlierOpening >= 0)
            compareMessages(story, found, *story.entry(earlierOpening).message, *story.entry(found.entry).message,
                            findings);
    }
}

} // namespace

extern const FindingRule brokenCache{"broken-cache", "a changed prompt broke the cache", checkBrokenCache};

} // namespace spanreel::rule
