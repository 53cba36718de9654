#pragma once

#include "core/calls/span_tree.h"

#include <unordered_set>

namespace spanreel {

/// Decides which logs of a trace add to the span that they name, and which stand for something themselves.
class LogCalls {
public:
    explicit LogCalls(const TraceRows &rows);

    /// `span` is the one that the log names; null if that has not arrived, or there is none.
    bool addsToSpan(const LogRow &log, const SpanRow *span) const;

private:
    std::unordered_set<SpanId> m_hosts; ///< spans with several logged calls
    bool m_hasCallSpans = false;
};

/// Puts the logs of each sub-agent beneath the logged tool run that lasts through them all and ends first.
void nestSubAgents(std::span<Node> nodes);

} // namespace spanreel
