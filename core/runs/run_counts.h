#pragma once

#include "core/runs/run_table.h"

namespace spanreel {

/// The values of one field, with the number of runs that have each.
struct Facet {
    struct Choice {
        std::string name;
        std::string term; ///< finds its runs
        std::size_t runs = 0;
        bool isChosen = false;
    };

    std::string title;
    std::string attribute; ///< its key, if it is one
    std::vector<Choice> choices;
    std::string score{}; ///< its name, if it is one
};

/// A field's own terms are left out of its counts, so that its other values stay in view. Each has its commonest
/// values, and those that are chosen.
std::vector<Facet> facetsOf(const RunTable &table, const RunMatches &matches, const Query &query,
                            std::span<const std::string> attributes);

/// The query without this term if it has it, and else with it: as an alternative to those of the same field.
std::string toggleTerm(const Query &query, const std::string &term);
/// The query with this stretch of time in place of any that it had.
std::string withTimes(const Query &query, Nanos from, Nanos to);

/// The runs of a table over time, and their sums.
struct RunCounts {
    struct Bucket {
        std::size_t runs = 0;
        std::size_t failed = 0;
    };

    Totals totals;
    std::size_t failed = 0;
    Nanos medianDuration = 0;
    Nanos start = 0;
    Nanos bucketLength = 1;
    std::vector<Bucket> buckets; ///< none if no run has a time
};

RunCounts countRuns(const RunTable &table);

} // namespace spanreel
