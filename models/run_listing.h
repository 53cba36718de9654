#pragma once

#include "core/runs/run_counts.h"
#include "models/filter.h"

namespace spanreel {

/// What the Runs page is asked to show.
struct ListingRequest {
    RunUnit unit = RunUnit::Conversation;
    RunColumn sortedBy;
    bool isDescending = true;
    std::vector<std::string> facetAttributes;
};

/// All that the Runs page shows, from what has been read so far.
struct RunListing {
    RunTable table; ///< without a set while there is no listing
    RunCounts counts;
    std::vector<Facet> facets;
    std::vector<FindingGroup> groups;
    std::size_t total = 0;  ///< without the filter
    std::size_t unread = 0; ///< of those that are listed
};

/// `spans` are those of an earlier listing of the same data and filter, or null.
RunListing listRuns(const FilteredData &data, const ListingRequest &request, std::shared_ptr<const RunSet> spans,
                    const std::stop_token &stop);

} // namespace spanreel
