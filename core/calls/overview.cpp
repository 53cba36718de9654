#include "core/calls/overview.h"

#include "core/base/text.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <atomic>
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
        report("different spans share this id; all are kept");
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

const ConversationSummary *Overview::conversation(std::string_view id) const
{
    if (const auto joined = renamings.find(id); joined != renamings.end())
        id = joined->second;
    const auto found = std::ranges::find(conversations, id, &ConversationSummary::id);
    return found == conversations.end() ? nullptr : &*found;
}

std::vector<const ConversationSummary *> Overview::conversationsByTime() const
{
    std::vector<const ConversationSummary *> sorted;
    sorted.reserve(conversations.size());
    for (const ConversationSummary &one : conversations)
        sorted.push_back(&one);
    std::ranges::sort(sorted, {}, [](const ConversationSummary *one) { return std::tie(one->totals.start, one->id); });
    return sorted;
}

TraceSummary summariseTrace(SpanTree &tree)
{
    const SpanTree::Trace &trace = tree.traces().front();
    TraceSummary summary{
        .index = trace.index, .id = trace.id, .session = trace.session, .logs = trace.endLog - trace.firstLog};
    static std::atomic<std::uint64_t> lastSerial = 0;
    summary.serial = ++lastSerial;
    std::unordered_map<std::string_view, std::size_t> shareOf;
    const auto idOf = [](const Node &node) { return node.conversation ? std::string_view(*node.conversation) : ""; };
    for (int index = 0; index < tree.size(); ++index) {
        if (makesConversation(tree[index], trace.verdicts.get()) &&
            shareOf.try_emplace(idOf(tree[index]), shareOf.size()).second)
            summary.conversations.push_back({.id = tree.conversationOf(index)});
        if (tree[index].row && !summary.origin) {
            summary.firstSpan = tree[index].row;
            summary.name = tree.nameOf(index);
            summary.origin = tree.originOf(index);
        }
        if (tree[index].row)
            findProblems(tree, index, summary.problems);
    }
    for (int index = 0; index < tree.size(); ++index) {
        tree.addTo(summary.totals, index);
        if (const auto share = shareOf.size() > 1 ? shareOf.find(idOf(tree[index])) : shareOf.end();
            share != shareOf.end())
            tree.addTo(summary.conversations[share->second].totals, index);
    }
    for (const LogRow *log : tree.logsOf(trace)) {
        if (summary.totals.spans == 0)
            summary.totals.addTime(log->time, log->time);
        summary.origin = summary.origin ? summary.origin : log->place.origin;
    }
    if (shareOf.size() == 1)
        summary.conversations.front().totals = summary.totals;
    summary.unread = findUnread(tree);
    if (!trace.verdicts) {
        summary.sightings = sightingsOf(tree);
        summary.completedFacts = tree.takeCompletedFacts();
    }
    return summary;
}

void addUpTraces(Overview &overview, ProblemList problems)
{
    absl::flat_hash_map<std::string_view, std::size_t> indexOf;
    indexOf.reserve(overview.traces.size());
    overview.conversations.reserve(overview.traces.size());
    for (const auto &trace : overview.traces) {
        overview.traceCount += trace->totals.spans > 0 ? 1 : 0;
        overview.logs += trace->logs;
        for (const Problem &problem : trace->problems)
            problems.add(problem);
        for (const Unread &unread : trace->unread)
            addUnread(overview.unread, unread);
        overview.totals.spans += trace->totals.spans;
        overview.totals.failures += trace->totals.failures;
        overview.totals.addTime(trace->totals.start, trace->totals.end);
        for (const ConversationShare &share : trace->conversations) {
            const auto [entry, isNew] = indexOf.try_emplace(share.id, overview.conversations.size());
            ConversationSummary &conversation =
                isNew ? overview.conversations.emplace_back(ConversationSummary{.id = share.id})
                      : overview.conversations[entry->second];
            conversation.traces.push_back(trace->index);
            conversation.totals += share.totals;
        }
    }
    overview.problems = problems.summed();
    for (ConversationSummary &conversation : overview.conversations) {
        std::ranges::sort(conversation.traces, {}, [&](TraceIndex trace) {
            return std::pair(overview.traces[trace]->totals.start, overview.traces[trace]->id);
        });
        Totals calls = conversation.totals;
        calls.spans = calls.failures = 0; // counted above, in and out of conversations
        overview.totals += calls;
    }
    if (overview.totals.calls > 0)
        std::erase_if(overview.unread, [](const Unread &one) { return one.onlyNamesModel; });
    std::ranges::sort(overview.unread, [](const Unread &a, const Unread &b) {
        return std::tie(b.count, a.scope, a.name) < std::tie(a.count, b.scope, b.name);
    });
}

} // namespace spanreel
