#pragma once

#include "core/calls/matcher.h"
#include "core/calls/overview.h"

namespace spanreel {

/// A whole chat call of some trace or conversation.
bool canBeJoined(const Sighting &one);

/// The records by which a trace may be joined to others. Any may be null.
struct TraceEnds {
    const Sighting *opener = nullptr;   ///< its first call, if that has no conversation's id
    const Sighting *closer = nullptr;   ///< its last answered call
    const Sighting *loneTool = nullptr; ///< its first tool run, if it has no call and no conversation's id
};

TraceEnds endsOf(const TraceSummary &trace);

/// Finds the conversations that go on from others, or are recorded in other traces as well. Two that each have a
/// recorded id are never joined. Returns the id that each joined conversation goes by from now on.
Renamings joinConversations(const TraceSummaries &all, std::span<const TraceIndex> among,
                            std::span<const SameRecords> twins, Digests &digests, TraceTies &ties);

} // namespace spanreel
