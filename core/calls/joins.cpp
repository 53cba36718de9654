#include "core/calls/joins.h"

#include "core/base/error.h"
#include "core/calls/digests.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>

namespace spanreel {
namespace {

using Sightings = std::vector<const Sighting *>;

/// So many earlier calls are looked at, when a trace could go on from any of them.
constexpr std::ptrdiff_t reach = 16;
static_assert(reach <= neighboursInTime, "Kinship offers no more");

/// Logs with no id at all are kept together, but are no conversation that others could be part of.
bool isAnonymous(const Sighting &one)
{
    return !one.conversation && !one.recording.trace.isValid();
}

bool haveOneService(const Sighting &a, const Sighting &b)
{
    return a.recording.origin().service == b.recording.origin().service;
}

void sortByEnd(Sightings &calls)
{
    std::ranges::sort(calls, {}, [](const Sighting *one) { return std::pair(one->end, one->recording.key.span); });
}

/// The last of `calls`, which are sorted by their ends, that ended by `time`.
std::span<const Sighting *const> shortlyBefore(const Sightings &calls, Nanos time)
{
    const auto end = std::ranges::upper_bound(calls, later(time, millisecond), {}, &Sighting::end);
    return {end - std::min(reach, end - calls.begin()), end};
}

class Joiner {
public:
    Joiner(const TraceSummaries &all, std::span<const TraceIndex> among, Digests &digests, TraceTies &ties)
        : m_traces(all), m_digests(digests), m_ties(ties)
    {
        for (const TraceIndex trace : among)
            survey(*all[trace]);
    }

    Renamings run(std::span<const SameRecords> twins)
    {
        joinResponseChains();
        for (const SameRecords &same : twins) {
            for (const auto &[other, reason] : same.others) {
                join(*same.keeper, *other);
                m_repeats.insert(other);
            }
        }
        joinResentHistories();
        joinLoneToolRuns();
        Renamings renamings;
        for (const auto &[id, member] : m_members)
            if (const std::string root = rootOf(id); root != id)
                renamings.emplace(id, root);
        return renamings;
    }

private:
    struct Member {
        std::string joinedTo;
        Nanos start = 0;
        bool isRecorded = false;
    };

    void survey(const TraceSummary &trace)
    {
        for (const Sighting &one : trace.sightings)
            if (canBeJoined(one))
                m_calls.push_back(&one);
        const TraceEnds ends = endsOf(trace);
        if (ends.opener)
            m_openers.push_back(ends.opener);
        if (ends.closer)
            m_closers.push_back(ends.closer);
        if (ends.loneTool)
            m_loneTools.push_back(ends.loneTool);
    }

    /// Some emitters give each turn, for a conversation's id, the id of the response before it.
    void joinResponseChains()
    {
        absl::flat_hash_map<std::uint64_t, const Sighting *> responses; // null where several have the id
        for (const Sighting *call : m_calls) {
            if (!call->facts->id)
                continue;
            const auto [entry, isNew] = responses.try_emplace(call->facts->id.bits(), call);
            if (!isNew && entry->second && areDistinct(*entry->second, *call))
                entry->second = nullptr;
        }
        if (responses.empty())
            return;
        const auto find = [&responses](IdTag id) {
            const auto found = responses.find(id.bits());
            return found == responses.end() ? nullptr : found->second;
        };
        std::vector<std::pair<const Sighting *, const Sighting *>> links;
        for (const Sighting *call : m_calls) {
            if (const Sighting *named = call->conversation ? find(IdTag(*call->conversation)) : nullptr) {
                m_responseIds.insert(*call->conversation);
                links.emplace_back(named, call);
            }
            if (const Sighting *previous = find(call->facts->previousResponse))
                links.emplace_back(previous, call);
        }
        for (const auto &[earlier, call] : links)
            join(*earlier, *call);
    }

    void joinResentHistories()
    {
        m_digests.prepare(m_openers, true);
        std::erase_if(m_openers, [this](const Sighting *call) {
            const Digest *digest = m_digests.ifRead(*call);
            return !digest || digest->goesOnFrom() == 0 || m_repeats.contains(call);
        });
        if (m_openers.empty())
            return;
        m_digests.prepare(m_closers, false);
        sortByEnd(m_closers);
        sortByEnd(m_openers);
        absl::flat_hash_map<std::uint64_t, Sightings> closersWith;
        for (const Sighting *call : m_closers)
            for (const std::uint64_t key : m_digests.of(*call).goesBy())
                if (key != 0)
                    closersWith[key].push_back(call);
        for (const Sighting *call : m_openers) {
            const std::uint64_t key = m_digests.of(*call).goesOnFrom();
            if (const Sighting *earlier = onlyFit(*call, shortlyBefore(closersWith[key], call->start))) {
                join(*earlier, *call);
                m_continued.insert(earlier);
            }
        }
    }

    /// Of several that fit, one may still be the only one that nothing has gone on from, or the only one in its file.
    const Sighting *onlyFit(const Sighting &call, std::span<const Sighting *const> candidates)
    {
        Sightings fits;
        for (const Sighting *earlier : candidates)
            if (earlier->recording.key.trace != call.recording.key.trace && haveOneService(*earlier, call) &&
                !m_digests.of(*earlier).own.toolCall.conflictsWith(m_digests.of(call).resent.toolCall) &&
                userOf(*earlier) == userOf(call))
                fits.push_back(earlier);
        if (!areOneConversation(fits))
            std::erase_if(fits, [this](const Sighting *earlier) { return m_continued.contains(earlier); });
        const auto isOfOtherFile = [&call](const Sighting *earlier) {
            return earlier->recording.origin().label != call.recording.origin().label;
        };
        if (!areOneConversation(fits))
            std::erase_if(fits, isOfOtherFile);
        return !fits.empty() && areOneConversation(fits) ? fits.back() : nullptr;
    }

