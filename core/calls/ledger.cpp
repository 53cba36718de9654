#include "core/calls/ledger.h"
#include "core/base/sorting.h"
#include "core/system/parallel.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

using Traces = SharedVector<std::shared_ptr<const TraceSummary>>;

/// Finds a conversation's share of a trace, also where one trace holds thousands of conversations.
class ShareFinder {
public:
    const Totals *find(const TraceSummary &trace, std::string_view id)
    {
        if (trace.conversations.size() == 1)
            return trace.conversations.front().id == id ? &trace.totals : nullptr;
        const auto [shares, isNew] = m_shares.try_emplace(trace.index);
        if (isNew)
            for (const ConversationShare &share : trace.conversations)
                shares->second.emplace(share.id, &trace.totalsOf(share));
        const auto found = shares->second.find(id);
        return found == shares->second.end() ? nullptr : found->second;
    }

private:
    absl::flat_hash_map<TraceIndex, absl::flat_hash_map<std::string_view, const Totals *>> m_shares;
};

/// Its list may name a trace twice, or one that no longer has a share in it.
void recount(ConversationSummary &conversation, const Traces &traces, ShareFinder &shares)
{
    std::vector<TraceIndex> members = conversation.traces.toVector();
    sortWithoutRepeats(members);
    std::erase_if(members, [&](TraceIndex trace) { return !shares.find(*traces[trace], conversation.id); });
    Totals sum;
    for (const TraceIndex trace : members)
        sum += *shares.find(*traces[trace], conversation.id);
    conversation.totals = std::make_shared<const Totals>(sum);
    std::ranges::sort(members, {},
                      [&](TraceIndex trace) { return std::pair(traces[trace]->totals.start, traces[trace]->id); });
    conversation.traces = std::move(members);
}

} // namespace

struct Ledger::PageSum {
    Totals totals;
    std::size_t traceCount = 0;
    std::size_t logs = 0;
    std::vector<Problem> problems;
    std::vector<Unread> unread;
};

Ledger::Ledger() = default;
Ledger::~Ledger() = default;

void Ledger::put(std::shared_ptr<const TraceSummary> trace)
{
    const TraceIndex index = trace->index;
    m_changed.push_back(index);
    m_ungrouped.push_back(index);
    if (index >= m_traces.size()) {
        assert(index == m_traces.size());
        m_traces.add(std::move(trace));
        return;
    }
    for (const ConversationShare &share : m_traces[index]->conversations)
        if (const auto conversation = m_conversations.indexOf(share.id))
            m_outdatedConversations.push_back(*conversation);
    m_traces.edit(index) = std::move(trace);
}

void Ledger::rename(const TraceSummary &alone, const Renamings &renamings)
{
    if (renamings.empty() && m_formerIds.empty())
        return;
    for (const std::string &id : alone.ids()) {
        const auto joined = renamings.find(id);
        const auto known = m_formerIds.indexOf(id);
        if (joined == renamings.end() && known)
            m_formerIds.remove(*known);
        else if (joined != renamings.end() && !known)
            m_formerIds.add({id, joined->second});
        else if (known && m_formerIds[*known].current != joined->second)
            m_formerIds.edit(*known).current = joined->second;
    }
}

void Ledger::addToConversations(TraceIndex index)
{
    const TraceSummary &trace = *m_traces[index];
    for (const ConversationShare &share : trace.conversations) {
        if (const auto known = m_conversations.indexOf(share.id)) {
            m_conversations.edit(*known).traces.add(index);
            m_outdatedConversations.push_back(*known);
        } else {
            m_conversations.add({share.id, index, {m_traces[index], &trace.totalsOf(share)}});
        }
    }
}

void Ledger::regroup()
{
    sortWithoutRepeats(m_ungrouped);
    if (m_conversations.empty())
        m_conversations.reserve(m_ungrouped.size());
    constexpr std::size_t fetchedTogether = 32;
    for (std::span<const TraceIndex> rest = m_ungrouped; !rest.empty();) {
        const auto some = rest.first(std::min(fetchedTogether, rest.size()));
        rest = rest.subspan(some.size());
        for (const TraceIndex index : some)
            for (const ConversationShare &share : m_traces[index]->conversations)
                m_conversations.prefetch(share.id);
        for (const TraceIndex index : some)
            addToConversations(index);
    }
    m_ungrouped.clear();
    sortWithoutRepeats(m_outdatedConversations);
    ShareFinder shares;
    // From the back, since removing one moves the last.
    for (; !m_outdatedConversations.empty(); m_outdatedConversations.pop_back()) {
        const std::uint32_t index = m_outdatedConversations.back();
        recount(m_conversations.edit(index), m_traces, shares);
        if (m_conversations[index].traces.empty())
            m_conversations.remove(index);
    }
}

Ledger::PageSum Ledger::sumOfPage(std::size_t page) const
{
    PageSum sum;
    ProblemList problems;
    const std::size_t end = std::min(m_traces.size(), (page + 1) * Traces::pageSize);
    for (std::size_t index = page * Traces::pageSize; index < end; ++index) {
        const TraceSummary &trace = *m_traces[index];
        sum.traceCount += trace.totals.spans > 0 ? 1 : 0;
        sum.logs += trace.logs;
        if (trace.extras) {
            for (const Problem &problem : trace.extras->problems)
                problems.add(problem);
            for (const Unread &unread : trace.extras->unread)
                addUnread(sum.unread, unread);
        }
        sum.totals.spans += trace.totals.spans;
        sum.totals.failures += trace.totals.failures;
        sum.totals.addTime(trace.totals.start, trace.totals.end);
        for (const ConversationShare &share : trace.conversations) {
            Totals calls = trace.totalsOf(share);
            calls.spans = calls.failures = 0; // counted above, in and out of conversations
            sum.totals += calls;
        }
    }
    sum.problems = problems.take();
    return sum;
}

void Ledger::addUp(Overview &overview, ProblemList problems)
{
    sortWithoutRepeats(m_changed);
    regroup();
    std::vector<std::size_t> pages;
    for (const TraceIndex trace : std::exchange(m_changed, {}))
        if (const std::size_t page = trace / Traces::pageSize; pages.empty() || pages.back() != page)
            pages.push_back(page);
    m_sums.resize((m_traces.size() + Traces::pageSize - 1) / Traces::pageSize);
    forEachChunk(pages.size(), 16, [&](std::size_t from, std::size_t to) {
        for (const std::size_t page : std::span(pages).subspan(from, to - from))
            m_sums[page] = sumOfPage(page);
    });

    for (const PageSum &sum : m_sums) {
        overview.totals += sum.totals;
        overview.traceCount += sum.traceCount;
        overview.logs += sum.logs;
        for (const Problem &problem : sum.problems)
            problems.add(problem);
        for (const Unread &unread : sum.unread)
            addUnread(overview.unread, unread);
    }
    overview.traces = m_traces.snapshot();
    overview.conversations = m_conversations.snapshot();
    overview.formerIds = m_formerIds.snapshot();
    overview.problems = problems.summed();
    if (overview.totals.calls > 0)
        std::erase_if(overview.unread, [](const Unread &one) { return one.onlyNamesModel; });
    std::ranges::sort(overview.unread, [](const Unread &a, const Unread &b) {
        return std::tie(b.count, a.scope, a.name) < std::tie(a.count, b.scope, b.name);
    });
}

} // namespace spanreel
