#include "core/analysis/findings.h"
#include "core/analysis/gist.h"
#include "core/base/format.h"
#include "core/base/text.h"

#include <map>

namespace spanreel::rule {
namespace {

/// In a smaller context, a result that is most of it does no harm.
constexpr std::size_t smallestBytes = 16'000;

void checkLargeResult(const Story &story, FindingList &findings)
{
    std::map<int, std::size_t> bytesOfThread;
    std::vector<std::size_t> contextBytes(story.calls.size());
    std::vector<std::pair<int, std::size_t>> large;
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        const Entry &entry = story.entry(index);
        if (entry.type != Entry::Type::Message || entry.call < 0)
            continue;
        std::size_t bytes = 0;
        for (const Part &part : entry.message->parts)
            bytes += (part.isMedia() ? 0 : part.content.size()) +
                     textBytes(part.type == PartType::ToolResult ? essenceOf(part.data) : part.data);
        const std::size_t sum = bytesOfThread[story.call(entry.call).thread] += bytes;
        if (!entry.isAnswer())
            contextBytes[static_cast<std::size_t>(entry.call)] = sum;
        if (entry.message->role == role::tool && bytes >= smallestBytes && !story.call(entry.call).damaged)
            large.emplace_back(index, bytes);
    }
    for (const auto &[index, bytes] : large) {
        const Entry &entry = story.entry(index);
        const std::int64_t tokens = (*story.tree)[entry.node].facts->usage.input.value_or(0);
        // The recorded count also covers what we cannot see: tool definitions, media, history kept by the provider.
        const std::size_t context =
            std::max(contextBytes[static_cast<std::size_t>(entry.call)], static_cast<std::size_t>(tokens) * 3);
        const int use = entry.toolUses.empty() ? -1 : entry.toolUses.front();
        if (bytes * 2 > context)
            findings.add(entry.node, index,
                         "The result of " + (use < 0 ? "a tool" : story.callOf(story.tool(use)).name) + " (" +
                             formatBytes(bytes) + ") takes up about " + std::to_string(bytes * 100 / context) +
                             "% of this call's context.",
                         use < 0 ? "" : story.callOf(story.tool(use)).name);
    }
}

} // namespace

extern const FindingRule largeResult{"large-result", "a result took most of the context", checkLargeResult};

} // namespace spanreel::rule
