#pragma once

#include "core/notes/placed_notes.h"

namespace spanreel {

/// What a list of runs has a row for.
enum class RunUnit : std::uint8_t { Conversation, Trace, Span };

struct RunRow {
    const Totals *totals = nullptr;
    std::uint32_t item = 0; ///< its conversation's or its trace's place in the overview
    int node = -1;          ///< where a span stood in its trace's tree
    NodeKey span{};
    std::string_view name{};     ///< of a trace or a span
    std::uint64_t key = 0;       ///< stays the same as data arrives
    std::uint64_t signature = 0; ///< changes with its records
};

/// The conversations, the traces or the spans of one overview. It does not change, so threads can share it.
class RunSet {
public:
    RunSet(std::shared_ptr<const Overview> overview, RunUnit unit);
    /// Of spans: all, or those of `only`, which is sorted.
    RunSet(std::shared_ptr<const Overview> overview, const Store &store, const std::vector<NodeKey> *only,
           const std::stop_token &stop);
    RunSet(const RunSet &) = delete;
    RunSet &operator=(const RunSet &) = delete;

    RunUnit unit() const { return m_unit; }
    const Overview &overview() const { return *m_overview; }
    const std::shared_ptr<const Overview> &sharedOverview() const { return m_overview; }
    const std::vector<RunRow> &rows() const { return m_rows; }

    std::span<const TraceIndex> tracesOf(const RunRow &row) const;
    /// Its own, or those that have a part in its trace.
    std::vector<const ConversationSummary *> conversationsOf(const RunRow &row) const;
    /// Changes with the records of those. Never 0.
    std::uint64_t storySignatureOf(const RunRow &row) const;
    /// A conversation's id, or else hex.
    std::string idOf(const RunRow &row) const;
    /// Whether a node of its traces is a part of it. -1 stands for the trace's loose logs.
    bool holds(const RunRow &row, const SpanTree &tree, TraceIndex trace, int node) const;
    std::vector<const PlacedNote *> notesOn(const RunRow &row, const PlacedNotes &notes) const;

private:
    void mapTraces();

    std::shared_ptr<const Overview> m_overview;
    RunUnit m_unit;
    std::vector<RunRow> m_rows;
    std::deque<Totals> m_spanTotals;
    std::vector<std::pair<TraceIndex, std::uint32_t>> m_conversationsOfTraces; ///< sorted
    std::vector<std::uint64_t> m_storySignatures;                              ///< by trace
};

std::uint64_t signatureOf(const Overview &overview, const ConversationSummary &conversation);

} // namespace spanreel
