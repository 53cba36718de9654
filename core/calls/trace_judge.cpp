#include "core/calls/trace_judge.h"
#include "core/base/sorting.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace spanreel {

Ruling TraceJudge::judge(const TraceSummaries &alone, std::span<const TraceIndex> changed)
{
    constexpr std::size_t smallChange = 32; // finding one trace's kin costs as much as comparing so many traces
    if (changed.size() * smallChange > alone.size())
        m_unentered.insert(m_unentered.end(), changed.begin(), changed.end());
    else if (std::optional<Ruling> ruling = judgeKin(alone, changed))
        return std::move(*ruling);
    std::vector<TraceIndex> all(alone.size());
    std::iota(all.begin(), all.end(), 0);
    if (m_unentered.size() > all.size())
        m_unentered = all;
    m_ties.clear();
    return compare(alone, all, all);
}

/// Nothing if so many are kin that it is no saving.
std::optional<Ruling> TraceJudge::judgeKin(const TraceSummaries &alone, std::span<const TraceIndex> changed)
{
    std::vector<TraceIndex> affected;
    if (m_unentered.empty()) {
        affected = m_kinship.enter(changed, alone);
    } else {
        // The kinship cannot tell whom this change bears on, as it never knew the traces as they were just before.
        m_unentered.insert(m_unentered.end(), changed.begin(), changed.end());
        sortWithoutRepeats(m_unentered);
        m_kinship.enter(std::exchange(m_unentered, {}), alone);
        return std::nullopt;
    }
    std::optional<Ruling> ruling;
    // A comparison may tie a neighbour to them, whose own kin must then be heard as well.
    for (;;) {
        for (const auto &[a, b] : std::exchange(m_ties, {}))
            m_kinship.tie(a, b);
        auto kin = m_kinship.kinOf(affected, alone.size() / 4);
        if (!kin)
            return std::nullopt;
        if (ruling && ruling->traces == *kin)
            return ruling;
        const std::vector<TraceIndex> neighbours = m_kinship.neighboursOf(*kin);
        ruling = compare(alone, std::move(*kin), neighbours);
    }
}

/// `neighbours` includes `traces`. The others are only witnesses: their own neighbours are missing.
Ruling TraceJudge::compare(const TraceSummaries &alone, std::vector<TraceIndex> traces,
                           std::span<const TraceIndex> neighbours)
{
    Ruling ruling{std::move(traces)};
    const auto isJudged = [&](TraceIndex trace) {
        return ruling.traces.size() == neighbours.size() || std::ranges::binary_search(ruling.traces, trace);
    };
    std::vector<const Sighting *> sightings;
    for (const TraceIndex trace : neighbours)
        for (const Sighting &one : alone[trace]->sightings)
            if (!one.isPart() || isJudged(trace))
                sightings.push_back(&one);
    const std::vector<SameRecords> twins = findSameRecords(sightings, m_digests, m_ties);
    for (const SameRecords &same : twins)
        addVerdicts(same, ruling.verdicts);
    ruling.renamings = joinConversations(alone, neighbours, twins, m_digests, m_ties);
    std::erase_if(m_ties, [&](const auto &tie) { return !isJudged(tie.first) && !isJudged(tie.second); });
    if (ruling.renamings.empty())
        return ruling;
    for (const TraceIndex trace : ruling.traces)
        for (const ConversationShare &share : alone[trace]->conversations)
            if (const auto joined = ruling.renamings.find(share.id); joined != ruling.renamings.end())
                ruling.verdicts[trace].renamings.insert(*joined);
    return ruling;
}

} // namespace spanreel
