#include "core/calls/kinship.h"

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <limits>

namespace spanreel {
namespace {

/// The orders in which the matcher and the joiner look at neighbours. Seekers are the records that look for their call
/// by time, however far away it is: parts, and tool runs in a trace of their own.
enum class Lane : std::uint8_t { CallStarts, CallEnds, ToolStarts, ToolEnds, ChatEnds, Seekers };

struct Instant {
    Nanos time = 0;
    TraceIndex trace = 0;
    Lane lane = Lane::CallStarts;

    bool operator<(const Instant &other) const
    {
        return std::tie(lane, time, trace) < std::tie(other.lane, other.time, other.trace);
    }
};

using Instants = absl::btree_set<Instant>;

std::vector<Instant> instantsOf(const TraceSummary &trace)
{
    std::vector<Instant> instants;
    const auto add = [&](Lane lane, Nanos time) { instants.push_back({time, trace.index, lane}); };
    for (const Sighting &one : trace.sightings) {
        if (one.isPart()) {
            add(Lane::Seekers, one.end);
            continue;
        }
        add(one.isTool() ? Lane::ToolStarts : Lane::CallStarts, one.start);
        add(one.isTool() ? Lane::ToolEnds : Lane::CallEnds, one.end);
        if (canBeJoined(one))
            add(Lane::ChatEnds, one.end);
    }
    if (const Sighting *tool = endsOf(trace).loneTool)
        add(Lane::Seekers, later(tool->start, millisecond));
    return instants;
}

/// The instants of one lane around a place in it.
struct Stretch {
    Instants::const_iterator first;
    Instants::const_iterator end;
    // Open where the lane ends within reach.
    Nanos from = std::numeric_limits<Nanos>::min();
    Nanos to = std::numeric_limits<Nanos>::max();
};

Stretch stretchAround(const Instants &instants, Instant place)
{
    constexpr std::ptrdiff_t steps = neighboursInTime + 2; // its own, and one to bound the stretch
    const auto middle = instants.lower_bound(place);
    Stretch stretch{middle, middle};
    for (std::ptrdiff_t step = 1;
         step <= steps && stretch.first != instants.begin() && std::prev(stretch.first)->lane == place.lane; ++step) {
        --stretch.first;
        if (step == steps)
            stretch.from = stretch.first->time;
    }
    for (std::ptrdiff_t step = 1; step <= steps && stretch.end != instants.end() && stretch.end->lane == place.lane;
         ++step, ++stretch.end)
        if (step == steps)
            stretch.to = stretch.end->time;
    return stretch;
}

std::vector<TraceIndex> sorted(const absl::flat_hash_set<TraceIndex> &traces)
{
    std::vector<TraceIndex> list(traces.begin(), traces.end());
    std::ranges::sort(list);
    return list;
}

} // namespace

struct Kinship::Tables {
    absl::flat_hash_map<std::uint64_t, TraceIndex> traceWithKey;
    Instants instants;
};

Kinship::Kinship(Digests &digests) : m_digests(digests), m_tables(std::make_unique<Tables>()) {}
Kinship::~Kinship() = default;

TraceIndex Kinship::leaderOf(TraceIndex trace)
{
    while (m_leaders[trace] != trace)
        trace = m_leaders[trace] = m_leaders[m_leaders[trace]];
    return trace;
}

void Kinship::tie(TraceIndex a, TraceIndex b)
{
    const TraceIndex first = std::min(leaderOf(a), leaderOf(b));
    const TraceIndex other = std::max(leaderOf(a), leaderOf(b));
    m_leaders[other] = first;
    std::swap(m_nextOfKin[first], m_nextOfKin[other]);
}

void Kinship::addKey(std::uint64_t key, TraceIndex trace)
{
    if (key != 0)
        tie(m_tables->traceWithKey.try_emplace(key, trace).first->second, trace);
}

void Kinship::addIds(const TraceSummary &trace)
{
    for (const std::string &id : trace.ids())
        addKey(IdTag(id).bits(), trace.index);
    for (const Sighting &one : trace.sightings)
        for (const IdTag id :
             {one.facts->id, one.facts->requestId, one.facts->previousResponse, one.facts->linkedTrace})
            addKey(id.bits(), trace.index);
}

/// As in the joiner, the traces' last calls are read only once some first call goes on from another.
void Kinship::addExchanges(std::span<const TraceIndex> changed)
{
    std::vector<const Sighting *> openers;
    std::vector<const Sighting *> closers;
    for (const TraceIndex trace : changed) {
        const TraceEnds ends = endsOf(*m_entered[trace]);
        if (ends.opener)
            openers.push_back(ends.opener);
        if (ends.closer)
            closers.push_back(ends.closer);
    }
    const bool knewClosers = m_knowsClosers;
    m_digests.prepare(openers, true);
    for (const Sighting *opener : openers) {
        if (const Digest *digest = m_digests.ifRead(*opener); digest && digest->goesOnFrom() != 0) {
            addKey(digest->goesOnFrom(), opener->recording.key.trace);
            m_knowsClosers = true;
        }
    }
    if (!m_knowsClosers)
        return;
    if (!knewClosers)
        for (const auto &trace : m_entered)
            if (const Sighting *closer = endsOf(*trace).closer)
                closers.push_back(closer);
    m_digests.prepare(closers, false);
    for (const Sighting *closer : closers)
        for (const std::uint64_t key : m_digests.of(*closer).goesBy())
            addKey(key, closer->recording.key.trace);
}

void Kinship::addSeekersNear(const TraceSummary &trace, std::vector<TraceIndex> &seekers) const
{
    const Instants &instants = m_tables->instants;
    if (instants.empty() || instants.rbegin()->lane != Lane::Seekers)
        return;
    for (const Instant &instant : instantsOf(trace)) {
        if (instant.lane != Lane::CallStarts && instant.lane != Lane::ChatEnds)
            continue;
        const Stretch stretch = stretchAround(instants, instant);
        for (auto seeker = instants.lower_bound({stretch.from, 0, Lane::Seekers});
             seeker != instants.end() && seeker->time <= stretch.to; ++seeker)
            seekers.push_back(seeker->trace);
    }
}

std::vector<TraceIndex> Kinship::enter(std::span<const TraceIndex> changed, const TraceSummaries &alone)
{
    for (auto trace = static_cast<TraceIndex>(m_leaders.size()); trace < alone.size(); ++trace) {
        m_leaders.push_back(trace);
        m_nextOfKin.push_back(trace);
    }
    m_entered.resize(alone.size());
    std::vector<TraceIndex> affected(changed.begin(), changed.end());
    for (const TraceIndex trace : changed) {
        if (const auto &before = m_entered[trace]) {
            addSeekersNear(*before, affected);
            for (const Instant &instant : instantsOf(*before))
                m_tables->instants.erase(instant);
        }
        m_entered[trace] = alone[trace];
        addIds(*alone[trace]);
        for (const Instant &instant : instantsOf(*alone[trace]))
            m_tables->instants.insert(instant);
        addSeekersNear(*alone[trace], affected);
    }
    addExchanges(changed);
    return affected;
}

std::optional<std::vector<TraceIndex>> Kinship::kinOf(std::span<const TraceIndex> traces, std::size_t most)
{
    absl::flat_hash_set<TraceIndex> kin;
    for (TraceIndex trace : traces) {
        while (kin.size() <= most && kin.insert(trace).second)
            trace = m_nextOfKin[trace];
    }
    return kin.size() > most ? std::nullopt : std::optional(sorted(kin));
}

std::vector<TraceIndex> Kinship::neighboursOf(std::span<const TraceIndex> traces) const
{
    absl::flat_hash_set<TraceIndex> found(traces.begin(), traces.end());
    const auto addAround = [&](Instant place) {
        const Stretch stretch = stretchAround(m_tables->instants, place);
        for (auto instant = stretch.first; instant != stretch.end; ++instant)
            found.insert(instant->trace);
    };
    for (const TraceIndex trace : traces) {
        for (const Instant &instant : instantsOf(*m_entered[trace])) {
            if (instant.lane == Lane::Seekers)
                for (const Lane lane : {Lane::CallStarts, Lane::ChatEnds})
                    addAround({instant.time, std::numeric_limits<TraceIndex>::max(), lane});
            else if (instant.lane != Lane::ChatEnds)
                addAround(instant);
        }
    }
    return sorted(found);
}

} // namespace spanreel
