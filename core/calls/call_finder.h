#pragma once

#include "core/base/scratch.h"
#include "core/calls/span_tree.h"

namespace spanreel {

/// Applies identity.h to nested spans, and then the verdicts. That decides which nodes of the newest trace of a tree
/// are real calls, whose tokens count, and in which conversation.
class CallFinder {
public:
    explicit CallFinder(SpanTree &tree) : m_tree(tree), m_trace(tree.m_traces.back()) {}

    void run();

private:
    Node &node(int index) { return m_tree.m_nodes[static_cast<std::size_t>(index)]; }
    std::size_t local(int index) const { return static_cast<std::size_t>(index - m_trace.firstNode); }
    Identity &editIdentity(Node &owner);
    Facts &editFacts(Node &owner);
    void completeFromLogs();
    void dropEchoes();
    std::pmr::vector<int> findEnclosing();
    void findCalls(std::span<const int> above);
    void findToolRuns(std::span<const int> above);
    void link(int keeper, int copy, Reason reason, bool takesUsage);
    void applyVerdicts();
    void countUsage();
    bool isSubAgentWithoutCalls(int index);
    void findUnmetered();
    const std::string *findConversations();
    void assignConversations();

    SpanTree &m_tree;
    const SpanTree::Trace &m_trace;
    Scratch m_scratch;
};

} // namespace spanreel
