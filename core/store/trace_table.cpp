#include "core/store/trace_table.h"
#include "core/base/sorting.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <utility>

namespace spanreel {

/// Flat, since with many traces a lookup in a table of nodes is several cache misses.
struct TraceTable::Lookup {
    /// With its hash, so that the table can grow without visiting each trace.
    struct Entry {
        TraceIndex trace;
        std::uint32_t hash;
    };

    struct ById {
        using is_transparent = void;
        const std::deque<Trace> *traces;

        static std::uint32_t shortHash(TraceId id)
        {
            return static_cast<std::uint32_t>(absl::Hash<std::pair<SpanId, SpanId>>()({id.high, id.low}));
        }
        std::size_t operator()(TraceId id) const { return absl::Hash<std::uint32_t>()(shortHash(id)); }
        std::size_t operator()(Entry entry) const { return absl::Hash<std::uint32_t>()(entry.hash); }
        bool operator()(Entry entry, TraceId id) const
        {
            return entry.hash == shortHash(id) && (*traces)[entry.trace].id == id;
        }
        bool operator()(Entry a, Entry b) const { return a.trace == b.trace; }
    };

    absl::flat_hash_set<Entry, ById, ById> byId;
    absl::flat_hash_map<const std::string *, TraceIndex> bySession{};
};

TraceTable::TraceTable(std::function<const std::string *(std::string_view)> intern)
    : m_intern(std::move(intern)), m_lookup(new Lookup{decltype(Lookup::byId)(0, {&m_traces}, {&m_traces})})
{
}

TraceTable::~TraceTable() = default;

TraceIndex TraceTable::indexFor(TraceId id, const std::string *session)
{
    const auto next = static_cast<TraceIndex>(m_traces.size());
    const auto addNext = [&](const auto &add) { add(Lookup::Entry{next, Lookup::ById::shortHash(id)}); };
    const TraceIndex index = session ? m_lookup->bySession.try_emplace(session, next).first->second
                                     : m_lookup->byId.lazy_emplace(id, addNext)->trace;
    if (index == next) {
        m_traces.push_back({id, session});
        m_hasChanged.push_back(false);
    }
    markChanged(index);
    return index;
}

void TraceTable::markChanged(TraceIndex trace)
{
    if (!m_hasChanged[trace])
        m_changed.push_back(trace);
    m_hasChanged[trace] = true;
}

std::vector<TraceIndex> TraceTable::takeChanged()
{
    for (const TraceIndex trace : m_changed)
        m_hasChanged[trace] = false;
    std::ranges::sort(m_changed);
    return std::exchange(m_changed, {});
}

void TraceTable::copyRows(TraceIndex trace, TraceRows &into) const
{
    const Trace &from = m_traces[trace];
    into.index = trace;
    into.id = from.id;
    into.session = from.session;
    into.spans.clear();
    for (const std::span<const SpanRow> rows : from.spans)
        for (const SpanRow &row : rows)
            into.spans.push_back(&row);
    into.logs.assign(from.logs.begin(), from.logs.end());
}

std::vector<TraceIndex> TraceTable::addSpans(const Batch &batch)
{
    std::vector<TraceIndex> traces;
    traces.reserve(batch.spanTraces.size());
    for (const auto &[id, count] : batch.spanTraces) // the table may be larger than the caches
        m_lookup->byId.prefetch(id);
    std::span<const SpanRow> rest = batch.spans;
    for (const auto &[id, count] : batch.spanTraces) {
        m_traces[traces.emplace_back(indexFor(id, nullptr))].spans.add(rest.first(count));
        rest = rest.subspan(count);
    }
    return traces;
}

void TraceTable::removeSpans(const Batch &batch, std::vector<TraceIndex> traces)
{
    const std::span<const SpanRow> removed = batch.spans;
    const auto isInBatch = [removed](std::span<const SpanRow> rows) {
        return !std::less()(rows.data(), removed.data()) && std::less()(rows.data(), removed.data() + removed.size());
    };
    sortWithoutRepeats(traces);
    for (const TraceIndex trace : traces) {
        auto spans = m_traces[trace].spans.toVector();
        std::erase_if(spans, isInBatch);
        m_traces[trace].spans = std::move(spans);
        markChanged(trace);
    }
}

void TraceTable::removeAllLogs()
{
    m_seenLogs.clear();
    for (TraceIndex trace = 0; trace < size(); ++trace) {
        if (!m_traces[trace].logs.empty())
            markChanged(trace);
        m_traces[trace].logs = {};
    }
}

void TraceTable::addLogs(const Batch &batch)
{
    std::size_t first = 0;
    for (const std::size_t end : batch.logRequestEnds)
        addLogs(batch, std::exchange(first, end), end);
}

/// A span's logs are dropped as re-sent only if every one of them came before.
void TraceTable::addLogs(const Batch &batch, std::size_t from, std::size_t to)
{
    const auto request = std::span(batch.logs).subspan(from, to - from);
    const std::vector<bool> isNew = m_seenLogs.add(request);
    absl::flat_hash_set<SpanId> spansWithNews;
    for (std::size_t index = 0; index < request.size(); ++index)
        if (const LogRow &log = request[index];
            isNew[index] && log.span != 0 && log.facts && log.facts->role == RecordRole::Detail)
            spansWithNews.insert(log.span);
    for (std::size_t index = 0; index < request.size(); ++index) {
        const LogRow &log = request[index];
        if (!isNew[index] && !spansWithNews.contains(log.span))
            continue;
        const TraceId trace = batch.logTraces[from + index];
        const bool named = log.facts && !log.facts->conversation.empty();
        const std::string *session =
            trace.isValid() ? nullptr : m_intern(named ? log.facts->conversation : log.place.origin->conversation);
        m_traces[indexFor(trace, session)].logs.add(&log);
    }
}

} // namespace spanreel
