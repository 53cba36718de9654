#include "core/store/store.h"

#include "core/base/prefetch.h"
#include "core/base/text.h"
#include "core/calls/ledger.h"
#include "core/calls/trace_judge.h"
#include "core/store/trace_table.h"
#include "core/system/parallel.h"

#include <algorithm>
#include <array>
#include <utility>

namespace spanreel {
namespace {

/// Rows that were read long ago have left the caches. Asked for in one loop, they arrive side by side.
void prefetchFacts(std::span<const TraceRows> traces)
{
    constexpr std::size_t fitInCache = 64;
    for (const TraceRows &trace : traces) {
        for (const SpanRow *row : std::span(trace.spans).first(std::min(trace.spans.size(), fitInCache))) {
            if (const Facts *facts = row->facts()) {
                prefetch(facts);
                prefetch(&facts->id);
                prefetch(&facts->conversation);
            }
        }
    }
}

} // namespace

struct Store::Summing {
    TraceSummaries alone;            ///< each trace by itself, without verdicts
    std::vector<TraceIndex> changed; ///< empty between overviews, unless one ran out of memory
    TraceJudge judge;
    Ledger ledger;
};

Store::Store()
    : m_traces(std::make_unique<TraceTable>([this](std::string_view text) { return intern(text); })),
      m_summing(std::make_unique<Summing>())
{
}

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
    if (removedLogs) { // others may have been dropped as second deliveries of those
        m_traces->removeAllLogs();
        for (const KeptBatch &kept : m_batches)
            if (!kept.isRemoved)
                m_traces->addLogs(kept.batch);
    }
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
    added.traces = m_traces->addSpans(added.batch);
    m_traces->addLogs(added.batch);
    added.batch.spanTraces = decltype(Batch::spanTraces)();
}

void Store::remove(KeptBatch &kept)
{
    m_traces->removeSpans(kept.batch, std::move(kept.traces));
    m_metrics -= kept.batch.metrics;
    kept.batch.problems.clear();
    kept.isRemoved = true;
}

void Store::report(Problem problem)
{
    add({.problems = {std::move(problem)}});
}

bool Store::copyRows(TraceIndex trace, TraceRows &into) const
{
    const std::lock_guard lock(m_mutex);
    if (trace >= m_traces->size())
        return false;
    m_traces->copyRows(trace, into);
    into.verdicts = verdictsOn(trace);
    return true;
}

std::shared_ptr<const Verdicts> Store::verdictsOn(TraceIndex trace) const
{
    const auto verdicts = m_verdicts.find(trace);
    return verdicts == m_verdicts.end() ? nullptr : verdicts->second;
}

void Store::summarise(std::span<const TraceIndex> traces, bool withVerdicts,
                      std::span<std::shared_ptr<const TraceSummary>> summaries) const
{
    static std::atomic<std::uint64_t> nextSerial = 1;
    SpanTree tree;
    std::array<TraceRows, 16> group; // with a turn at the lock for each small trace, the cores wait for each other
    for (std::size_t first = 0; first < traces.size(); first += group.size()) {
        const std::size_t count = std::min(group.size(), traces.size() - first);
        std::unique_lock lock(m_mutex);
        for (std::size_t place = 0; place < count; ++place) {
            m_traces->copyRows(traces[first + place], group[place]);
            group[place].verdicts = withVerdicts ? verdictsOn(traces[first + place]) : nullptr;
        }
        lock.unlock();
        prefetchFacts(std::span(group).first(count));
        const std::uint64_t firstSerial = nextSerial.fetch_add(count);
        for (std::size_t place = 0; place < count; ++place) {
            tree.clear();
            tree.append(group[place]);
            summaries[first + place] = std::make_shared<const TraceSummary>(summariseTrace(tree, firstSerial + place));
        }
    }
}

