#include "core/analysis/findings.h"
#include "core/analysis/text_diff.h"
#include "core/otlp/text.h"

#include <algorithm>
#include <set>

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

/// About how many tokens the previous call had sent that this one paid for again; 0 if that is not much.
std::int64_t resentTokens(const Story &story, const StoryCall &call, std::size_t sharedBytes)
{
    const Facts &now = *(*story.tree)[call.node].facts;
    const Facts &earlier = *(*story.tree)[story.call(call.previous).node].facts;
    const std::int64_t shared = std::min(now.usage.input.value_or(0), earlier.usage.input.value_or(0));
    const std::int64_t resent =
        shared - std::max(now.usage.cacheRead.value_or(0), static_cast<std::int64_t>(sharedBytes / 4));
    return now.model == earlier.model && resent >= shortestCached && resent * 2 >= shared ? resent : 0;
}

void check(const Story &story, FindingList &findings)
{
    const auto report = [&](const StoryCall &call, int entry, const std::string &cause, std::size_t sharedBytes) {
        if (const std::int64_t resent = resentTokens(story, call, sharedBytes))
            findings.add(call.node, entry,
                         cause + ", so about " + std::to_string(resent) +
                             " tokens could not come from the prompt cache.");
    };
    std::set<int> reported;
    for (int index = 0; index < std::ssize(story.calls); ++index) {
        const StoryCall &call = story.call(index);
        if (call.previous < 0 || call.damaged || story.call(call.previous).damaged)
            continue;
        if (const std::string cause = toolsDifference(story.call(call.previous).tools.get(), call.tools.get());
            !cause.empty() && reported.insert(index).second)
            report(call, -1, cause, 0);
    }
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        const Entry &entry = story.entry(index);
        if (entry.note != Note::SystemChanged || story.call(entry.call).previous < 0 ||
            story.call(entry.call).damaged || !reported.insert(entry.call).second)
            continue;
        const std::string before = entry.previous->text();
        const std::string after = entry.message->text();
        if (mostlySame(before, after))
            report(story.call(entry.call), index,
                   "The system prompt differs from the previous call's " + firstDifference(before, after),
                   static_cast<std::size_t>(std::ranges::mismatch(before, after).in1 - before.begin()));
    }
}

} // namespace

extern const FindingRule brokenCache{"broken-cache", check};

} // namespace spanreel::rule
