#pragma once

#include "core/analysis/graph.h"

#include <QPainterPath>

namespace spanreel {

/// Beside the nodes and edges of a graph, in pixels at normal text size.
struct GraphLayout {
    struct Edge {
        QPainterPath curve;
        QPointF tip;
    };

    QSizeF size;
    std::vector<QRectF> nodes;
    std::vector<Edge> edges;
};

/// From left to right, by Graphviz. Any thread may call it. Throws Error if Graphviz lacks its `dot` layout.
GraphLayout layOut(const RunGraph &graph);

} // namespace spanreel
