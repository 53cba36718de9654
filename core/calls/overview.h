#pragma once

#include "core/calls/identity.h"
#include "core/calls/unread.h"

namespace spanreel {

/// The part of one conversation that lies in one trace.
struct ConversationShare {
    std::string id;
    Totals totals;
};

struct TraceSummary {
    TraceIndex index = 0;
    TraceId id;
    const std::string *session = nullptr; ///< set for logs without a trace id
    std::string_view name;                ///< of its first span
    const SpanRow *firstSpan = nullptr;
    const Origin *origin = nullptr;
    Totals totals;
    std::size_t logs = 0;
    std::vector<ConversationShare> conversations;
    std::vector<Problem> problems;
    std::vector<Unread> unread;
    std::uint64_t serial = 0; ///< another for each summary that is made, so that caches can tell what changed
    // Only in a summary that was made without verdicts.
    std::vector<Sighting> sightings;
    std::forward_list<Facts> completedFacts;

    /// Its records were taken out of the store, but its index stays.
    bool isEmpty() const { return totals.spans == 0 && logs == 0; }
};

struct ConversationSummary {
    std::string id;
    std::vector<TraceIndex> traces; ///< by start time
    Totals totals;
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
    std::vector<Unread> unread; ///< the most frequent first
    Renamings renamings;

    /// Also by the id of any conversation or trace that was joined to it.
    const ConversationSummary *conversation(std::string_view id) const;
    std::vector<const ConversationSummary *> conversationsByTime() const;
};

/// Of a tree with one trace, which is good only for `clear` afterwards.
TraceSummary summariseTrace(SpanTree &tree);
/// Fills in what follows from `overview.traces`.
void addUpTraces(Overview &overview, ProblemList problems);

} // namespace spanreel
