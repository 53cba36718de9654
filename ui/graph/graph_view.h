#pragma once

#include "models/job.h"
#include "ui/common/accessible_rows.h"
#include "ui/graph/graph_layout.h"

#include <QAbstractScrollArea>

namespace spanreel {

class Session;

/// The agents, steps and tools of the selected conversation. Each click on a node selects its next span.
class GraphView : public QAbstractScrollArea, public AccessibleRows {
    Q_OBJECT
public:
    explicit GraphView(Session &session, QWidget *parent = nullptr);

    int accessibleCount() const override { return static_cast<int>(m_drawn.layout.nodes.size()); }
    QString accessibleText(int node) const override;
    QRect accessibleRect(int node) const override;
    /// The innermost node whose span holds the selected one.
    int accessibleCurrent() const override;
    bool accessibleCanPress() const override { return true; }
    void accessiblePress(int node) override;

protected:
    void paintEvent(QPaintEvent *event) override;
    void showEvent(QShowEvent *event) override;
    void resizeEvent(QResizeEvent *event) override;
    void changeEvent(QEvent *event) override;
    void mousePressEvent(QMouseEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;

private:
    struct Drawn {
        std::shared_ptr<const Story> story;
        RunGraph graph;
        GraphLayout layout;
    };

    const GraphNode &nodeAt(int node) const { return m_drawn.graph.nodes[static_cast<std::size_t>(node)]; }
    void load();
    void fit();
    double scale() const;
    QTransform transform() const;
    QString figuresOf(const GraphNode &node) const;
    QString lack() const;
    void paintEdge(QPainter &painter, std::size_t index) const;
    void paintNode(QPainter &painter, int index, bool isCurrent) const;

    Session &m_session;
    Drawn m_drawn;
    std::shared_ptr<const Story> m_loaded;
    QString m_failure;
    Job m_job;
};

} // namespace spanreel
