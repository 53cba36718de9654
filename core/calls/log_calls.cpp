#include "core/calls/log_calls.h"

#include "core/calls/identity.h"

#include <algorithm>
#include <map>

namespace spanreel {
namespace {

Kind kindOf(const SpanRow *span)
{
    return span && span->facts() ? span->facts()->kind : Kind::Other;
}

} // namespace

LogCalls::LogCalls(const TraceRows &rows) : m_hasCallSpans(std::ranges::any_of(rows.spans, isModelKind, kindOf))
{
    std::unordered_set<SpanId> withCall;
    for (const LogRow *log : rows.logs)
        if (log->facts && log->facts->role == RecordRole::Whole && log->facts->mayNameOwnSpan &&
            log->facts->usage.isRecorded() && !withCall.insert(log->span).second)
            m_hosts.insert(log->span);
}

/// Without spans of their own, calls are logged under whichever span is open. But a bare span with one such log, or
/// one that has yet to arrive, is most likely that call's own.
bool LogCalls::addsToSpan(const LogRow &log, const SpanRow *span) const
{
    if (!log.facts || log.facts->role == RecordRole::None || log.span == 0)
        return false;
    if (kindOf(span) != Kind::Other)
        return describesNamedSpan(*log.facts, *span->facts());
    if (log.facts->role == RecordRole::Detail || log.facts->role == RecordRole::Supplement)
        return true;
    return log.facts->mayNameOwnSpan && !m_hosts.contains(log.span) && (!span || !m_hasCallSpans);
}

void nestSubAgents(std::span<Node> nodes)
{
    std::map<IdTag, std::vector<Node *>> subAgents;
    std::multimap<Nanos, const Node *> toolsByEnd;
    for (Node &node : nodes) {
        if (node.isEvent && node.parent < 0 && node.facts->subAgent)
            subAgents[node.facts->subAgent].push_back(&node);
        if (node.isEvent && node.kind() == Kind::Tool)
            toolsByEnd.emplace(node.end, &node);
    }
    for (const auto &agent : subAgents) {
        const auto [first, last] = std::ranges::minmax(agent.second, {}, &Node::end);
        const Nanos firstEnd = first->end;
        const auto caller = std::find_if(toolsByEnd.lower_bound(last->end), toolsByEnd.end(), [&](const auto &tool) {
            return tool.second->start <= firstEnd && tool.second->facts->subAgent != agent.first;
        });
        if (caller == toolsByEnd.end())
            continue;
        for (Node *event : agent.second)
            event->parent = static_cast<int>(caller->second - nodes.data());
        toolsByEnd.erase(caller);
    }
}

} // namespace spanreel
