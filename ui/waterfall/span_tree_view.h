#pragma once

#include "core/conversation/time_axis.h"
#include "ui/common/row_view.h"

#include <unordered_set>

namespace spanreel {

class Session;
class SpanTreeModel;

/// The span tree with its waterfall, under a ruler.
class SpanTreeView : public RowView {
    Q_OBJECT
public:
    SpanTreeView(Session &session, SpanTreeModel &model, QWidget *parent = nullptr);

    /// About the selected span, or the middle. A factor of 0 shows everything.
    void zoom(double factor);
    /// By a share of the visible stretch.
    void pan(double share);
    /// As times.
    Interval visibleRange() const;
    void showSelected();

    int accessibleLevel(int row) const override;
    std::optional<bool> accessibleIsUnfolded(int row) const override;
    void accessibleToggle(int row) override;

protected:
    int rowHeight() const override;
    void paintRow(QPainter &painter, const QRect &rect, int row) const override;
    void paintOver(QPainter &painter) const override;
    bool eventFilter(QObject *watched, QEvent *event) override;
    void updateGeometries() override;
    void wheelEvent(QWheelEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;
    void mousePressEvent(QMouseEvent *event) override;
    void mouseMoveEvent(QMouseEvent *event) override;

private:
    /// The x at which each column ends, and the waterfall's stretch.
    struct Columns {
        int name;
        int tokens;
        int time;
        int left;
        int right;
    };
    struct Tick {
        double x;
        QString label;
    };

    void treeChanged();
    Columns columns() const;
    int indentOf(int row) const;
    double xOf(Nanos time) const;
    void zoomAt(double factor, double x);
    void setRange(double from, double length);
    std::vector<Tick> ticks() const;
    void paintRuler();
    void paintName(QPainter &painter, const QRect &rect, int row) const;
    void paintBar(QPainter &painter, const QRect &rect, const Node &node) const;

    Session &m_session;
    SpanTreeModel &m_model;
    QWidget *m_ruler;
    TimeAxis m_axis;
    double m_from = 0;
    double m_length = 1;
    std::vector<Tick> m_ticks;
    std::optional<int> m_dragX;
    std::unordered_set<NodeKey, NodeKeyHash> m_withFindings;
};

} // namespace spanreel
