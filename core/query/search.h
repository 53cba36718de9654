#pragma once

#include "core/query/query.h"
#include "core/store/store.h"

#include <map>
#include <set>

namespace spanreel {

struct Hit {
    NodeKey key; ///< for a log that belongs to no span, only its trace
    TraceId trace;
    Nanos time = 0;
    std::string name;
    std::string excerpt;
    std::string conversation; ///< empty if it is in none
    std::uint64_t entry = 0;  ///< the key of the story's entry, if the hit is in a message
    std::string role;
    std::string evidence{}; ///< the attribute, score or finding that matched
    std::string error{};    ///< if it failed
};

/// As `search --json` prints it.
Value toValue(const Hit &hit);

/// Finds the spans that match. `found` gets them in batches, from several threads but one at a time, and returns
/// false to stop. A message matches only on the span where it first appeared.
void search(Store &store, const Query &query, const std::function<bool(std::vector<Hit>)> &found,
            const std::stop_token &stop = {});

/// Like that, but only among the traces that have changed since `before`, and those that belong with them.
/// Before any hit, `searched` is told which those are. Hits in the others still hold.
void searchChanges(Store &store, const Overview &now, const Overview &before, const Query &query,
                   const std::function<void(std::vector<bool>)> &searched,
                   const std::function<bool(std::vector<Hit>)> &found, const std::stop_token &stop);

/// All hits, by time.
std::vector<Hit> searchAll(Store &store, const Query &query);

/// The values that each field has in the data, such as "model:" to {"gpt-4o"}.
std::map<std::string, std::set<std::string>> fieldValues(const Store &store, const std::stop_token &stop = {});

} // namespace spanreel
