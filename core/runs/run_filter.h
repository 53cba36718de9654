#pragma once

#include "core/runs/run_index.h"

namespace spanreel {

/// Which runs of a set a query lets through. Each term may hold anywhere in a run.
struct RunMatches {
    static constexpr int missesNothing = -1;
    static constexpr int missesSeveral = -2;

    std::shared_ptr<const RunSet> set;
    /// For each row, the one group of the query that it fails: a facet counts the runs that only its own term keeps
    /// out.
    std::vector<int> misses;

    bool has(std::size_t row) const { return misses[row] == missesNothing; }
    std::vector<std::string> ids() const;
};

/// For conversations or traces. An empty query lets all through. The result is incomplete if it was stopped.
RunMatches matchRuns(RunIndex &index, const std::shared_ptr<const RunSet> &set, const Query &query,
                     const PlacedNotes &notes, const std::stop_token &stop = {});

} // namespace spanreel
