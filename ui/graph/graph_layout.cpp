#include "ui/graph/graph_layout.h"

#include "core/base/error.h"

#include <graphviz/gvc.h>

#include <mutex>

namespace spanreel {
namespace {

constexpr QSizeF nodeSize(162, 45);

/// Graphviz before 2.48 takes its texts as `char *`.
void setDefault(Agraph_t *graph, int kind, std::string name, std::string value)
{
    agattr(graph, kind, name.data(), value.data());
}

GraphLayout::Edge shapeOf(Agedge_t *edge, double height)
{
    GraphLayout::Edge shape;
    if (!ED_spl(edge) || ED_spl(edge)->size < 1)
        return shape;
    const auto flipped = [height](pointf point) { return QPointF(point.x, height - point.y); };
    const bezier &spline = ED_spl(edge)->list[0];
    const std::span points(spline.list, static_cast<std::size_t>(spline.size));
    shape.curve.moveTo(flipped(points.front()));
    for (std::size_t at = 1; at + 2 < points.size(); at += 3)
        shape.curve.cubicTo(flipped(points[at]), flipped(points[at + 1]), flipped(points[at + 2]));
    shape.tip = flipped(spline.eflag ? spline.ep : points.back());
    return shape;
}

} // namespace

GraphLayout layOut(const RunGraph &graph)
{
    static std::mutex mutex; // Graphviz keeps its state in globals
    const std::lock_guard lock(mutex);
    static GVC_t *const context = gvContext();
    const std::unique_ptr<Agraph_t, int (*)(Agraph_t *)> owner(agopen(std::string("run").data(), Agdirected, nullptr),
                                                               agclose);
    Agraph_t *dot = owner.get();
    setDefault(dot, AGRAPH, "rankdir", "LR");
    setDefault(dot, AGRAPH, "nodesep", "0.2");
    setDefault(dot, AGRAPH, "ranksep", "0.8");
    // No recorded text goes to Graphviz, which would read markup in it. Sizes are inches of 72 pixels.
    setDefault(dot, AGNODE, "label", "");
    setDefault(dot, AGNODE, "shape", "box");
    setDefault(dot, AGNODE, "fixedsize", "true");
    setDefault(dot, AGNODE, "width", "2.25");
    setDefault(dot, AGNODE, "height", "0.625");
    std::vector<Agnode_t *> nodes(graph.nodes.size());
    // Graphviz breaks cycles from the nodes that it got first, and a run does not start with a tool.
    for (const bool tools : {false, true})
        for (std::size_t index = 0; index < nodes.size(); ++index)
            if ((graph.nodes[index].kind == Kind::Tool) == tools)
                nodes[index] = agnode(dot, std::to_string(index).data(), 1);
    std::vector<Agedge_t *> edges;
    edges.reserve(graph.edges.size());
    for (const GraphEdge &edge : graph.edges)
        edges.push_back(agedge(dot, nodes[static_cast<std::size_t>(edge.from)],
                               nodes[static_cast<std::size_t>(edge.to)], nullptr, 1));
    if (gvLayout(context, dot, "dot") != 0)
        throw Error("Graphviz could not lay out the graph. Its dot plugin may be missing.");

    GraphLayout layout{{GD_bb(dot).UR.x, GD_bb(dot).UR.y}, {}, {}};
    for (Agnode_t *node : nodes) {
        QRectF box({}, nodeSize);
        box.moveCenter({ND_coord(node).x, layout.size.height() - ND_coord(node).y});
        layout.nodes.push_back(box);
    }
    for (Agedge_t *edge : edges)
        layout.edges.push_back(shapeOf(edge, layout.size.height()));
    gvFreeLayout(context, dot);
    return layout;
}

} // namespace spanreel
