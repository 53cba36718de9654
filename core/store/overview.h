#pragma once

#include "core/store/span_tree.h"

#include <unordered_set>

namespace spanreel {

/// The part of one conversation that lies in one trace.
struct ConversationShare {
    std::string id;
    Totals totals;
    bool fromEvents = false; ///< its calls are logs, which give way to spans of the same conversation
};

struct TraceSummary {
    TraceIndex index = 0;
    TraceId id;
    const std::string *session = nullptr; ///< set for logs without a trace id
    std::string_view name;                ///< of its first span
    const Origin *origin = nullptr;
    Totals totals;
    std::size_t logs = 0;
    std::vector<ConversationShare> conversations;
    std::vector<Problem> problems;
};

struct ConversationSummary {
    std::string id;
    std::vector<TraceIndex> traces; ///< by start time
    Totals totals;
    bool ignoresEvents = false; ///< its logs repeat calls that it has as spans
};

/// The whole store at one moment.
struct Overview {
    std::shared_ptr<const void> owner;
    std::uint64_t version = 0;
    std::vector<std::shared_ptr<const TraceSummary>> traces; ///< by index
    std::vector<ConversationSummary> conversations;          ///< in the order in which they were first seen
    Totals totals;
    std::size_t traceCount = 0; ///< those that have spans
    std::size_t logs = 0;
    std::size_t metrics = 0;
    std::vector<Problem> problems;

    std::unordered_set<std::string> conversationsIgnoringEvents;

    const ConversationSummary *conversation(std::string_view id) const;
    std::vector<const ConversationSummary *> conversationsByTime() const;
    /// Whether the node is a log that describes a call which its conversation also has as a span.
    bool repeatsSpan(const SpanTree &tree, int node) const;
};

/// Of a tree with one trace.
TraceSummary summariseTrace(const SpanTree &tree);
/// Fills in what follows from `overview.traces`.
void addUpTraces(Overview &overview);
void addProblem(std::vector<Problem> &problems, Problem problem);

} // namespace spanreel
