#pragma once

#include "core/base/shared_vector.h"
#include "core/calls/identity.h"
#include "core/calls/unread.h"

namespace spanreel {

/// The part of one conversation that lies in one trace.
struct ConversationShare {
    std::string id;
    std::unique_ptr<Totals> part{}; ///< null if it is the trace's only conversation
};

/// What few traces have.
struct TraceExtras {
    std::vector<Problem> problems;
    std::vector<Unread> unread;
    std::forward_list<Facts> completedFacts; ///< to which its sightings point
};

struct TraceSummary {
    TraceIndex index = 0;
    std::uint32_t logs = 0;
    TraceId id;
    const std::string *session = nullptr; ///< set for logs without a trace id
    const SpanRow *firstSpan = nullptr;
    const Origin *origin = nullptr;
    Totals totals;
    std::vector<ConversationShare> conversations;
    std::unique_ptr<TraceExtras> extras; ///< null if all of them are empty
    std::uint64_t serial = 0;        ///< another for each summary that is made, so that caches can tell what changed
    std::vector<Sighting> sightings; ///< only in a summary that was made without verdicts

    /// Its records were taken out of the store, but its index stays.
    bool isEmpty() const { return totals.spans == 0 && logs == 0; }
    /// Of its first span.
    std::string_view name() const { return firstSpan ? std::string_view(firstSpan->name()) : ""; }
    const Totals &totalsOf(const ConversationShare &share) const { return share.part ? *share.part : totals; }
    /// Its own, and those of the conversations that its records name.
    std::vector<std::string> ids() const;
};

/// By index.
using TraceSummaries = std::vector<std::shared_ptr<const TraceSummary>>;

struct ConversationSummary {
    std::string id;
    ShortList<TraceIndex> traces;         ///< by start time
    std::shared_ptr<const Totals> totals; ///< never null; most conversations have one trace, and share its totals
};

/// The id of a conversation or trace that was joined to another conversation.
struct FormerId {
    std::string id;
    std::string current;
};

/// The whole store at one moment.
struct Overview {
    std::shared_ptr<const void> owner;
    std::uint64_t version = 0;
    SharedVector<std::shared_ptr<const TraceSummary>> traces; ///< by index
    KeyedVector<ConversationSummary> conversations;           ///< in no fixed order
    Totals totals;
    std::size_t traceCount = 0; ///< those that have spans
    std::size_t logs = 0;
    std::size_t metrics = 0;
    std::vector<Problem> problems;
    std::vector<Unread> unread; ///< the most frequent first
    KeyedVector<FormerId> formerIds;

    /// Also by the id of any conversation or trace that was joined to it.
    const ConversationSummary *conversation(std::string_view id) const;
    std::optional<std::uint32_t> indexOfConversation(std::string_view id) const;
    std::vector<const ConversationSummary *> conversationsByTime() const;
};

/// Of a tree with one trace, which is good only for `clear` afterwards.
TraceSummary summariseTrace(SpanTree &tree, std::uint64_t serial);

} // namespace spanreel
