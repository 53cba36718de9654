#include "core/calls/overview.h"

#include "core/base/scratch.h"
#include "core/base/text.h"

#include <algorithm>
#include <unordered_map>

namespace spanreel {
namespace {

bool makesConversation(const Node &node, const Verdicts *verdicts)
{
    const bool isWithKeeper = node.isRepeat && node.conversation && !verdicts->apart.contains(node.key);
    return isWithKeeper || node.isCall || node.isToolRun || node.countsUsage || node.kind() == Kind::Agent ||
           node.kind() == Kind::Message;
}

void findProblems(const SpanTree &tree, int index, std::vector<Problem> &problems)
{
    const Node &node = tree[index];
    const auto report = [&](const std::string &message) {
        constexpr std::size_t perTrace = 20;
        if (problems.size() < perTrace)
            problems.push_back({tree.originOf(index)->label,
                                "span " + toHex(node.key.span) + " of trace " + toHex(tree.traceOf(index).id),
                                message});
    };
    const bool isZipkinPair = node.parent >= 0 && tree[node.parent].key.span == node.key.span;
    if (node.sharesId && node.key.twin > 0 && !isZipkinPair)
        report("different spans share this id; all are kept, and counted");
    if (node.inCycle && node.parent < 0)
        report("its parents form a cycle; it is shown as a root");
    if (node.runsBackwards())
        report(node.end == 0 ? "it has no end time"
                             : "it ends " + formatDuration(node.start - node.end) + " before it starts");
}

std::vector<Sighting> sightingsOf(const SpanTree &tree)
{
    const auto isSighted = [](const Node &node) {
        return node.isCall || node.isToolRun || node.isRemnant ||
               (node.facts && node.facts->role >= RecordRole::Request);
    };
    std::vector<Sighting> sightings;
    sightings.reserve(static_cast<std::size_t>(std::ranges::count_if(tree.nodes(), isSighted)));
    for (int index = 0; index < tree.size(); ++index)
        if (const Node &node = tree[index]; isSighted(node))
            sightings.push_back({tree.recordingOf(index), tree.identityOf(index).copies, node.facts, node.conversation,
                                 node.start, std::max(node.start, node.end), node.failed(), node.parent >= 0});
    return sightings;
}

} // namespace

std::vector<std::string> TraceSummary::ids() const
{
    std::vector<std::string> all{toHex(id)};
    for (const ConversationShare &share : conversations)
        all.push_back(share.id);
    for (const Sighting &one : sightings)
        if (one.conversation && *one.conversation != all.back())
            all.push_back(*one.conversation);
    return all;
}

std::optional<std::uint32_t> Overview::indexOfConversation(std::string_view id) const
{
    const auto former = formerIds.indexOf(id);
    return conversations.indexOf(former ? formerIds[*former].current : id);
}

const ConversationSummary *Overview::conversation(std::string_view id) const
{
    const auto index = indexOfConversation(id);
    return index ? &conversations[*index] : nullptr;
}

std::vector<const ConversationSummary *> Overview::conversationsByTime() const
{
    std::vector<const ConversationSummary *> sorted;
    sorted.reserve(conversations.size());
    for (const ConversationSummary &one : conversations)
        sorted.push_back(&one);
    std::ranges::sort(sorted, {}, [](const ConversationSummary *one) { return std::tie(one->totals->start, one->id); });
    return sorted;
}

TraceSummary summariseTrace(SpanTree &tree, std::uint64_t serial)
{
    const SpanTree::Trace &trace = tree.traces().front();
    TraceSummary summary{
        .index = trace.index, .logs = trace.endLog - trace.firstLog, .id = trace.id, .session = trace.session};
    summary.serial = serial;
    TraceExtras extras;
    Scratch scratch;
    std::pmr::unordered_map<std::string_view, std::size_t> shareOf(&scratch);
    const auto idOf = [](const Node &node) { return node.conversation ? std::string_view(*node.conversation) : ""; };
    for (int index = 0; index < tree.size(); ++index) {
        if (makesConversation(tree[index], trace.verdicts.get()) &&
            shareOf.try_emplace(idOf(tree[index]), shareOf.size()).second)
            summary.conversations.push_back({.id = tree.conversationOf(index)});
        if (tree[index].row && !summary.origin) {
            summary.firstSpan = tree[index].row;
            summary.origin = tree.originOf(index);
        }
        if (tree[index].row)
            findProblems(tree, index, extras.problems);
    }
    if (summary.conversations.size() > 1)
        for (ConversationShare &share : summary.conversations)
            share.part = std::make_unique<Totals>();
    for (int index = 0; index < tree.size(); ++index) {
        tree.addTo(summary.totals, index);
        if (const auto share = shareOf.size() > 1 ? shareOf.find(idOf(tree[index])) : shareOf.end();
            share != shareOf.end())
            tree.addTo(*summary.conversations[share->second].part, index);
    }
    for (const LogRow *log : tree.logsOf(trace)) {
        const bool isScore = log->facts && log->facts->role == RecordRole::Supplement;
        if (summary.totals.spans == 0 && (!isScore || summary.totals.start == 0))
            summary.totals.addTime(log->time, log->time);
        summary.origin = summary.origin ? summary.origin : log->place.origin;
    }
    extras.unread = findUnread(tree);
    if (!trace.verdicts) {
        summary.sightings = sightingsOf(tree);
        extras.completedFacts = tree.takeCompletedFacts();
    }
    if (!extras.problems.empty() || !extras.unread.empty() || !extras.completedFacts.empty())
        summary.extras = std::make_unique<TraceExtras>(std::move(extras));
    return summary;
}

} // namespace spanreel
