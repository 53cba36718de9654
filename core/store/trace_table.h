#pragma once

#include "core/calls/span_tree.h"
#include "core/store/seen_logs.h"
#include <functional>

namespace spanreel {

/// The rows of a store, by trace. Not for several threads.
class TraceTable {
public:
    /// `intern` gives one copy of each session's id.
    explicit TraceTable(std::function<const std::string *(std::string_view)> intern);
    ~TraceTable();

    std::size_t size() const { return m_traces.size(); }
    /// Without its verdicts.
    void copyRows(TraceIndex trace, TraceRows &into) const;
    /// The traces that have gained or lost rows since the last call, in order.
    std::vector<TraceIndex> takeChanged();

    // A batch's rows must stay where they are.
    /// Returns the traces of its spans.
    std::vector<TraceIndex> addSpans(const Batch &batch);
    void removeSpans(const Batch &batch, std::vector<TraceIndex> traces);
    void addLogs(const Batch &batch);
    void removeAllLogs();

private:
    struct Lookup;

    struct Trace {
        TraceId id;
        const std::string *session = nullptr;
        ShortList<std::span<const SpanRow>> spans{}; ///< those of a trace mostly arrive side by side
        RareList<const LogRow *> logs{};
    };

    TraceIndex indexFor(TraceId id, const std::string *session);
    void markChanged(TraceIndex trace);
    void addLogs(const Batch &batch, std::size_t from, std::size_t to);

    std::function<const std::string *(std::string_view)> m_intern;
    std::deque<Trace> m_traces;
    std::unique_ptr<Lookup> m_lookup;
    std::vector<bool> m_hasChanged;
    std::vector<TraceIndex> m_changed;
    SeenLogs m_seenLogs;
};

} // namespace spanreel
