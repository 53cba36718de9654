#pragma once

#include "core/store/span_tree.h"

namespace spanreel {

/// Decides which nodes of the newest trace of a tree are real calls, whose tokens count, and in which conversation.
class CallFinder {
public:
    explicit CallFinder(SpanTree &tree) : m_tree(tree), m_trace(tree.m_traces.back()) {}

    void run();

private:
    Node &node(int index) { return m_tree.m_nodes[static_cast<std::size_t>(index)]; }
    Facts &editFacts(Node &owner);
    void completeFromLogs();
    void dropEchoes();
    void findCalls();
    void preferSpansToEvents();
    std::vector<int> findEnclosing();
    void linkWrapper(Node &call, int outer, bool isLostAttempt);
    void absorbEvents(std::span<const int> better, std::vector<int> &events);
    void countUsage();
    void assignConversations();

    SpanTree &m_tree;
    const SpanTree::Trace &m_trace;
};

} // namespace spanreel
