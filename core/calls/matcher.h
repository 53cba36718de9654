#pragma once

#include "core/calls/identity.h"

#include <span>
#include <unordered_map>

namespace spanreel {

/// Records of one call begin or end at nearly the same time, so only so many neighbours in time are looked at.
constexpr std::ptrdiff_t neighboursInTime = 32;

/// Pairs of traces in which a verdict on one depends on the other, though they may share no id.
using TraceTies = std::vector<std::pair<TraceIndex, TraceIndex>>;
void addTie(const Sighting &a, const Sighting &b, TraceTies &ties);

/// The records of one call or tool run.
struct SameRecords {
    const Sighting *keeper = nullptr;
    std::vector<std::pair<const Sighting *, Reason>> others;
};

/// Finds the calls and tool runs that were recorded more than once, in whatever traces. It only picks the pairs that
/// are worth asking about: identity.h judges them, and the surest verdicts are followed first.
std::vector<SameRecords> findSameRecords(std::span<const Sighting *const> sightings, Digests &digests, TraceTies &ties);

void addVerdicts(const SameRecords &same, std::unordered_map<TraceIndex, Verdicts> &verdicts);

} // namespace spanreel
