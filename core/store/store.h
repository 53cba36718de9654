#pragma once

#include "core/calls/overview.h"

#include <atomic>
#include <functional>
#include <mutex>
#include <stop_token>
#include <unordered_map>
#include <unordered_set>

namespace spanreel {

class TraceTable;
struct Ruling;

/// The index of one data set. Any thread may add to it or take snapshots of it. Create it with make_shared.
class Store : public std::enable_shared_from_this<Store> {
public:
    Store();
    ~Store();

    BatchTag newTag() { return ++m_lastTag; }
    void add(Batch batch);
    /// Takes out the batches with these tags and adds others, in one step. Snapshots keep the rows that they have.
    void replace(std::span<const BatchTag> obsolete, std::deque<Batch> batches);
    void report(Problem problem);

    /// One copy of each name and origin, which lives as long as the store.
    const std::string *intern(std::string_view text);
    const Origin *intern(Origin origin);

    /// Changes whenever something is added or taken out.
    std::uint64_t version() const { return m_version; }
    /// Takes time in proportion to the traces that changed, so it is not for the UI thread.
    std::shared_ptr<const Overview> overview();
    /// Trees follow the verdicts of the latest overview.
    std::shared_ptr<const SpanTree> tree(std::span<const TraceIndex> traces) const;
    std::shared_ptr<const SpanTree> tree(const ConversationSummary &conversation) const
    {
        return tree(conversation.traces);
    }
    /// Hands each trace's tree to `visit`, until that returns false.
    void forEachTrace(const std::function<bool(const SpanTree &)> &visit) const;
    /// The first span with this id, in `trace` if one is given.
    std::optional<NodeKey> findSpan(SpanId id, std::optional<TraceId> trace = {}) const;

private:
    struct Summing;
    struct TextHash : std::hash<std::string_view> {
        using is_transparent = void;
    };

    struct KeptBatch {
        Batch batch;
        std::vector<TraceIndex> traces; ///< of its spans
        bool isRemoved = false;
    };

    void keep(Batch batch);
    void remove(KeptBatch &kept);
    bool copyRows(TraceIndex trace, TraceRows &into) const;
    /// The caller holds `m_mutex`.
    std::shared_ptr<const Verdicts> verdictsOn(TraceIndex trace) const;
    void summarise(std::span<const TraceIndex> traces, bool withVerdicts,
                   std::span<std::shared_ptr<const TraceSummary>> summaries) const;
    TraceSummaries summarise(std::span<const TraceIndex> traces, bool withVerdicts) const;
    Ruling judgeChanged();
    void followRuling(Ruling ruling);

    mutable std::mutex m_mutex;
    std::atomic<std::uint64_t> m_version = 0;
    std::atomic<BatchTag> m_lastTag = 0;
    std::deque<KeptBatch> m_batches;
    std::unique_ptr<TraceTable> m_traces;
    std::unordered_map<TraceIndex, std::shared_ptr<const Verdicts>> m_verdicts;
    ProblemList m_problems;
    std::size_t m_metrics = 0;

    std::mutex m_internMutex;
    std::unordered_set<std::string, TextHash, std::equal_to<>> m_strings;
    std::unordered_map<std::uint64_t, Origin> m_origins;

    std::mutex m_overviewMutex;
    std::unique_ptr<Summing> m_summing;
    std::weak_ptr<const Overview> m_overview;
};

} // namespace spanreel
