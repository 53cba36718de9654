#pragma once

#include "core/store/span_tree.h"

#include <unordered_map>
#include <unordered_set>

namespace spanreel {

/// Decides which logs of a trace are nodes of their own, and which add to such a node.
class LogCalls {
public:
    explicit LogCalls(const TraceRows &rows);

    bool isOwnNode(const LogRow &log) const;
    /// The call whose request or response this log holds, or null.
    const LogRow *callOf(const LogRow &body) const;

private:
    void findHosts(const TraceRows &rows);
    void pairBodies(const TraceRows &rows, LogRole role);

    std::unordered_set<SpanId> m_hosts; ///< spans whose logged calls are not themselves
    std::unordered_map<const LogRow *, const LogRow *> m_callOfBody;
};

} // namespace spanreel
