#pragma once

#include "core/calls/kinship.h"

namespace spanreel {

/// What comparing traces has found.
struct Ruling {
    std::vector<TraceIndex> traces;                    ///< sorted; earlier verdicts on all others still hold
    std::unordered_map<TraceIndex, Verdicts> verdicts; ///< for those of them that have any, and perhaps more
    Renamings renamings;
};

/// Compares traces with one another: all of them or, after a small change, only those that it can bear on.
class TraceJudge {
public:
    /// `alone` has every trace as it is by itself, and `changed` are those that differ from the last call's.
    Ruling judge(const TraceSummaries &alone, std::span<const TraceIndex> changed);

private:
    std::optional<Ruling> judgeKin(const TraceSummaries &alone, std::span<const TraceIndex> changed);
    Ruling compare(const TraceSummaries &alone, std::vector<TraceIndex> traces, std::span<const TraceIndex> neighbours);

    Digests m_digests;
    Kinship m_kinship{m_digests};
    // What the kinship has yet to learn. It is not built for data that is read once.
    std::vector<TraceIndex> m_unentered;
    TraceTies m_ties;
};

} // namespace spanreel
