#pragma once

#include "core/calls/digests.h"
#include "core/calls/joins.h"

namespace spanreel {

/// Tells which traces a change can bear on, so that new data need not be compared with everything.
/// Traces are kin if they share an id or an exchange, or a comparison has ever tied them. That is never undone: too
/// many kin only cost time. Neighbours are the traces whose records are next to one another in time.
class Kinship {
public:
    explicit Kinship(Digests &digests);
    ~Kinship();

    /// Enters these traces in place of what they were. Returns them, and the traces with a record that looks for its
    /// call by time and could now find another.
    std::vector<TraceIndex> enter(std::span<const TraceIndex> changed, const TraceSummaries &alone);
    void tie(TraceIndex a, TraceIndex b);

    // These are sorted, and include the given traces.
    /// Nothing if there are more than `most`.
    std::optional<std::vector<TraceIndex>> kinOf(std::span<const TraceIndex> traces, std::size_t most);
    std::vector<TraceIndex> neighboursOf(std::span<const TraceIndex> traces) const;

private:
    struct Tables;

    void addKey(std::uint64_t key, TraceIndex trace);
    void addIds(const TraceSummary &trace);
    void addExchanges(std::span<const TraceIndex> changed);
    void addSeekersNear(const TraceSummary &trace, std::vector<TraceIndex> &seekers) const;
    TraceIndex leaderOf(TraceIndex trace);

    Digests &m_digests;
    std::unique_ptr<Tables> m_tables;
    TraceSummaries m_entered;
    std::vector<TraceIndex> m_leaders;
    std::vector<TraceIndex> m_nextOfKin; ///< kin form a ring
    bool m_knowsClosers = false;
};

} // namespace spanreel
