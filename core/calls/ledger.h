#pragma once

#include "core/calls/overview.h"

namespace spanreel {

/// Adds traces up into conversations and totals, in time that follows the traces that changed.
class Ledger {
public:
    Ledger();
    ~Ledger();

    const std::shared_ptr<const TraceSummary> &trace(TraceIndex index) const { return m_traces[index]; }
    /// Adds a trace, which must have the next index, or replaces it.
    void put(std::shared_ptr<const TraceSummary> trace);
    /// Takes from `renamings` what they say, or no longer say, of the ids that a trace has by itself.
    void rename(const TraceSummary &alone, const Renamings &renamings);

    /// Brings the conversations up to date with what was put. addUp() does so too.
    void regroup();
    /// Fills in the traces, the conversations and all that is summed from them.
    void addUp(Overview &overview, ProblemList problems);

private:
    struct PageSum;

    void addToConversations(TraceIndex index);
    PageSum sumOfPage(std::size_t page) const;

    SharedVector<std::shared_ptr<const TraceSummary>> m_traces;
    KeyedVector<ConversationSummary> m_conversations;
    KeyedVector<FormerId> m_formerIds;
    std::vector<PageSum> m_sums;
    std::vector<TraceIndex> m_changed; ///< since the last addUp()
    // Since the last regroup().
    std::vector<TraceIndex> m_ungrouped;
    std::vector<std::uint32_t> m_outdatedConversations;
};

} // namespace spanreel
