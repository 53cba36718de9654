#include "core/analysis/findings.h"
#include "core/base/text.h"

#include <map>

namespace spanreel::rule {
namespace {

constexpr std::size_t repeatsReported = 3;

void checkToolLoop(const Story &story, FindingList &findings)
{
    // Asking again after the user has spoken is no loop, so repeats are counted within a turn.
    std::map<std::pair<int, std::uint64_t>, std::vector<int>> repeats;
    std::map<int, int> turnOfDepth;
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        const Entry &entry = story.entry(index);
        if (entry.type == Entry::Type::Section)
            turnOfDepth[entry.depth + 1] = index;
        else if (entry.note == Note::Thread ||
                 (entry.type == Entry::Type::Message && entry.message->role == role::user))
            turnOfDepth[entry.depth] = index;
        for (const int use : entry.toolUses) {
            if (use < 0 || story.tool(use).callEntry != index)
                continue;
            const Part &call = story.callOf(story.tool(use));
            const Part *result = story.resultOf(story.tool(use));
            if (result && !call.data.isNull() && !result->data.isNull() && !isPlaceholder(call.data.text()) &&
                !isPlaceholder(result->data.text()))
                repeats[{turnOfDepth[entry.depth], hashBytes(call.name, hashCombine(essenceOf(call.data).hash(),
                                                                                    essenceOf(result->data).hash()))}]
                    .push_back(use);
        }
    }
    for (const auto &[key, uses] : repeats) {
        if (uses.size() < repeatsReported)
            continue;
        const ToolUse &use = story.tool(uses[repeatsReported - 1]);
        const Part &call = story.callOf(use);
        findings.add(use.node >= 0 ? use.node : story.entry(use.callEntry).node, use.callEntry,
                     call.name + " was called " + std::to_string(uses.size()) + " times with " +
                         excerpt(call.data.toString(), 120) + " and gave the same result each time.",
                     call.name);
    }
}

} // namespace

extern const FindingRule toolLoop{"tool-loop", "called three times or more with the same arguments and result",
                                  checkToolLoop};

} // namespace spanreel::rule