    bool areOneConversation(const Sightings &calls)
    {
        return std::ranges::all_of(
            calls, [&](const Sighting *call) { return rootOf(idOf(*call)) == rootOf(idOf(*calls.front())); });
    }

    /// A tool may run in a trace of its own, tied to its caller by a link or only by the id of the call.
    void joinLoneToolRuns()
    {
        if (m_loneTools.empty())
            return;
        absl::flat_hash_map<std::uint64_t, const Sighting *> closerOfTrace;
        for (const Sighting *call : m_closers)
            closerOfTrace.emplace(IdTag(toHex(call->recording.trace)).bits(), call);
        sortByEnd(m_calls);
        for (const Sighting *tool : m_loneTools) {
            if (const auto linked = closerOfTrace.find(tool->facts->linkedTrace.bits());
                linked != closerOfTrace.end()) {
                join(*linked->second, *tool);
                continue;
            }
            const auto asksForIt = [&](const Sighting *call) {
                return tool->facts->id && std::ranges::count(m_digests.of(*call).toolCalls, tool->facts->id) > 0;
            };
            const auto recent = shortlyBefore(m_calls, tool->start);
            if (const auto caller = std::find_if(recent.rbegin(), recent.rend(), asksForIt); caller != recent.rend()) {
                join(**caller, *tool);
                addTie(**caller, *tool, m_ties);
            }
        }
    }

    const std::string &userOf(const Sighting &call)
    {
        const auto [entry, isNew] = m_users.try_emplace(&call);
        if (isNew)
            entry->second = readUser(call);
        return entry->second;
    }

    std::string readUser(const Sighting &call) const
    {
        try {
            for (const SpanRow *row : {call.recording.row, m_traces[call.recording.key.trace]->firstSpan})
                if (std::string user = row ? spanreel::userOf(readSpan(*row).attributes) : ""; !user.empty())
                    return user;
        } catch (const Error &) { // NOLINT(bugprone-empty-catch): it is reported when someone opens the span
        }
        return spanreel::userOf(call.recording.origin().resource.attributes);
    }

    static std::string idOf(const Sighting &one)
    {
        return one.conversation ? *one.conversation : toHex(one.recording.trace);
    }

    std::string rootOf(std::string id)
    {
        std::vector<Member *> path;
        for (auto member = m_members.find(id); member != m_members.end() && !member->second.joinedTo.empty();
             member = m_members.find(id)) {
            path.push_back(&member->second);
            id = member->second.joinedTo;
        }
        for (Member *member : path)
            member->joinedTo = id;
        return id;
    }

    std::pair<const std::string, Member> &rootMemberOf(const Sighting &one)
    {
        const bool isRecorded = one.conversation && !m_responseIds.contains(*one.conversation);
        const Nanos start = m_traces[one.recording.key.trace]->totals.start;
        return *m_members.try_emplace(rootOf(idOf(one)), Member{"", start, isRecorded}).first;
    }

    /// The two go by the recorded id, or else by that of the earlier.
    void join(const Sighting &a, const Sighting &b)
    {
        if (isAnonymous(a) || isAnonymous(b))
            return;
        auto *kept = &rootMemberOf(a);
        auto *joined = &rootMemberOf(b);
        if (kept == joined || (kept->second.isRecorded && joined->second.isRecorded))
            return;
        const auto rank = [](const auto *root) {
            return std::tuple(!root->second.isRecorded, root->second.start, root->first);
        };
        if (rank(joined) < rank(kept))
            std::swap(kept, joined);
        joined->second.joinedTo = kept->first;
    }

    const TraceSummaries &m_traces;
    Digests &m_digests;
    TraceTies &m_ties;
    Sightings m_calls;
    Sightings m_openers;
    Sightings m_closers;
    Sightings m_loneTools;
    absl::flat_hash_set<const Sighting *> m_repeats;
    absl::flat_hash_set<const Sighting *> m_continued;
    absl::flat_hash_set<std::string> m_responseIds;
    std::unordered_map<std::string, Member> m_members;
    std::unordered_map<const Sighting *, std::string> m_users;
};

} // namespace

bool canBeJoined(const Sighting &one)
{
    return one.facts->kind == Kind::Chat && !one.isPart() && !isAnonymous(one);
}

TraceEnds endsOf(const TraceSummary &trace)
{
    TraceEnds ends;
    const Sighting *first = nullptr;
    for (const Sighting &one : trace.sightings) {
        if (!canBeJoined(one))
            continue;
        if (!first || one.start < first->start)
            first = &one;
        if (!one.failed && (!ends.closer || one.end > ends.closer->end))
            ends.closer = &one;
    }
    if (first && !first->conversation)
        ends.opener = first;
    const auto tool = std::ranges::find_if(trace.sightings, &Sighting::isTool);
    if (!first && tool != trace.sightings.end() && !tool->conversation)
        ends.loneTool = &*tool;
    return ends;
}

Renamings joinConversations(const TraceSummaries &all, std::span<const TraceIndex> among,
                            std::span<const SameRecords> twins, Digests &digests, TraceTies &ties)
{
    return Joiner(all, among, digests, ties).run(twins);
}

} // namespace spanreel
