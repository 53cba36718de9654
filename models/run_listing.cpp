#include "models/run_listing.h"

#include "core/system/parallel.h"

#include <algorithm>
#include <array>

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

std::size_t countUnread(const RunTable &table, const RunMatches &matches)
{
    std::size_t unread = 0;
    for (std::size_t place = 0; place < matches.misses.size(); ++place)
        if (matches.has(place) && !table.index->isCurrent(*table.set, table.set->rows()[place],
                                                          table.digests[place].get(), RunDigest::Depth::Story))
            ++unread;
    return unread;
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
    listing.total =
        listsSpans ? std::max<std::size_t>(data.overview->totals.spans, table.size()) : matches.misses.size();
    // Each pass mostly waits for memory, so they share the cores. Only the first looks at the table's order.
    const std::array<std::function<void()>, 3> passes{
        [&] {
            listing.counts = countRuns(table);
            sortRuns(table, request.sortedBy, request.isDescending);
            listing.groups = groupFindings(table);
        },
        [&] { listing.facets = facetsOf(table, matches, data.query, request.facetAttributes); },
        [&] { listing.unread = countUnread(table, matches); }};
    runAll(passes, passes.size());
    return listing;
}

} // namespace spanreel
