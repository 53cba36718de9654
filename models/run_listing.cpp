#include "models/run_listing.h"

#include <algorithm>

namespace spanreel {
namespace {

std::shared_ptr<const RunSet> matchingSpans(const FilteredData &data, const std::stop_token &stop)
{
    Store &store = *data.index->store();
    if (data.query.groups.empty())
        return std::make_shared<RunSet>(data.overview, store, nullptr, stop);
    std::vector<NodeKey> keys;
    const auto keep = [&keys](const std::vector<Hit> &hits) {
        std::ranges::transform(hits, std::back_inserter(keys), &Hit::key);
        return true;
    };
    data.index->lens().search(
        store, *data.overview, {}, data.query.withNotes(*data.notes), [](const std::vector<bool> &) {}, keep, stop);
    std::ranges::sort(keys);
    return std::make_shared<RunSet>(data.overview, store, &keys, stop);
}

} // namespace

RunListing listRuns(const FilteredData &data, const ListingRequest &request, std::shared_ptr<const RunSet> spans,
                    const std::stop_token &stop)
{
    const bool listsSpans = request.unit == RunUnit::Span;
    if (listsSpans && !spans)
        spans = matchingSpans(data, stop);
    const RunMatches matches = listsSpans
                                   ? RunMatches{spans, std::vector(spans->rows().size(), RunMatches::missesNothing)}
                                   : data.match(request.unit, stop);
    RunListing listing;
    if (stop.stop_requested())
        return listing;
    RunTable &table = listing.table = tableOf(data.index, matches, data.notes);
    listing.counts = countRuns(table);
    listing.facets = facetsOf(table, matches, data.query, request.facetAttributes);
    listing.total =
        listsSpans ? std::max<std::size_t>(data.overview->totals.spans, table.size()) : matches.misses.size();
    for (std::size_t position = 0; position < table.size(); ++position)
        listing.unread +=
            data.index->isCurrent(*table.set, table.row(position), &table.digest(position), RunDigest::Depth::Story)
                ? 0
                : 1;
    sortRuns(table, request.sortedBy, request.isDescending);
    listing.groups = groupFindings(table);
    return listing;
}

} // namespace spanreel
