#include "core/calls/matcher.h"

#include "core/calls/digests.h"

#include <algorithm>
#include <cassert>
#include <deque>
#include <utility>

namespace spanreel {
namespace {

using Sightings = std::vector<const Sighting *>;

auto placeInTime(const Sighting *one)
{
    return std::tuple(one->start, one->end, one->recording.key.span, one->recording.trace);
}

Reason reasonForPart(const Sighting &part)
{
    if (part.facts->role == RecordRole::Supplement)
        return Reason::Supplement;
    return part.facts->role == RecordRole::Request ? Reason::Request : Reason::Response;
}

class Matcher {
public:
    Matcher(std::span<const Sighting *const> sightings, Digests &digests, TraceTies &ties)
        : m_digests(digests), m_ties(ties)
    {
        for (const Sighting *one : sightings) {
            Sightings &wholes = one->isTool() ? m_tools : m_calls;
            (one->isPart() ? m_parts : wholes).push_back(one);
            for (const IdTag id : {one->facts->id, one->facts->requestId})
                if (id && !one->isPart())
                    m_byId.emplace_back(id, one);
        }
    }

    std::vector<SameRecords> run()
    {
        pairByIds();
        pairByTime(m_calls);
        pairByTime(m_tools);
        std::ranges::sort(m_pairs, {}, [](const Pair &pair) {
            const Nanos distance = std::abs(pair.a->end - pair.b->end) + std::abs(pair.a->start - pair.b->start) / 2;
            return std::tuple(pair.reason, distance, placeInTime(pair.a), placeInTime(pair.b));
        });
        for (const Pair &pair : m_pairs) {
            unite(pair);
            addTie(*pair.a, *pair.b, m_ties);
        }
        placeParts();
        std::vector<SameRecords> found;
        for (const Group &group : m_groups)
            if (group.size() > 1)
                found.push_back(withKeeper(group));
        return found;
    }

private:
    struct Pair {
        Reason reason;
        const Sighting *a;
        const Sighting *b;
    };
    using Group = std::vector<std::pair<const Sighting *, Reason>>;
    using Tagged = std::pair<IdTag, const Sighting *>;

    void consider(const Sighting *a, const Sighting *b)
    {
        if (const auto reason = judge(*a, *b, m_digests))
            m_pairs.push_back({*reason, a, b});
    }

    void pairByIds()
    {
        std::ranges::sort(m_byId, [](const Tagged &a, const Tagged &b) {
            return a.first != b.first ? a.first < b.first : placeInTime(a.second) < placeInTime(b.second);
        });
        for (auto one = m_byId.begin(); one != m_byId.end(); ++one)
            for (auto next = one + 1;
                 next != m_byId.end() && next - one <= neighboursInTime && next->first == one->first; ++next)
                consider(one->second, next->second);
    }

    void pairByTime(Sightings &all)
    {
        const auto isLikeFirst = [&all](const Sighting *one) {
            return haveOneEmitter(*one, *all.front()) && !isDetachedFromWrapper(*one) &&
                   one->facts->isUnlabelled == all.front()->facts->isUnlabelled;
        };
        if (std::ranges::all_of(all, isLikeFirst))
            return; // the usual case, which then costs nothing
        for (const auto time : {&Sighting::end, &Sighting::start}) {
            std::ranges::sort(all, {}, [time](const Sighting *one) { return std::pair(one->*time, placeInTime(one)); });
            for (auto one = all.begin(); one != all.end(); ++one) {
                const Nanos horizon = later((*one)->end, clockSlack);
                for (auto next = one + 1;
                     next != all.end() && next - one <= neighboursInTime && (*next)->*time <= horizon; ++next)
                    consider(*one, *next);
            }
        }
    }

    Group &groupOf(const Sighting *one, Reason reason)
    {
        const auto [entry, isNew] = m_groupOf.try_emplace(one);
        if (isNew)
            entry->second = &m_groups.emplace_back(Group{{one, reason}});
        if (entry->second->size() == 1)
            entry->second->front().second = reason;
        return *entry->second;
    }

    /// A log may fit two spans that do not fit each other.
    bool mayShareGroup(const Sighting &a, const Sighting &b)
    {
        return !areDistinct(a, b) && !haveOneEmitter(a, b) && (a.isLog() || b.isLog() || judge(a, b, m_digests));
    }

    void unite(const Pair &pair)
    {
        Group &into = groupOf(pair.a, pair.reason);
        Group &from = groupOf(pair.b, pair.reason);
        for (const auto &[a, reasonOfA] : into) {
            for (const auto &[b, reasonOfB] : from) {
                const bool isJudged = a == pair.a && b == pair.b;
                if (a == b || (!isJudged && !mayShareGroup(*a, *b)))
                    return;
            }
        }
        for (const auto &member : std::exchange(from, {})) {
            into.push_back(member);
            m_groupOf[member.first] = &into;
        }
    }

    void placeParts()
    {
        if (m_parts.empty())
            return;
        std::ranges::sort(m_parts, {}, placeInTime);
        std::ranges::sort(m_calls, {}, placeInTime);
        for (const Sighting *part : m_parts) {
            const Sighting *call = callOf(*part);
            if (call)
                addTie(*call, *part, m_ties);
            if (call && !hasSuchAnswer(*call, *part))
                groupOf(call, reasonForPart(*part)).emplace_back(part, reasonForPart(*part));
        }
    }

