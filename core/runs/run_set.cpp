#include "core/runs/run_set.h"

#include "core/base/text.h"

#include <algorithm>
#include <cassert>

namespace spanreel {
namespace {

std::uint64_t keyOfTrace(TraceIndex trace)
{
    return hashCombine(trace, 1);
}

} // namespace

std::uint64_t signatureOf(const Overview &overview, const ConversationSummary &conversation)
{
    std::uint64_t signature = 0;
    for (const TraceIndex trace : conversation.traces)
        signature = hashCombine(signature, overview.traces[trace]->serial);
    return signature;
}

RunSet::RunSet(std::shared_ptr<const Overview> overview, RunUnit unit) : m_overview(std::move(overview)), m_unit(unit)
{
    assert(unit != RunUnit::Span);
    const auto &traces = m_overview->traces;
    if (unit == RunUnit::Trace) {
        mapTraces();
        for (const auto &trace : traces)
            if (!trace->isEmpty())
                m_rows.push_back({.totals = &trace->totals,
                                  .item = trace->index,
                                  .name = trace->name(),
                                  .key = keyOfTrace(trace->index),
                                  .signature = hashCombine(0, trace->serial)});
        return;
    }
    m_rows.reserve(m_overview->conversations.size());
    for (const ConversationSummary &conversation : m_overview->conversations) {
        // A conversation has its first trace's key, unless it shares that trace: its id may still change.
        const TraceIndex first = conversation.traces.front();
        const bool sharesTrace = traces[first]->conversations.size() > 1;
        m_rows.push_back({.totals = conversation.totals.get(),
                          .item = static_cast<std::uint32_t>(m_rows.size()),
                          .key = sharesTrace ? hashBytes(conversation.id) : keyOfTrace(first),
                          .signature = signatureOf(*m_overview, conversation)});
    }
}

RunSet::RunSet(std::shared_ptr<const Overview> overview, const Store &store, const std::vector<NodeKey> *only,
               const std::stop_token &stop)
    : m_overview(std::move(overview)), m_unit(RunUnit::Span)
{
    mapTraces();
    store.forEachTrace([&](const SpanTree &tree) {
        const TraceIndex trace = tree.traces().front().index;
        if (trace >= m_overview->traces.size())
            return false;
        for (int node = 0; node < tree.size(); ++node) {
            const NodeKey key = tree[node].key;
            if (tree[node].isPlaceholder() || (only && !std::ranges::binary_search(*only, key)))
                continue;
            Totals &totals = m_spanTotals.emplace_back();
            tree.addTo(totals, node);
            totals.failures = tree[node].failed() ? 1 : 0;
            m_rows.push_back(
                {&totals, trace, node, key, tree.nameOf(node), key.hash(), m_overview->traces[trace]->serial});
        }
        return !stop.stop_requested();
    });
}

void RunSet::mapTraces()
{
    m_storySignatures.resize(m_overview->traces.size());
    for (std::uint32_t index = 0; index < m_overview->conversations.size(); ++index) {
        const std::uint64_t signature = signatureOf(*m_overview, m_overview->conversations[index]);
        for (const TraceIndex trace : m_overview->conversations[index].traces) {
            m_conversationsOfTraces.emplace_back(trace, index);
            m_storySignatures[trace] += signature;
        }
    }
    std::ranges::sort(m_conversationsOfTraces);
}

std::span<const TraceIndex> RunSet::tracesOf(const RunRow &row) const
{
    if (m_unit == RunUnit::Conversation)
        return m_overview->conversations[row.item].traces;
    return {&m_overview->traces[row.item]->index, 1};
}

std::vector<const ConversationSummary *> RunSet::conversationsOf(const RunRow &row) const
{
    if (m_unit == RunUnit::Conversation)
        return {&m_overview->conversations[row.item]};
    std::vector<const ConversationSummary *> found;
    for (const auto &[trace, index] :
         std::ranges::equal_range(m_conversationsOfTraces, row.item, {}, [](const auto &pair) { return pair.first; }))
        found.push_back(&m_overview->conversations[index]);
    return found;
}

std::uint64_t RunSet::storySignatureOf(const RunRow &row) const
{
    return (m_unit == RunUnit::Conversation ? row.signature : m_storySignatures[row.item]) | 1;
}

std::string RunSet::idOf(const RunRow &row) const
{
    if (m_unit == RunUnit::Conversation)
        return m_overview->conversations[row.item].id;
    return m_unit == RunUnit::Trace ? toHex(m_overview->traces[row.item]->id) : toHex(row.span.span);
}

bool RunSet::holds(const RunRow &row, const SpanTree &tree, TraceIndex trace, int node) const
{
    if (m_unit == RunUnit::Span)
        return node >= 0 && tree[node].key == row.span;
    if (m_unit == RunUnit::Trace)
        return trace == row.item;
    const auto &shares = m_overview->traces[trace]->conversations;
    if (shares.size() == 1 || node < 0)
        return true;
    // What is in none of its trace's conversations, such as the request above them all, is in each.
    const std::string id = tree.conversationOf(node);
    return id == m_overview->conversations[row.item].id || std::ranges::count(shares, id, &ConversationShare::id) == 0;
}

std::vector<const PlacedNote *> RunSet::notesOn(const RunRow &row, const PlacedNotes &notes) const
{
    std::vector<const PlacedNote *> found;
    if (notes.empty())
        return found;
    for (const TraceIndex trace : tracesOf(row)) {
        for (const PlacedNote &placed : notesInTrace(notes, trace)) {
            const bool isElsewhere =
                (m_unit == RunUnit::Span && placed.node != row.span) ||
                (m_unit == RunUnit::Conversation && placed.conversation != m_overview->conversations[row.item].id);
            if (!isElsewhere)
                found.push_back(&placed);
        }
    }
    return found;
}

} // namespace spanreel
