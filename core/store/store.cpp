#include "core/store/store.h"

#include "core/base/text.h"
#include "core/calls/joins.h"
#include "core/system/parallel.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <utility>

namespace spanreel {

/// Flat, since with many traces a lookup in a table of nodes is several cache misses.
struct Store::TraceTable : absl::flat_hash_map<std::pair<std::uint64_t, std::uint64_t>, TraceIndex> {};

Store::Store() : m_traceIndex(std::make_unique<TraceTable>()) {}
Store::~Store() = default;

const std::string *Store::intern(std::string_view text)
{
    const std::lock_guard lock(m_internMutex);
    const auto found = m_strings.find(text);
    return &*(found != m_strings.end() ? found : m_strings.emplace(text).first);
}

const Origin *Store::intern(Origin origin)
{
    std::uint64_t hash =
        hashCombine(reinterpret_cast<std::uintptr_t>(origin.file.get()), static_cast<std::uint64_t>(origin.encoding));
    hash = hashCombine(hashBytes(origin.label, hash), hashCombine(hashOf(origin.resource), hashOf(origin.scope)));
    const std::lock_guard lock(m_internMutex);
    const auto [entry, isNew] = m_origins.try_emplace(hash, std::move(origin));
    if (Origin &added = entry->second; isNew) {
        added.service = added.resource.attributes["service.name"].toString();
        added.conversation = conversationOf(added.resource);
    }
    return &entry->second;
}

TraceRows &Store::traceFor(TraceId id, const std::string *session)
{
    const auto next = static_cast<TraceIndex>(m_traces.size());
    const TraceIndex index = session ? m_sessionIndex.try_emplace(session, next).first->second
                                     : m_traceIndex->try_emplace(std::pair(id.high, id.low), next).first->second;
    if (index == next) {
        m_traces.push_back({.index = index, .id = id, .session = session});
        m_changed.push_back(true);
    }
    m_changed[index] = true;
    return m_traces[index];
}

void Store::add(Batch batch)
{
    const std::lock_guard lock(m_mutex);
    keep(std::move(batch));
}

void Store::replace(std::span<const BatchTag> obsolete, std::deque<Batch> batches)
{
    const std::lock_guard lock(m_mutex);
    bool removedLogs = false;
    m_problems = {};
    for (KeptBatch &kept : m_batches) {
        if (!kept.isRemoved && std::ranges::count(obsolete, kept.batch.tag) > 0) {
            remove(kept);
            removedLogs = removedLogs || !kept.batch.logs.empty();
        }
        for (const Problem &problem : kept.batch.problems)
            m_problems.add(problem);
    }
    if (removedLogs)
        addAllLogsAgain();
    for (Batch &batch : batches)
        keep(std::move(batch));
    ++m_version;
}

void Store::keep(Batch batch)
{
    if (batch.spans.empty() && batch.logs.empty() && batch.problems.empty() && batch.metrics == 0)
        return;
    for (const Problem &problem : batch.problems)
        m_problems.add(problem);
    m_metrics += batch.metrics;
    ++m_version;
    KeptBatch &added = m_batches.emplace_back(KeptBatch{std::move(batch), {}});
    Batch &kept = added.batch;
    kept.spans.shrink_to_fit();
    kept.logs.shrink_to_fit();
    for (std::size_t first = 0, end = 0; first < kept.spans.size(); first = end) {
        while (end < kept.spans.size() && kept.spanTraces[end] == kept.spanTraces[first])
            ++end;
        TraceRows &trace = traceFor(kept.spanTraces[first], nullptr);
        added.traces.push_back(trace.index);
        if (trace.spans.empty())
            trace.spans.reserve(end - first);
        for (std::size_t row = first; row < end; ++row)
            trace.spans.push_back(&kept.spans[row]);
    }
    addLogs(kept);
    kept.spanTraces = std::vector<TraceId>();
}

void Store::remove(KeptBatch &kept)
{
    const std::span<const SpanRow> rows = kept.batch.spans;
    const auto isInBatch = [rows](const SpanRow *row) {
        return !std::less()(row, rows.data()) && std::less()(row, rows.data() + rows.size());
    };
    std::ranges::sort(kept.traces);
    const auto repeats = std::ranges::unique(kept.traces);
    for (const TraceIndex trace : std::span(kept.traces.begin(), repeats.begin())) {
        std::erase_if(m_traces[trace].spans, isInBatch);
        m_changed[trace] = true;
    }
    m_metrics -= kept.batch.metrics;
    kept.batch.problems.clear();
    kept.isRemoved = true;
}

/// Some may have been dropped as second deliveries of those that were just taken out.
void Store::addAllLogsAgain()
{
    m_seenLogs.clear();
    for (TraceRows &trace : m_traces) {
        m_changed[trace.index] = m_changed[trace.index] || !trace.logs.empty();
        trace.logs.clear();
    }
    for (const KeptBatch &kept : m_batches)
        if (!kept.isRemoved)
            addLogs(kept.batch);
}

void Store::addLogs(const Batch &batch)
{
    std::size_t first = 0;
    for (const std::size_t end : batch.logRequestEnds)
        addLogs(batch, std::exchange(first, end), end);
}

/// Logs have no ids, and a history may really hold one message twice. So equal logs within a request all count, and
/// a span's logs are dropped as re-sent only if every one of them came before.
void Store::addLogs(const Batch &batch, std::size_t from, std::size_t to)
{
    std::unordered_map<std::uint64_t, std::uint64_t> occurrences;
    std::unordered_set<SpanId> spansWithNews;
    std::vector<bool> isNew;
    for (std::size_t index = from; index < to; ++index) {
        const LogRow &log = batch.logs[index];
        isNew.push_back(m_seenLogs.insert(log.hash + occurrences[log.hash]++).second);
        if (isNew.back() && log.span != 0 && log.facts && log.facts->role == RecordRole::Detail)
            spansWithNews.insert(log.span);
    }
    for (std::size_t index = from; index < to; ++index) {
        const LogRow &log = batch.logs[index];
        if (!isNew[index - from] && !spansWithNews.contains(log.span))
            continue;
        const TraceId trace = batch.logTraces[index];
        const bool named = log.facts && !log.facts->conversation.empty();
        const std::string *session =
            trace.isValid() ? nullptr : intern(named ? log.facts->conversation : log.place.origin->conversation);
        traceFor(trace, session).logs.push_back(&log);
    }
}

void Store::report(Problem problem)
{
    add({.problems = {std::move(problem)}});
}

bool Store::copyRows(TraceIndex trace, TraceRows &into) const
{
    const std::lock_guard lock(m_mutex);
    if (trace < m_traces.size())
        into = m_traces[trace];
    return trace < m_traces.size();
}

void Store::summarise(std::span<const TraceIndex> traces, bool withVerdicts, Summaries &into) const
{
    forEachChunk(traces.size(), 256, [&](std::size_t from, std::size_t to) {
        SpanTree tree;
        TraceRows rows;
        for (const TraceIndex trace : traces.subspan(from, to - from)) {
            copyRows(trace, rows);
            if (!withVerdicts)
                rows.verdicts.reset();
            tree.clear();
            tree.append(rows);
            into[trace] = std::make_shared<const TraceSummary>(summariseTrace(tree));
        }
    });
}

/// Compares the traces with one another. Returns those whose summaries must be made again because of that.
std::vector<TraceIndex> Store::judgeTraces(Renamings &renamings)
{
    std::vector<const Sighting *> sightings;
    for (const auto &trace : m_alone)
        for (const Sighting &one : trace->sightings)
            sightings.push_back(&one);
    const std::vector<SameRecords> twins = findSameRecords(sightings, m_digests);
    std::unordered_map<TraceIndex, Verdicts> verdicts;
    for (const SameRecords &same : twins)
        addVerdicts(same, verdicts);
    renamings = joinConversations(m_alone, twins, m_digests);
    for (const auto &trace : m_alone)
        for (const ConversationShare &share : trace->conversations)
            if (const auto joined = renamings.find(share.id); joined != renamings.end())
                verdicts[trace->index].renamings.insert(*joined);

    std::vector<TraceIndex> outdated;
    const std::lock_guard lock(m_mutex);
    for (const TraceIndex trace : std::exchange(m_judged, {})) {
        if (!verdicts.contains(trace)) {
            m_traces[trace].verdicts.reset();
            m_summaries[trace] = m_alone[trace];
        }
    }
    for (auto &[trace, fresh] : verdicts) {
        std::shared_ptr<const Verdicts> &kept = m_traces[trace].verdicts;
        m_judged.push_back(trace);
        if (kept && *kept == fresh && m_summaries[trace] != m_alone[trace])
            continue;
        kept = std::make_shared<const Verdicts>(std::move(fresh));
        outdated.push_back(trace);
    }
    return outdated;
}

std::shared_ptr<const Overview> Store::overview()
{
    const std::lock_guard oneAtATime(m_overviewMutex);
    if (auto latest = m_overview.lock(); latest && latest->version == m_version)
        return latest;
    auto overview = std::make_shared<Overview>();
    overview->owner = shared_from_this();
    std::vector<TraceIndex> changed;
    ProblemList problems;
    {
        const std::lock_guard lock(m_mutex);
        overview->version = m_version;
        problems = m_problems;
        overview->metrics = m_metrics;
        m_alone.resize(m_traces.size());
        m_summaries.resize(m_traces.size());
        for (TraceIndex trace = 0; trace < m_traces.size(); ++trace)
            if (m_changed[trace] || !m_summaries[trace])
                changed.push_back(trace);
        m_changed.assign(m_traces.size(), false);
    }
    summarise(changed, false, m_alone);
    for (const TraceIndex trace : changed)
        m_summaries[trace] = m_alone[trace];
    summarise(judgeTraces(overview->renamings), true, m_summaries);
    overview->traces = m_summaries;
    addUpTraces(*overview, std::move(problems));
    m_overview = overview;
    return overview;
}

std::shared_ptr<const SpanTree> Store::tree(std::span<const TraceIndex> traces) const
{
    auto tree = std::make_shared<SpanTree>(shared_from_this());
    TraceRows rows;
    for (const TraceIndex trace : traces)
        if (copyRows(trace, rows))
            tree->append(rows);
    return tree;
}

void Store::forEachTrace(const std::function<bool(const SpanTree &)> &visit) const
{
    SpanTree tree;
    TraceRows rows;
    for (TraceIndex trace = 0; copyRows(trace, rows); ++trace) {
        tree.clear();
        tree.append(rows);
        if (!visit(tree))
            return;
    }
}

std::optional<NodeKey> Store::findSpan(SpanId id, std::optional<TraceId> trace) const
{
    const std::lock_guard lock(m_mutex);
    for (const TraceRows &rows : m_traces)
        if ((!trace || rows.id == *trace) && std::ranges::find(rows.spans, id, &SpanRow::id) != rows.spans.end())
            return NodeKey{rows.index, 0, id};
    // A call may be known from logs alone.
    for (const TraceRows &rows : m_traces)
        for (const LogRow *log : rows.logs)
            if ((!trace || rows.id == *trace) && id != 0 && log->facts && log->facts->role != RecordRole::None &&
                (log->span == id || log->hash == id))
                return NodeKey{rows.index, 0, id};
    return std::nullopt;
}

} // namespace spanreel