TraceSummaries Store::summarise(std::span<const TraceIndex> traces, bool withVerdicts) const
{
    TraceSummaries summaries(traces.size());
    forEachChunk(traces.size(), std::clamp<std::size_t>(traces.size() / 16, 8, 1024),
                 [&](std::size_t from, std::size_t to) {
                     summarise(traces.subspan(from, to - from), withVerdicts, std::span(summaries).subspan(from));
                 });
    return summaries;
}

/// Meanwhile the ledger takes the traces as they are alone, which is how most will stay.
Ruling Store::judgeChanged()
{
    constexpr std::size_t worthAThread = 1000;
    Summing &summing = *m_summing;
    Ruling ruling;
    const std::array<std::function<void()>, 2> tasks{
        [&] { ruling = summing.judge.judge(summing.alone, summing.changed); },
        [&] {
            for (const TraceIndex trace : summing.changed)
                summing.ledger.put(summing.alone[trace]);
            summing.ledger.regroup();
        }};
    runAll(tasks, summing.changed.size() < worthAThread ? 1 : tasks.size());
    return ruling;
}

/// Keeps the verdicts, and gives the ledger each trace that differs from before, as they make it.
void Store::followRuling(Ruling ruling)
{
    const TraceSummaries &alone = m_summing->alone;
    Ledger &ledger = m_summing->ledger;
    std::vector<TraceIndex> outdated;
    std::unique_lock lock(m_mutex);
    for (const TraceIndex trace : ruling.traces) {
        const auto fresh = ruling.verdicts.find(trace);
        if (fresh == ruling.verdicts.end()) {
            if (m_verdicts.erase(trace) > 0)
                ledger.put(alone[trace]);
            continue;
        }
        std::shared_ptr<const Verdicts> &kept = m_verdicts[trace];
        if (kept && *kept == fresh->second && ledger.trace(trace) != alone[trace])
            continue;
        kept = std::make_shared<const Verdicts>(std::move(fresh->second));
        outdated.push_back(trace);
    }
    lock.unlock();
    for (auto &summary : summarise(outdated, true))
        ledger.put(std::move(summary));
    for (const TraceIndex trace : ruling.traces)
        ledger.rename(*alone[trace], ruling.renamings);
}

std::shared_ptr<const Overview> Store::overview()
{
    const std::lock_guard oneAtATime(m_overviewMutex);
    if (auto latest = m_overview.lock(); latest && latest->version == m_version)
        return latest;
    auto overview = std::make_shared<Overview>();
    overview->owner = shared_from_this();
    TraceSummaries &alone = m_summing->alone;
    std::vector<TraceIndex> &changed = m_summing->changed;
    ProblemList problems;
    {
        const std::lock_guard lock(m_mutex);
        overview->version = m_version;
        problems = m_problems;
        overview->metrics = m_metrics;
        alone.resize(m_traces->size());
        std::vector<TraceIndex> all;
        std::ranges::set_union(changed, m_traces->takeChanged(), std::back_inserter(all));
        changed = std::move(all);
    }
    for (auto &summary : summarise(changed, false))
        alone[summary->index] = std::move(summary);
    if (!changed.empty())
        followRuling(judgeChanged());
    m_summing->ledger.addUp(*overview, std::move(problems));
    changed.clear();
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
    const auto standsForCall = [id](const LogRow *log) {
        return id != 0 && log->facts && log->facts->role != RecordRole::None && (log->span == id || log->hash == id);
    };
    std::optional<NodeKey> knownFromLogs;
    TraceRows rows;
    for (TraceIndex index = 0; copyRows(index, rows); ++index) {
        if (trace && rows.id != *trace)
            continue;
        if (std::ranges::find(rows.spans, id, &SpanRow::id) != rows.spans.end())
            return NodeKey{index, 0, id};
        if (!knownFromLogs && std::ranges::any_of(rows.logs, standsForCall))
            knownFromLogs = NodeKey{index, 0, id};
    }
    return knownFromLogs;
}

} // namespace spanreel
