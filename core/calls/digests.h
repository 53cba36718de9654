#pragma once

#include "core/calls/identity.h"

#include <array>
#include <span>
#include <unordered_map>

namespace spanreel {

/// Hashes of what a call said, for the questions that the index cannot answer. Zero where there is nothing to hash.
struct Digest {
    /// A user's message and an answer to it.
    struct Exchange {
        std::uint64_t hash = 0;
        IdTag toolCall; ///< the first that the answer makes
    };

    std::uint64_t question = 0;  ///< the last message of the input
    std::uint64_t answer = 0;    ///< the start of the answer's text
    std::uint64_t arguments = 0; ///< of the answer's first tool call
    Exchange own;
    Exchange resent; ///< the last within the input
    IdTag response;
    IdTag previousResponse;
    std::vector<IdTag> toolCalls;

    /// One of the keys that the call before it `goesBy`, or zero.
    std::uint64_t goesOnFrom() const { return previousResponse ? previousResponse.bits() : resent.hash; }
    std::array<std::uint64_t, 2> goesBy() const { return {own.hash, response.bits()}; }
};

/// Reads each call's records at most once. Not for several threads.
class Digests {
public:
    const Digest &of(const Sighting &call);
    /// Reads these on all cores. `onlyHistories` leaves empty those whose bytes show that they go on from nothing.
    void prepare(std::span<const Sighting *const> calls, bool onlyHistories);
    /// Like `of`, but null for those that `prepare` has left empty.
    const Digest *ifRead(const Sighting &call) const;

private:
    std::unordered_map<std::uint64_t, std::optional<Digest>> m_known;
};

} // namespace spanreel
