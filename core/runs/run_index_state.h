#pragma once

// What RunIndex and its Reader share.
#include "core/runs/run_index.h"

#include <absl/container/flat_hash_map.h>

#include <array>
#include <list>

namespace spanreel {

/// What lists need of a conversation's story.
struct RunIndex::Gist {
    struct Turn {
        std::string question;
        std::string answer;
    };

    std::uint64_t signature = 0;
    Turn whole;
    std::map<TraceIndex, Turn> turns; ///< none if it has only one trace
    std::vector<std::pair<NodeKey, const Tag *>> findings;
};

struct RunIndex::State {
    template <class Item> using ByKey = absl::flat_hash_map<std::uint64_t, Item>;
    struct TermMemory {
        std::uint64_t term = 0;
        ByKey<std::pair<std::uint64_t, bool>> verdicts; ///< with the run's signature
    };

    std::mutex mutex;
    std::deque<Tag> tags;
    ByKey<const Tag *> tagsByHash;
    std::vector<std::string> keys;
    std::atomic<std::size_t> keyCount = 0;
    std::map<std::size_t, std::shared_ptr<const AttributeKeys>> keysFrom;
    std::array<ByKey<DigestPtr>, 3> digests; ///< by unit
    ByKey<std::shared_ptr<const Gist>> gists;
    std::list<TermMemory> terms; ///< the latest first
    std::array<std::shared_ptr<const RunSet>, 2> sets;
};

} // namespace spanreel
