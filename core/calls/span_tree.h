#pragma once

#include "core/calls/recording.h"
#include "core/index/totals.h"

#include <forward_list>
#include <span>

namespace spanreel {

/// A span, the placeholder of a missing one, or a log that stands for one.
struct Node {
    NodeKey key;
    const SpanRow *row = nullptr;
    const Facts *facts = nullptr;              ///< completed from its logs and its copies
    const std::string *conversation = nullptr; ///< null if that is just its trace
    Nanos start = 0;
    Nanos end = 0;
    std::int64_t tokens = 0; ///< in its whole subtree, each call once
    int parent = -1;
    int depth = 0;
    int subtreeEnd = 0; ///< one past its last descendant
    int identity = -1;  ///< see SpanTree::identityOf
    std::uint32_t firstLog = 0;
    std::uint32_t logCount = 0;
    bool isEvent : 1 = false;
    bool isRepeat : 1 = false;  ///< its call or tool run is counted on a node that is not around or within it
    bool isRemnant : 1 = false; ///< a log with the tokens of a call whose span a later call was written over
    bool hasRecordedConversation : 1 = false;
    bool isCall : 1 = false;      ///< a real model call, not a wrapper of one
    bool isToolRun : 1 = false;   ///< likewise for a tool
    bool countsUsage : 1 = false; ///< its tokens are not counted anywhere else
    bool isUnmetered : 1 = false; ///< a chat call that succeeded, whose tokens neither it nor a span around it has
    bool sharesId : 1 = false;
    bool failedInOtherExport : 1 = false; ///< not every store keeps the status
    bool inCycle : 1 = false;

    bool isPlaceholder() const { return !row && !isEvent; }
    /// It may be given days later, so its time is no part of the run.
    bool isScore() const { return isEvent && facts && facts->role == RecordRole::Supplement; }
    bool runsBackwards() const { return row && row->end < row->start; }
    bool failed() const { return (row && row->traits->failed) || (facts && facts->failed) || failedInOtherExport; }
    Kind kind() const { return facts ? facts->kind : Kind::Other; }
    Nanos duration() const { return end - start; }
};

struct TraceRows {
    TraceIndex index = 0;
    TraceId id;
    const std::string *session = nullptr; ///< set for logs without a trace id; may be empty
    std::vector<const SpanRow *> spans;
    std::vector<const LogRow *> logs;
    std::shared_ptr<const Verdicts> verdicts{}; ///< null if there are none
};

/// Some traces at one moment, as a forest in depth-first order. It does not change, so threads can share it.
class SpanTree {
public:
    struct Trace {
        TraceIndex index = 0;
        TraceId id;
        const std::string *session = nullptr;
        std::shared_ptr<const Verdicts> verdicts;
        int firstNode = 0;
        int endNode = 0;
        std::uint32_t firstLog = 0;
        std::uint32_t endLog = 0;
    };

    /// `owner` keeps the rows alive.
    explicit SpanTree(std::shared_ptr<const void> owner = {}) : m_owner(std::move(owner)) {}

    void append(const TraceRows &rows);
    void clear();

    int size() const { return static_cast<int>(m_nodes.size()); }
    const Node &operator[](int index) const { return m_nodes[static_cast<std::size_t>(index)]; }
    const std::vector<Node> &nodes() const { return m_nodes; }
    const std::vector<Trace> &traces() const { return m_traces; }
    const Trace &traceOf(int node) const;
    /// -1 if it is not here.
    int find(const NodeKey &key) const;

    std::span<const LogRow *const> logsOf(int node) const;
    std::span<const LogRow *const> logsOf(const Trace &trace) const;
    /// Those that belong to none of its nodes.
    std::span<const LogRow *const> looseLogsOf(const Trace &trace) const;
    /// Its span, and those of its logs that add to it. Not for a placeholder that has none.
    Recording recordingOf(int node) const;
    const Identity &identityOf(int node) const;
    /// In hex; null for logs that have none.
    Value traceIdOf(int node) const;
    Value spanIdOf(int node) const;
    std::string_view nameOf(int node) const;
    const Origin *originOf(int node) const;
    /// The recorded id of the node's conversation, or else its trace id.
    std::string conversationOf(int node) const;
    void addTo(Totals &totals, int node) const;
    Totals subtreeTotals(int node) const;
    /// Hands over the facts that some nodes point to, for those who keep such pointers after `clear`.
    std::forward_list<Facts> takeCompletedFacts() { return std::move(m_completedFacts); }

private:
    friend class TreeBuilder;
    friend class CallFinder;

    std::shared_ptr<const void> m_owner;
    std::vector<Node> m_nodes;
    std::vector<const LogRow *> m_logs;
    std::vector<bool> m_addsToNode; ///< beside `m_logs`
    std::vector<Identity> m_identities;
    std::vector<Trace> m_traces;
    std::forward_list<Facts> m_completedFacts;
};

} // namespace spanreel
