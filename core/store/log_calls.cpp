#include "core/store/log_calls.h"

#include <algorithm>
#include <map>

namespace spanreel {
namespace {

bool hasRole(const LogRow &log, LogRole role)
{
    return log.facts && log.facts->logRole == role;
}

bool isWholeModelCall(const LogRow &log)
{
    return hasRole(log, LogRole::WholeCall) && isModelKind(log.facts->kind) && log.facts->usage.isRecorded();
}

} // namespace

LogCalls::LogCalls(const TraceRows &rows)
{
    findHosts(rows);
    for (const LogRole role : {LogRole::Request, LogRole::Response})
        if (std::ranges::any_of(rows.logs, [role](const LogRow *log) { return hasRole(*log, role); }))
            pairBodies(rows, role);
}

/// Without spans of their own, calls are logged under whichever span is open. But a bare span with one such log, or
/// one that has yet to arrive, is most likely that call's own.
void LogCalls::findHosts(const TraceRows &rows)
{
    std::unordered_map<SpanId, int> callsOfSpan;
    for (const LogRow *log : rows.logs)
        if (isWholeModelCall(*log) && ++callsOfSpan[log->span] > 1)
            m_hosts.insert(log->span);
    if (callsOfSpan.empty())
        return;
    const auto kindOf = [](const SpanRow *span) { return span->facts ? span->facts->kind : Kind::Other; };
    const bool hasCallSpans = std::ranges::any_of(rows.spans, isModelKind, kindOf);
    for (const SpanRow *span : rows.spans) {
        if (isModelKind(kindOf(span)))
            m_hosts.erase(span->id);
        else if (callsOfSpan.contains(span->id) && (hasCallSpans || kindOf(span) != Kind::Other))
            m_hosts.insert(span->id);
    }
}

void LogCalls::pairBodies(const TraceRows &rows, LogRole role)
{
    constexpr Nanos reach = 2 * second;
    std::multimap<Nanos, const LogRow *> unpaired;
    std::vector<const LogRow *> bodies;
    for (const LogRow *log : rows.logs) {
        if (hasRole(*log, LogRole::Event) && log->facts->kind == Kind::Chat)
            unpaired.emplace(log->time - (role == LogRole::Request ? log->facts->duration : 0), log);
        else if (hasRole(*log, role))
            bodies.push_back(log);
    }
    std::ranges::sort(bodies, {}, [](const LogRow *body) { return std::pair(body->time, body->hash); });
    for (const LogRow *body : bodies) {
        constexpr int mostTried = 16;
        auto best = unpaired.end();
        auto call = unpaired.lower_bound(body->time - reach);
        for (int tried = 0; tried < mostTried && call != unpaired.end() && call->first - reach <= body->time;
             ++tried, ++call) {
            const bool sameModel = body->facts->model.empty() || body->facts->model == call->second->facts->model;
            if (sameModel &&
                (best == unpaired.end() || std::abs(call->first - body->time) < std::abs(best->first - body->time)))
                best = call;
        }
        if (best != unpaired.end())
            m_callOfBody[body] = unpaired.extract(best).mapped();
    }
}

bool LogCalls::isOwnNode(const LogRow &log) const
{
    if (!hasRole(log, LogRole::WholeCall) || log.span == 0)
        return log.facts && log.facts->logRole >= LogRole::WholeCall;
    return isWholeModelCall(log) && m_hosts.contains(log.span);
}

const LogRow *LogCalls::callOf(const LogRow &body) const
{
    const auto found = m_callOfBody.find(&body);
    return found == m_callOfBody.end() ? nullptr : found->second;
}

} // namespace spanreel
