// Zoom, folds and input. Painting is in span_tree_painting.cpp.
#include "ui/waterfall/span_tree_view.h"

#include "models/session.h"
#include "models/span_tree_model.h"
#include "ui/theme/theme.h"

#include <QMouseEvent>

#include <algorithm>
#include <cmath>
#include <utility>

namespace spanreel {

SpanTreeView::SpanTreeView(Session &session, SpanTreeModel &model, QWidget *parent)
    : RowView(&model, tr("Spans"), parent), m_session(session), m_model(model), m_ruler(new QWidget(this))
{
    m_ruler->installEventFilter(this);
    m_ruler->setToolTip(tr("Ctrl+wheel or + and - to zoom; drag, Shift+wheel or Shift+arrows to pan"));
    setProperty("usesArrows", true);
    Selection &selection = session.selection;
    connect(this, &RowView::chosen, this, [this](int row) { m_session.selection.selectAt(m_model.nodeAt(row)); });
    connect(this, &RowView::opened, this, &SpanTreeView::accessibleToggle);
    connect(&selection, &Selection::treeChanged, this, &SpanTreeView::treeChanged);
    connect(&selection, &Selection::nodeChanged, this, &SpanTreeView::showSelected);
    connect(&session.player, &Player::changed, viewport(), qOverload<>(&QWidget::update));
    connect(&selection, &Selection::storyChanged, this, [this] {
        m_withFindings.clear();
        for (const Finding &finding : m_session.selection.findings())
            m_withFindings.insert((*m_session.selection.story()->tree)[finding.node].key);
        viewport()->update();
    });
}

int SpanTreeView::accessibleLevel(int row) const
{
    return m_model.depthAt(row) + 1;
}

std::optional<bool> SpanTreeView::accessibleIsUnfolded(int row) const
{
    return m_model.isParent(row) ? std::optional(!m_model.isFolded(row)) : std::nullopt;
}

void SpanTreeView::accessibleToggle(int row)
{
    m_model.setFolded(row, row >= 0 && !m_model.isFolded(row));
    announceFold(this, row);
}

void SpanTreeView::treeChanged()
{
    const bool showsAll = m_length >= m_axis.length() || m_session.selection.tree()->size() == 0;
    const auto [from, to] = visibleRange();
    m_axis = m_session.selection.axis();
    m_model.setTree(m_session.selection.tree());
    setRange(showsAll ? 0 : m_axis.positionOf(from),
             showsAll ? m_axis.length() : m_axis.positionOf(to) - m_axis.positionOf(from));
    if (m_model.tree().traces().empty())
        setEmptyText({});
    else if (m_model.tree().size() == 0)
        setEmptyText(tr("There are only logs here; they are listed below."));
    else
        setEmptyText(tr("There are no GenAI spans here. Switch off “GenAI spans only” to see the others."));
}

void SpanTreeView::showSelected()
{
    const int node = m_session.selection.nodeIndex();
    setCurrentRow(node < m_model.tree().size() ? m_model.reveal(node) : -1);
}

int SpanTreeView::rowHeight() const
{
    return theme().px(24);
}
Interval SpanTreeView::visibleRange() const
{
    return {m_axis.timeAt(m_from), m_axis.timeAt(m_from + m_length)};
}

void SpanTreeView::updateGeometries()
{
    if (viewportMargins().top() != rowHeight())
        setViewportMargins(0, rowHeight(), 0, 0);
    m_ruler->setGeometry(0, 0, viewport()->width(), rowHeight());
    setRange(m_from, m_length);
    RowView::updateGeometries();
}

void SpanTreeView::setRange(double from, double length)
{
    m_length = std::clamp(length, std::min(1000.0, m_axis.length()), m_axis.length());
    m_from = std::clamp(from, 0.0, m_axis.length() - m_length);
    m_ticks = ticks();
    m_ruler->update();
    viewport()->update();
}

void SpanTreeView::zoomAt(double factor, double x)
{
    const Columns at = columns();
    const double share = std::clamp((x - at.left) / (at.right - at.left), 0.0, 1.0);
    setRange(m_from + m_length * share * (1 - 1 / factor), m_length / factor);
}

void SpanTreeView::zoom(double factor)
{
    const int node = m_model.nodeAt(currentRow());
    if (factor <= 0)
        setRange(0, m_axis.length());
    else
        zoomAt(factor, node < 0 ? (columns().left + columns().right) / 2.0
                                : (xOf(m_model.tree()[node].start) + xOf(m_model.tree()[node].end)) / 2);
}

void SpanTreeView::pan(double share)
{
    setRange(m_from + m_length * share, m_length);
}

void SpanTreeView::wheelEvent(QWheelEvent *event)
{
    const QPoint turn = event->angleDelta();
    if (event->modifiers().testFlag(Qt::ControlModifier))
        zoomAt(std::pow(1.3, turn.y() / 120.0), event->position().x());
    else if (event->modifiers().testFlag(Qt::ShiftModifier) || std::abs(turn.x()) > std::abs(turn.y()))
        pan(-(turn.x() + turn.y()) / 1200.0);
    else
        RowView::wheelEvent(event);
}

void SpanTreeView::keyPressEvent(QKeyEvent *event)
{
    const int row = currentRow();
    const bool isLeft = event->key() == Qt::Key_Left;
    if (row < 0 || (!isLeft && event->key() != Qt::Key_Right)) {
        RowView::keyPressEvent(event);
    } else if (m_model.isParent(row) && m_model.isFolded(row) != isLeft) {
        accessibleToggle(row);
    } else if (isLeft) {
        if (const int parent = m_model.rowNear(m_model.tree()[m_model.nodeAt(row)].parent); parent >= 0)
            emit chosen(parent);
    } else if (m_model.isParent(row)) {
        emit chosen(row + 1);
    }
}

void SpanTreeView::mousePressEvent(QMouseEvent *event)
{
    const int row = indexAt(event->pos()).row();
    const int x = event->pos().x();
    m_dragX = x >= columns().left ? std::optional(x) : std::nullopt;
    if (row >= 0 && event->button() == Qt::LeftButton && m_model.isParent(row) && x >= indentOf(row) - 6 &&
        x < indentOf(row) + theme().px(16))
        accessibleToggle(row);
    else
        RowView::mousePressEvent(event);
}

void SpanTreeView::mouseMoveEvent(QMouseEvent *event)
{
    if (m_dragX && event->buttons().testFlag(Qt::LeftButton))
        pan((std::exchange(*m_dragX, event->pos().x()) - event->pos().x()) /
            static_cast<double>(columns().right - columns().left));
    RowView::mouseMoveEvent(event);
}

bool SpanTreeView::eventFilter(QObject *watched, QEvent *event)
{
    if (event->type() == QEvent::Paint && watched == m_ruler) {
        paintRuler();
        return true;
    }
    if (event->type() == QEvent::Wheel && watched == m_ruler) {
        const auto *wheel = static_cast<QWheelEvent *>(event);
        zoomAt(std::pow(1.3, wheel->angleDelta().y() / 120.0), wheel->position().x());
        return true;
    }
    return RowView::eventFilter(watched, event);
}

} // namespace spanreel
