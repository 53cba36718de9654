#pragma once

#include "core/index/rows.h"

#include <map>
#include <set>

namespace spanreel {

/// A trace's number in its store. Logs without a trace id are given one trace per session.
using TraceIndex = std::uint32_t;

/// Names a node for good: it stays the same as data arrives, and when a placeholder's span comes.
struct NodeKey {
    TraceIndex trace = 0;
    std::uint32_t twin = 0; ///< tells apart spans that share an id
    SpanId span = 0;

    std::uint64_t hash() const { return span * 0x9E3779B97F4A7C15ULL + (std::uint64_t{trace} << 20) + twin; }
    auto operator<=>(const NodeKey &) const = default;
};

struct NodeKeyHash {
    std::size_t operator()(const NodeKey &key) const noexcept { return key.hash(); }
};

/// One emitter's account of a call, a tool run or a step: a span with the logs that add to it, or a log alone.
struct Recording {
    NodeKey key;
    TraceId trace;
    const SpanRow *row = nullptr;
    RareList<const LogRow *> logs{};

    const Origin &origin() const { return row ? row->origin() : *logs.front()->place.origin; }
    std::string_view name() const
    {
        if (row)
            return row->name();
        return logs.empty() ? std::string_view() : *logs.front()->name;
    }
    bool operator==(const Recording &) const = default;
};

/// Why two recordings are of one call or tool run, from the surest evidence to the weakest.
enum class Reason : std::uint8_t {
    SameId,
    Wraps,
    SameUsage,
    SameMessages,
    RepeatsUsage,
    SameMoment,
    // One of the two holds only a part.
    Request,
    Response,
    Supplement,
};

/// As `calls --json` spells it: "same_id".
std::string_view reasonName(Reason reason);
/// For people, and short enough for a narrow pane: "same id".
std::string_view describeReason(Reason reason);

struct Copy {
    Recording recording;
    Reason reason = Reason::SameId;
    bool failed = false;

    bool operator==(const Copy &) const = default;
};

/// How a node relates to the other recordings of what it stands for.
struct Identity {
    std::vector<Copy> copies;   ///< if this one is counted
    std::optional<Copy> keeper; ///< if another is
};

/// The new id of each conversation that was joined to another.
using Renamings = std::map<std::string, std::string, std::less<>>;

/// What other traces, and the other records of its own, mean for a trace. See `findSameRecords`.
struct Verdicts {
    struct Merge {
        Facts facts;
        Nanos start = 0; ///< of the earliest of its records
        std::vector<Copy> copies;

        bool operator==(const Merge &) const = default;
    };

    std::map<NodeKey, Merge> merges;
    std::map<NodeKey, Copy> keepers; ///< of the records that repeat another
    std::set<NodeKey> apart;         ///< repeats whose keeper is in another recorded conversation
    Renamings renamings;

    bool operator==(const Verdicts &) const = default;
};

} // namespace spanreel
