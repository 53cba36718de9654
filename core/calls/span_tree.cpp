#include "core/calls/span_tree.h"

#include <algorithm>

namespace spanreel {

void SpanTree::clear()
{
    m_nodes.clear();
    m_logs.clear();
    m_addsToNode.clear();
    m_identities.clear();
    m_traces.clear();
    m_completedFacts.clear();
}

const SpanTree::Trace &SpanTree::traceOf(int node) const
{
    return *std::ranges::upper_bound(m_traces, node, {}, &Trace::endNode);
}

int SpanTree::find(const NodeKey &key) const
{
    const auto trace = std::ranges::find(m_traces, key.trace, &Trace::index);
    for (int node = trace == m_traces.end() ? size() : trace->firstNode; node < size() && node < trace->endNode; ++node)
        if ((*this)[node].key == key)
            return node;
    return -1;
}

std::span<const LogRow *const> SpanTree::logsOf(int node) const
{
    return std::span(m_logs).subspan((*this)[node].firstLog, (*this)[node].logCount);
}

std::span<const LogRow *const> SpanTree::logsOf(const Trace &trace) const
{
    return std::span(m_logs).subspan(trace.firstLog, trace.endLog - trace.firstLog);
}

std::span<const LogRow *const> SpanTree::looseLogsOf(const Trace &trace) const
{
    std::size_t loose = trace.endLog - trace.firstLog;
    for (int node = trace.firstNode; loose > 0 && node < trace.endNode; ++node)
        loose -= (*this)[node].logCount;
    return logsOf(trace).first(loose);
}

Recording SpanTree::recordingOf(int node) const
{
    const Node &found = (*this)[node];
    Recording recording{found.key, traceOf(node).id, found.row};
    for (std::uint32_t log = found.firstLog; log < found.firstLog + found.logCount; ++log)
        if (m_addsToNode[log])
            recording.logs.add(m_logs[log]);
    return recording;
}

const Identity &SpanTree::identityOf(int node) const
{
    static const Identity alone;
    const int index = (*this)[node].identity;
    return index < 0 ? alone : m_identities[static_cast<std::size_t>(index)];
}

Value SpanTree::traceIdOf(int node) const
{
    return traceOf(node).id.isValid() ? Value(toHex(traceOf(node).id)) : Value();
}

Value SpanTree::spanIdOf(int node) const
{
    return (*this)[node].key.span != 0 ? Value(toHex((*this)[node].key.span)) : Value();
}

std::string_view SpanTree::nameOf(int node) const
{
    const Node &found = (*this)[node];
    if (found.row)
        return found.row->name();
    return found.isEvent ? std::string_view(*logsOf(node).front()->name) : "";
}

const Origin *SpanTree::originOf(int node) const
{
    const Node &found = (*this)[node];
    if (found.row)
        return found.row->place().origin;
    return found.logCount > 0 ? logsOf(node).front()->place.origin : nullptr;
}

std::string SpanTree::conversationOf(int node) const
{
    const std::string *recorded = (*this)[node].conversation;
    return recorded ? *recorded : toHex(traceOf(node).id);
}

void SpanTree::addTo(Totals &totals, int node) const
{
    const Node &added = (*this)[node];
    totals.spans += added.row ? 1 : 0;
    totals.calls += added.isCall ? 1 : 0;
    totals.unmetered += added.isUnmetered ? 1 : 0;
    totals.tools += added.isToolRun ? 1 : 0;
    // A failure is passed up through its parents; it is counted where it began.
    bool beginsHere = added.failed() && !added.isRepeat;
    for (int child = node + 1; beginsHere && !added.isCall && !added.isToolRun && child < added.subtreeEnd;
         child = (*this)[child].subtreeEnd)
        beginsHere = !(*this)[child].failed();
    const bool repeatsParent = !added.isCall && !added.isToolRun && added.parent >= 0 &&
                               (*this)[added.parent].failed() &&
                               ((*this)[added.parent].isCall || (*this)[added.parent].isToolRun);
    totals.failures += beginsHere && !repeatsParent ? 1 : 0;
    if (!added.isScore())
        totals.addTime(added.start, added.end);
    if (added.countsUsage)
        totals.addUsage(*added.facts, added.start);
}

Totals SpanTree::subtreeTotals(int node) const
{
    Totals totals;
    for (int inner = node; inner < (*this)[node].subtreeEnd; ++inner)
        addTo(totals, inner);
    return totals;
}

} // namespace spanreel
