#include "core/analysis/graph.h"

#include <algorithm>
#include <map>

namespace spanreel {
namespace {

class GraphBuilder {
public:
    explicit GraphBuilder(const Story &story) : m_story(story), m_tree(*story.tree), m_places(m_tree.nodes().size()) {}

    RunGraph run(std::span<const Finding> findings)
    {
        for (const Entry &entry : m_story.entries)
            markInStory(entry.node);
        for (const StoryCall &call : m_story.calls)
            markInStory(call.node);
        // Tools come first, since an agent within a tool run hangs from that tool.
        for (const ToolUse &use : m_story.tools)
            if (use.node >= 0)
                place(use.node).tool = nodeFor(Kind::Tool, m_story.callOf(use).name);
        for (int span = 0; span < m_tree.size(); ++span)
            addSpan(span);
        for (const StoryCall &call : m_story.calls)
            if (m_tree[call.node].isCall)
                addCall(call.node);
        for (const ToolUse &use : m_story.tools)
            addTool(use);
        for (const Finding &finding : findings)
            if (const int tool = place(finding.node).tool; tool >= 0 && finding.rule == "tool-loop")
                link(tool, tool).isLoop = true;
        for (GraphNode &node : m_graph.nodes)
            std::ranges::stable_sort(node.spans, {}, [this](int span) { return m_tree[span].start; });
        return std::move(m_graph);
    }

private:
    struct Place {
        bool isInStory = false;
        int tool = -1;      ///< the graph's node, if the span is a tool run
        int node = -1;      ///< the graph's node for it, or for the nearest span above that has one
        int nodeSpan = -1;  ///< that span
        int depth = 0;      ///< how many of the graph's nodes it is or lies within
        int lastChild = -1; ///< the latest agent or step directly within it
        int source = -1;    ///< the node that it has its edge from
    };

    Place &place(int span) { return m_places[static_cast<std::size_t>(span)]; }
    GraphNode &nodeAt(int node) { return m_graph.nodes[static_cast<std::size_t>(node)]; }

    void markInStory(int span)
    {
        for (; span >= 0 && !place(span).isInStory; span = m_tree[span].parent)
            place(span).isInStory = true;
    }

    int nodeFor(Kind kind, std::string_view name)
    {
        const auto [known, isNew] = m_nodes.try_emplace({kind, std::string(name)}, std::ssize(m_graph.nodes));
        if (isNew)
            m_graph.nodes.push_back({kind, std::string(name)});
        return known->second;
    }

    GraphEdge &link(int from, int to)
    {
        const auto [known, isNew] = m_edges.try_emplace({from, to}, m_graph.edges.size());
        if (isNew)
            m_graph.edges.push_back({from, to});
        GraphEdge &edge = m_graph.edges[known->second];
        ++edge.count;
        return edge;
    }

    bool isActor(int span, const Place &above)
    {
        const Node &node = m_tree[span];
        const bool belongs = place(span).isInStory || (node.parent >= 0 && place(node.parent).isInStory);
        const bool isOuterStep =
            node.kind() == Kind::Step && (above.depth == 0 || (above.depth == 1 && above.nodeSpan == node.parent));
        return belongs && !node.isRepeat && (node.kind() == Kind::Agent || isOuterStep);
    }

    void addSpan(int span)
    {
        const Node &node = m_tree[span];
        const Place above = node.parent >= 0 ? place(node.parent) : Place();
        Place &own = place(span);
        own.node = above.node;
        own.nodeSpan = above.nodeSpan;
        own.depth = above.depth;
        if (own.tool < 0 && !isActor(span, above))
            return;
        const bool isTool = own.tool >= 0;
        const int added = isTool ? own.tool : nodeFor(node.kind(), nameOf(span));
        if (added == above.node) // two records of one run
            return;
        own.node = added;
        own.nodeSpan = span;
        ++own.depth;
        if (isTool)
            return;
        nodeAt(added).spans.push_back(span);
        nodeAt(added).failures += node.failed() ? 1 : 0;
        if (above.node >= 0)
            linkToWhatLedToIt(span, place(above.nodeSpan));
    }

    std::string_view nameOf(int span) const
    {
        const std::string &subject = m_tree[span].facts->subject.text();
        return subject.empty() || m_tree[span].kind() == Kind::Step ? m_tree.nameOf(span) : subject;
    }

    void linkToWhatLedToIt(int span, Place &parent)
    {
        Place &own = place(span);
        own.source = parent.node;
        // An agent that delegates twice hands nothing from the first helper to the second.
        if (parent.lastChild >= 0 && !callsModelBetween(parent.lastChild, span, parent.nodeSpan)) {
            const bool isParallel = m_tree[span].start < m_tree[parent.lastChild].end - millisecond;
            own.source = isParallel ? place(parent.lastChild).source : place(parent.lastChild).node;
        }
        parent.lastChild = span;
        link(own.source, own.node);
    }

    bool callsModelBetween(int earlier, int span, int parent)
    {
        for (int between = m_tree[earlier].subtreeEnd; between < span; ++between)
            if (m_tree[between].isCall && place(between).nodeSpan == parent)
                return true;
        return false;
    }

    int actorOf(int span)
    {
        if (place(span).node >= 0 || !m_tree[span].isCall)
            return place(span).node;
        const std::string &model = m_tree[span].facts->model.text();
        return nodeFor(Kind::Chat, model.empty() ? "Model" : model);
    }

    void addCall(int span)
    {
        m_callsOfRunner[place(span).node].push_back(span);
        GraphNode &actor = nodeAt(actorOf(span));
        m_tree.addTo(actor.calls, span);
        actor.failures += m_tree[span].failed() ? 1 : 0;
        if (actor.kind == Kind::Chat)
            actor.spans.push_back(span);
    }

    /// For a run whose call was not recorded: the last model call by whoever ran it, or else the run itself.
    int callBefore(int run)
    {
        const int parent = m_tree[run].parent;
        const int runner = parent >= 0 ? place(parent).node : -1;
        const std::vector<int> &calls = m_callsOfRunner[runner];
        const auto after =
            std::ranges::upper_bound(calls, m_tree[run].start, {}, [this](int call) { return m_tree[call].start; });
        return after == calls.begin() ? run : *std::prev(after);
    }

    void addTool(const ToolUse &use)
    {
        const int entryNode = m_story.entry(use.callEntry).node;
        const int asker = m_tree[entryNode].isToolRun ? callBefore(entryNode) : entryNode;
        const int tool = nodeFor(Kind::Tool, m_story.callOf(use).name);
        nodeAt(tool).spans.push_back(use.node >= 0 ? use.node : asker);
        nodeAt(tool).failures += use.failed ? 1 : 0;
        const int parent = use.node >= 0 ? m_tree[use.node].parent : -1;
        const int runner = parent >= 0 ? place(parent).node : -1;
        if (const int from = runner >= 0 && runner != tool ? runner : actorOf(asker); from >= 0 && from != tool)
            link(from, tool);
    }

    const Story &m_story;
    const SpanTree &m_tree;
    std::vector<Place> m_places;
    std::map<int, std::vector<int>> m_callsOfRunner; ///< by start time
    RunGraph m_graph;
    std::map<std::pair<Kind, std::string>, int> m_nodes;
    std::map<std::pair<int, int>, std::size_t> m_edges;
};

} // namespace

RunGraph graphOf(const Story &story, std::span<const Finding> findings)
{
    return GraphBuilder(story).run(findings);
}

} // namespace spanreel