    /// A served or scripted model repeats its ids, so a span may belong to a nearer call that has none.
    const Sighting *callOf(const Sighting &part)
    {
        const Sighting *named = callWithIdOf(part);
        if (part.facts->role == RecordRole::Supplement || (named && part.isLog()))
            return named;
        const Sighting *nearest = nearestCall(part);
        if (!named || !nearest)
            return named ? named : nearest;
        return std::abs(nearest->end - part.end) < std::abs(named->end - part.end) ? nearest : named;
    }

    const Sighting *callWithIdOf(const Sighting &part) const
    {
        for (const IdTag id : {part.facts->id, part.facts->requestId}) {
            const auto same = std::ranges::equal_range(m_byId, id, {}, &Tagged::first);
            const auto after =
                std::ranges::upper_bound(same, part.end, {}, [](const Tagged &one) { return one.second->start; });
            const auto nearest = after == same.begin() ? after : after - 1;
            if (!same.empty() && !nearest->second->isTool())
                return nearest->second;
        }
        return nullptr;
    }

    /// A request belongs to the call that begins nearest to it, and an answer to the one that ends nearest.
    const Sighting *nearestCall(const Sighting &part)
    {
        const bool isRequest = part.facts->role == RecordRole::Request;
        const auto after = std::ranges::upper_bound(m_calls, part.end, {}, &Sighting::start);
        const auto from = after - std::min(neighboursInTime, after - m_calls.begin());
        const auto to = after + std::min(neighboursInTime, m_calls.end() - after);
        const auto distance = [&](const Sighting *call) {
            return std::abs(isRequest ? call->start - part.start : call->end - part.end);
        };
        const Sighting *best = nullptr;
        for (const Sighting *call : std::span(from, to)) {
            // A call that is logged without its duration seems to begin only as it ends.
            const bool beginsLater =
                call->start < call->end && call->start > later(part.end, isRequest ? clockSlack : 0);
            const bool fits = !beginsLater && (!isRequest || call->end >= part.end);
            if (!fits || (best && distance(call) >= distance(best)) || !mayBePartOf(part, *call, m_digests))
                continue;
            if (hasSuchAnswer(*call, part))
                addTie(*call, part, m_ties); // it would be this call's if that answer went elsewhere
            else
                best = call;
        }
        return best;
    }

    /// A request may be sent twice, but a second answer of one sort is not the same call's.
    bool hasSuchAnswer(const Sighting &call, const Sighting &part) const
    {
        const auto group = m_groupOf.find(&call);
        return part.facts->role == RecordRole::Response && group != m_groupOf.end() &&
               std::ranges::any_of(*group->second, [&part](const auto &member) {
                   return member.first->facts->role == RecordRole::Response && haveOneEmitter(*member.first, part);
               });
    }

    static SameRecords withKeeper(Group group)
    {
        std::ranges::stable_sort(group, [](const auto &a, const auto &b) {
            const bool eitherIsPart = a.first->isPart() || b.first->isPart();
            return eitherIsPart ? b.first->isPart() && !a.first->isPart() : isBetterKeeper(*a.first, *b.first);
        });
        assert(!group.front().first->isPart());
        return {group.front().first, {group.begin() + 1, group.end()}};
    }

    Digests &m_digests;
    TraceTies &m_ties;
    Sightings m_calls;
    Sightings m_tools;
    Sightings m_parts;
    std::vector<Tagged> m_byId;
    std::vector<Pair> m_pairs;
    std::deque<Group> m_groups;
    std::unordered_map<const Sighting *, Group *> m_groupOf;
};

} // namespace

void addTie(const Sighting &a, const Sighting &b, TraceTies &ties)
{
    if (a.recording.key.trace != b.recording.key.trace)
        ties.emplace_back(a.recording.key.trace, b.recording.key.trace);
}

std::vector<SameRecords> findSameRecords(std::span<const Sighting *const> sightings, Digests &digests, TraceTies &ties)
{
    return Matcher(sightings, digests, ties).run();
}

void addVerdicts(const SameRecords &same, std::unordered_map<TraceIndex, Verdicts> &verdicts)
{
    const Sighting &keeper = *same.keeper;
    Verdicts::Merge merge{*keeper.facts, keeper.start, {}};
    for (const auto &[other, reason] : same.others) {
        complete(merge.facts, *other->facts);
        merge.facts.failed = merge.facts.failed || (other->failed && reason != Reason::Supplement);
        merge.start = std::min(merge.start, other->start);
        merge.copies.push_back({other->recording, reason, other->failed});
        merge.copies.insert(merge.copies.end(), other->nested.begin(), other->nested.end());
        const NodeKey key = other->recording.key;
        if (keeper.conversation && other->conversation && *keeper.conversation != *other->conversation)
            verdicts[key.trace].apart.insert(key);
        verdicts[key.trace].keepers.emplace(key, Copy{keeper.recording, reason, keeper.failed});
    }
    verdicts[keeper.recording.key.trace].merges.emplace(keeper.recording.key, std::move(merge));
}

} // namespace spanreel
