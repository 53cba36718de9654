#include "core/base/scratch.h"
#include "core/calls/call_finder.h"
#include "core/calls/identity.h"
#include "core/calls/log_calls.h"
#include "core/calls/span_tree.h"

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace spanreel {
namespace {

constexpr int serverKind = 2;
constexpr int clientKind = 3;

auto identity(const SpanRow &row)
{
    return std::tie(row.start, row.end, row.name(), row.parent, row.traits->kind, row.traits->failed,
                    row.traits->attributeCount);
}

/// Out of line, since ids are rarely equal and the sort is faster without it.
[[gnu::noinline]] bool isEarlierTwin(const SpanRow &a, const SpanRow &b)
{
    const auto order = identity(a) <=> identity(b);
    return order != 0 ? order < 0 : a.checksum < b.checksum;
}

/// A second delivery, perhaps in another encoding. Within one source, equal length with other bytes is another span.
bool isCopy(const SpanRow &a, const SpanRow &b)
{
    const bool provablyDiffers = &a.origin() == &b.origin() && a.length == b.length && a.checksum != b.checksum;
    const bool sameUsage = !a.facts() || !b.facts() || a.facts()->usage == b.facts()->usage;
    return identity(a) == identity(b) && sameUsage && !provablyDiffers;
}

/// Two stores' exports of one span differ in how they round times, and in what they keep of it.
bool isOtherExport(const SpanRow &a, const SpanRow &b)
{
    const auto agree = [](Nanos x, Nanos y) { return std::abs(x - y) <= millisecond; };
    const bool usageAgrees = !a.facts() || !b.facts() || !contradicts(a.facts()->usage, b.facts()->usage);
    return a.id != 0 && a.origin().label != b.origin().label && a.name() == b.name() && a.parent == b.parent &&
           isKnownTime(a.start) && agree(a.start, b.start) && agree(a.end, b.end) && usageAgrees;
}

bool isFullerExport(const SpanRow &a, const SpanRow &b)
{
    const auto rank = [](const SpanRow &row) {
        return std::tuple(row.facts() && row.facts()->usage.isRecorded(), row.facts() != nullptr,
                          row.traits->attributeCount);
    };
    return rank(a) > rank(b);
}

} // namespace

/// Turns the rows of one trace into nodes. Nothing here recurses, since the data decides the depth.
class TreeBuilder {
public:
    TreeBuilder(SpanTree &tree, const TraceRows &rows) : m_tree(tree), m_rows(rows) {}

    void run()
    {
        m_trace = {m_rows.index, m_rows.id, m_rows.session, m_rows.verdicts, m_tree.size(), 0, logCount(), 0};
        addSpans();
        linkParents();
        if (!m_rows.logs.empty())
            addLogs();
        breakCycles();
        emitInOrder();
        m_trace.endNode = m_tree.size();
        m_trace.endLog = logCount();
        m_tree.m_traces.push_back(m_trace);
    }

private:
    Node &node(int index) { return m_nodes[static_cast<std::size_t>(index)]; }
    int size() const { return static_cast<int>(m_nodes.size()); }
    std::uint32_t logCount() const { return static_cast<std::uint32_t>(m_tree.m_logs.size()); }

    static void takeRow(Node &node, const SpanRow &row)
    {
        node.row = &row;
        node.facts = row.facts();
        node.start = row.start;
        node.end = row.end;
    }

    void addSpans()
    {
        std::pmr::vector<std::pair<SpanId, const SpanRow *>> byId(&m_scratch);
        byId.reserve(m_rows.spans.size());
        for (const SpanRow *row : m_rows.spans)
            byId.emplace_back(row->id, row);
        std::ranges::sort(byId, [](const auto &a, const auto &b) {
            return a.first != b.first ? a.first < b.first : isEarlierTwin(*a.second, *b.second);
        });
        m_nodes.reserve(byId.size() + 1);
        m_ids.reserve(byId.size());
        for (const auto &[id, row] : byId) {
            const bool sameId = !m_ids.empty() && m_ids.back() == id;
            if (sameId && isCopy(*m_nodes.back().row, *row))
                continue;
            if (sameId && isOtherExport(*m_nodes.back().row, *row)) {
                Node &kept = m_nodes.back();
                kept.failedInOtherExport =
                    kept.failed() || row->traits->failed || (row->facts() && row->facts()->failed);
                if (isFullerExport(*row, *kept.row))
                    takeRow(kept, *row);
                continue;
            }
            const std::uint32_t twin = sameId ? m_nodes.back().key.twin + 1 : 0;
            const bool sharesId = sameId && id != 0;
            if (sharesId)
                m_nodes.back().sharesId = true;
            Node &added = m_nodes.emplace_back();
            added.key = {m_rows.index, twin, id};
            takeRow(added, *row);
            added.sharesId = sharesId;
            m_ids.push_back(id);
        }
    }

    /// Among spans that share the id, the last to start by `time`.
    int findSpan(SpanId id, Nanos time)
    {
        const auto first = static_cast<int>(std::ranges::lower_bound(m_ids, id) - m_ids.begin());
        if (id == 0 || first == std::ssize(m_ids) || node(first).key.span != id)
            return -1;
        if (!node(first).sharesId)
            return first;
        const auto twins =
            std::span(m_nodes).subspan(static_cast<std::size_t>(first), m_ids.size() - static_cast<std::size_t>(first));
        const auto after = std::ranges::partition_point(
            twins, [&](const Node &twin) { return twin.key.span == id && twin.start <= time; });
        return first + std::max(0, static_cast<int>(after - twins.begin()) - 1);
    }

    int placeholder(SpanId id, Nanos start, Nanos end)
    {
        const auto [entry, isNew] = m_placeholders.try_emplace(id, size());
        if (isNew)
            m_nodes.push_back({.key = {m_rows.index, 0, id}, .start = start, .end = end});
        Node &missing = node(entry->second);
        missing.start = std::min(missing.start, start);
        missing.end = std::max(missing.end, end);
        return entry->second;
    }

    void linkParents()
    {
        for (int index = 0; index < std::ssize(m_ids); ++index) {
            const SpanRow &row = *node(index).row;
            int parent = findSpan(row.parent, row.start);
            // Zipkin gives both halves of a request one id.
            for (const int other : {index - 1, index + 1})
                if (node(index).sharesId && row.traits->kind == serverKind && other >= 0 && other < std::ssize(m_ids) &&
                    node(other).key.span == row.id && node(other).row->traits->kind == clientKind)
                    parent = other;
            if (parent < 0 && row.parent != 0)
                parent = placeholder(row.parent, row.start, std::max(row.start, row.end));
            node(index).parent = parent;
        }
    }

    struct OwnedLog {
        int node;
        const LogRow *log;
        bool addsToNode;
    };

    OwnedLog place(const LogRow &log, const LogCalls &calls)
    {
        int span = findSpan(log.span, log.time);
        const RecordRole role = log.facts ? log.facts->role : RecordRole::None;
        if (span < 0 && log.span != 0 && (role != RecordRole::None || m_placeholders.contains(log.span)))
            span = placeholder(log.span, log.time, log.time);
        if (calls.addsToSpan(log, span < 0 ? nullptr : node(span).row))
            return {span, &log, true};
        if (role == RecordRole::None || role == RecordRole::Detail)
            return {span, &log, false};
        const NodeKey key{m_rows.index, m_eventTwins[log.hash]++, log.hash};
        const Verdicts *verdicts = m_rows.verdicts.get();
        if (verdicts && verdicts->keepers.contains(key))
            return {span, &log, false};
        // Such a log is written when its work ends.
        Nanos start = std::max<Nanos>(0, log.time - log.facts->duration);
        if (verdicts && verdicts->merges.contains(key))
            start = verdicts->merges.at(key).start;
        m_nodes.push_back(
            {.key = key, .facts = log.facts, .start = start, .end = log.time, .parent = span, .isEvent = true});
        return {size() - 1, &log, true};
    }

    void addLogs()
    {
        std::vector<OwnedLog> owned;
        owned.reserve(m_rows.logs.size());
        const LogCalls calls(m_rows);
        for (const LogRow *log : m_rows.logs)
            owned.push_back(place(*log, calls));
        std::ranges::stable_sort(owned, {}, [](const OwnedLog &one) { return std::pair(one.node, one.log->time); });
        for (const auto &[owner, log, addsToNode] : owned) {
            if (owner >= 0 && node(owner).logCount++ == 0)
                node(owner).firstLog = logCount();
            m_tree.m_logs.push_back(log);
            m_tree.m_addsToNode.push_back(addsToNode);
        }
        nestSubAgents(m_nodes);
    }

    /// The earliest span of each cycle becomes a root.
    void breakCycles()
    {
        std::pmr::vector<int> reachedFrom(m_nodes.size(), -1, &m_scratch);
        for (int first = 0; first < size(); ++first) {
            int at = first;
            for (; at >= 0 && reachedFrom[static_cast<std::size_t>(at)] < 0; at = node(at).parent)
                reachedFrom[static_cast<std::size_t>(at)] = first;
            if (at < 0 || reachedFrom[static_cast<std::size_t>(at)] != first)
                continue;
            int earliest = at;
            for (; !node(at).inCycle; at = node(at).parent) {
                node(at).inCycle = true;
                earliest = std::pair(node(at).start, at) < std::pair(node(earliest).start, earliest) ? at : earliest;
            }
            node(earliest).parent = -1;
        }
    }

    void emitInOrder()
    {
        struct Sibling {
            int parent;
            int index;
            Nanos start;
        };
        std::pmr::vector<Sibling> order(&m_scratch);
        order.reserve(m_nodes.size());
        for (int index = 0; index < size(); ++index)
            order.push_back({node(index).parent, index, node(index).start});
        std::ranges::sort(order, {}, [](const Sibling &one) { return std::tuple(one.parent, one.start, one.index); });
        // Until a node is emitted, its `subtreeEnd` holds the place in `order` of its first child.
        for (int place = size() - 1; place >= 0; --place)
            if (const int parent = order[static_cast<std::size_t>(place)].parent; parent >= 0)
                node(parent).subtreeEnd = place;

        struct Open {
            int index;
            int emitted;
            std::size_t nextChild;
        };
        std::vector<Node> &out = m_tree.m_nodes;
        if (out.empty())
            out.reserve(m_nodes.size());
        for (std::pmr::vector<Open> path({{-1, -1, 0}}, &m_scratch); !path.empty();) {
            Open &open = path.back();
            if (open.nextChild == order.size() || order[open.nextChild].parent != open.index) {
                if (open.emitted >= 0)
                    out[static_cast<std::size_t>(open.emitted)].subtreeEnd = m_tree.size();
                path.pop_back();
                continue;
            }
            const int index = order[open.nextChild++].index;
            Node &child = out.emplace_back(node(index));
            child.parent = open.emitted;
            child.depth = static_cast<int>(path.size()) - 1;
            path.push_back({index, m_tree.size() - 1, static_cast<std::size_t>(child.subtreeEnd)});
        }
    }

    SpanTree &m_tree;
    const TraceRows &m_rows;
    SpanTree::Trace m_trace;
    Scratch m_scratch;
    std::pmr::vector<Node> m_nodes{&m_scratch}; ///< spans by id, then placeholders and events
    std::pmr::vector<SpanId> m_ids{&m_scratch};
    std::unordered_map<SpanId, int> m_placeholders;
    std::unordered_map<std::uint64_t, std::uint32_t> m_eventTwins;
};

void SpanTree::append(const TraceRows &rows)
{
    TreeBuilder(*this, rows).run();
    CallFinder(*this).run();
}

} // namespace spanreel
