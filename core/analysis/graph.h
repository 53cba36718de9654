#pragma once

#include "core/analysis/findings.h"

namespace spanreel {

struct GraphNode {
    Kind kind = Kind::Agent;  ///< Agent, Step, Tool, or Chat for calls that belong to no agent
    std::string name;         ///< as recorded
    std::vector<int> spans{}; ///< one for each time that it ran, by start; for a tool without spans, the asking call
    int failures = 0;         ///< its own, and those of its model calls
    Totals calls{};           ///< the model calls that it made itself
};

struct GraphEdge {
    int from = 0;
    int to = 0;
    int count = 0;
    bool isLoop = false; ///< a tool loop was found
};

/// Who ran whom, with all runs of one agent, step or tool as one node.
struct RunGraph {
    std::vector<GraphNode> nodes;
    std::vector<GraphEdge> edges;
};

/// Agents are nodes, and so are the steps directly within an outermost step, as LangGraph's are. Each has an edge from
/// the one that ended before it within the same parent, which is a hand-off, or else from that parent.
RunGraph graphOf(const Story &story, std::span<const Finding> findings);

} // namespace spanreel
