#include "ui/graph/graph_view.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/theme/theme.h"

#include <QMouseEvent>
#include <QPainter>
#include <QScrollBar>

#include <algorithm>

namespace spanreel {
namespace {

constexpr int graphMargin = 10;
/// Graphviz takes seconds for more, and cannot be stopped.
constexpr std::size_t mostNodes = 200;
constexpr std::size_t mostEdges = 400;

QFont unzoomed(double size, QFont::Weight weight = QFont::Normal)
{
    return theme().font(size / theme().zoom, weight);
}

} // namespace

GraphView::GraphView(Session &session, QWidget *parent) : QAbstractScrollArea(parent), m_session(session)
{
    setAccessibleName(tr("Graph"));
    setFrameShape(QFrame::NoFrame);
    setProperty("surface", "page");
    connect(&session.selection, &Selection::storyChanged, this, &GraphView::load);
    connect(&m_job, &Job::finished, this, &GraphView::load);
    connect(&m_job, &Job::failed, this, [this](const QString &message) { m_failure = message; });
    connect(&session.selection, &Selection::nodeChanged, viewport(), qOverload<>(&QWidget::update));
    connect(&session.player, &Player::changed, viewport(), qOverload<>(&QWidget::update));
}

void GraphView::showEvent(QShowEvent *)
{
    load();
}

void GraphView::load()
{
    const Selection &selection = m_session.selection;
    viewport()->update();
    if (!selection.story() || (!isVisible() && m_loaded != selection.story())) {
        m_loaded.reset();
        m_job.cancel();
        m_drawn = {};
        m_failure.clear();
        return;
    }
    if (m_job.isRunning() || m_loaded == selection.story())
        return;
    m_loaded = selection.story();
    m_failure.clear();
    m_job.run(
        [story = m_loaded, findings = selection.findings()](const std::stop_token &) {
            Drawn drawn{story, graphOf(*story, findings), {}};
            const RunGraph &graph = drawn.graph;
            if (!graph.nodes.empty() && graph.nodes.size() <= mostNodes && graph.edges.size() <= mostEdges)
                drawn.layout = layOut(graph);
            return drawn;
        },
        [this](Drawn drawn) {
            m_drawn = std::move(drawn);
            fit();
        });
}

/// It shrinks to fit for as long as it can be read, and scrolls beyond that.
double GraphView::scale() const
{
    const QSizeF size = m_drawn.layout.size.expandedTo({1, 1});
    const double fitting =
        std::min((width() - 4 * graphMargin) / size.width(), (height() - 2 * graphMargin) / size.height());
    return std::clamp(fitting, 0.8 * theme().zoom, theme().zoom);
}

void GraphView::fit()
{
    const QSize excess = (m_drawn.layout.size * scale()).toSize() + QSize(2, 2) * graphMargin - viewport()->size();
    horizontalScrollBar()->setRange(0, std::max(0, excess.width()));
    verticalScrollBar()->setRange(0, std::max(0, excess.height()));
    horizontalScrollBar()->setPageStep(viewport()->width());
    verticalScrollBar()->setPageStep(viewport()->height());
    for (QScrollBar *bar : {horizontalScrollBar(), verticalScrollBar()})
        bar->setSingleStep(theme().px(20));
    viewport()->update();
}

void GraphView::resizeEvent(QResizeEvent *)
{
    fit();
}

void GraphView::changeEvent(QEvent *event)
{
    QAbstractScrollArea::changeEvent(event);
    if (event->type() == QEvent::StyleChange)
        fit();
}

QTransform GraphView::transform() const
{
    const QSizeF spare =
        (QSizeF(viewport()->size()) - m_drawn.layout.size * scale()).expandedTo(QSizeF(2, 2) * graphMargin) / 2;
    return QTransform::fromTranslate(spare.width() - horizontalScrollBar()->value(),
                                     spare.height() - verticalScrollBar()->value())
        .scale(scale(), scale());
}

QString GraphView::figuresOf(const GraphNode &node) const
{
    const Totals &calls = node.calls;
    const bool countsRuns = node.kind != Kind::Chat && (calls.calls == 0 || node.spans.size() > 1);
    return qs(dotted({countsRuns ? "×" + std::to_string(node.spans.size()) : "",
                      calls.calls > 0 ? counted(calls.calls, "call") : "",
                      calls.cost ? formatCost(*calls.cost) + (calls.leavesOutCalls() ? "+" : "") : ""}));
}

QString GraphView::accessibleText(int node) const
{
    const GraphNode &own = nodeAt(node);
    QStringList texts{m_session.workspace.shown(own.name), qs(kindName(own.kind)), figuresOf(own)};
    if (own.failures > 0)
        texts << tr("%1 failed").arg(own.failures);
    for (const GraphEdge &edge : m_drawn.graph.edges)
        if (edge.from == node)
            texts << (edge.to == node ? tr("loops")
                                      : tr("leads to %1").arg(m_session.workspace.shown(nodeAt(edge.to).name)));
    return texts.join(", ");
}

QRect GraphView::accessibleRect(int node) const
{
    const QRect box = transform().mapRect(m_drawn.layout.nodes[static_cast<std::size_t>(node)]).toRect();
    return (box & viewport()->rect()).translated(viewport()->mapToGlobal(QPoint()));
}

int GraphView::accessibleCurrent() const
{
    const auto &selected = m_session.selection.node();
    if (!selected || accessibleCount() == 0)
        return -1;
    const SpanTree &tree = *m_drawn.story->tree;
    for (int span = tree.find(*selected); span >= 0; span = tree[span].parent)
        for (int node = 0; node < accessibleCount(); ++node)
            if ((nodeAt(node).kind == Kind::Tool) == tree[span].isToolRun &&
                std::ranges::count(nodeAt(node).spans, span) > 0)
                return node;
    return -1;
}

void GraphView::accessiblePress(int node)
{
    const SpanTree &tree = *m_drawn.story->tree;
    const std::vector<int> &spans = nodeAt(node).spans;
    if (spans.empty())
        return;
    const auto isSelected = [&](int span) { return tree[span].key == m_session.selection.node(); };
    const auto next = std::find_if(spans.rbegin(), spans.rend(), isSelected).base();
    m_session.selection.select(tree[next == spans.end() ? spans.front() : *next].key);
    announceCurrent(this, node);
}

void GraphView::mousePressEvent(QMouseEvent *event)
{
    for (int node = 0; node < accessibleCount(); ++node)
        if (accessibleRect(node).contains(viewport()->mapToGlobal(event->pos())))
            accessiblePress(node);
}

void GraphView::keyPressEvent(QKeyEvent *event)
{
    const int key = event->key();
    const int count = accessibleCount();
    const int current = accessibleCurrent();
    if (count > 0 && (key == Qt::Key_Down || key == Qt::Key_Up))
        accessiblePress((std::max(0, current) + (key == Qt::Key_Down ? 1 : count - 1)) % count);
    else if (current >= 0 && (key == Qt::Key_Return || key == Qt::Key_Enter))
        accessiblePress(current);
    else
        QAbstractScrollArea::keyPressEvent(event);
}

QString GraphView::lack() const
{
    if (m_job.isRunning())
        return tr("Reading…");
    if (!m_failure.isEmpty())
        return m_failure;
    if (m_drawn.graph.nodes.empty())
        return tr("There are no agents, tools or model calls here.");
    return tr("This run has %1 agents, steps and tools with %2 links, which is too many to draw.")
        .arg(m_drawn.graph.nodes.size())
        .arg(m_drawn.graph.edges.size());
}

void GraphView::paintEvent(QPaintEvent *)
{
    QPainter painter(viewport());
    painter.fillRect(viewport()->rect(), theme().page);
    if (accessibleCount() == 0) {
        painter.setPen(theme().muted);
        painter.drawText(viewport()->rect(), Qt::AlignCenter | Qt::TextWordWrap, lack());
        return;
    }
    painter.setTransform(transform());
    for (std::size_t edge = 0; edge < m_drawn.layout.edges.size(); ++edge)
        paintEdge(painter, edge);
    const int current = accessibleCurrent();
    for (int node = 0; node < accessibleCount(); ++node)
        paintNode(painter, node, node == current);
}

void GraphView::paintEdge(QPainter &painter, std::size_t index) const
{
    const GraphEdge &edge = m_drawn.graph.edges[index];
    const auto &[curve, tip] = m_drawn.layout.edges[index];
    if (curve.isEmpty())
        return;
    const QColor colour = edge.isLoop ? theme().error : theme().muted;
    painter.setRenderHint(QPainter::Antialiasing);
    painter.strokePath(curve, QPen(colour, 1.2));
    const QPointF base = curve.currentPosition();
    const QPointF across = QPointF(base.y() - tip.y(), tip.x() - base.x()) * 0.35;
    painter.setPen(Qt::NoPen);
    painter.setBrush(colour);
    painter.drawPolygon(QPolygonF({tip, base + across, base - across}));
    if (edge.count < 2 && !edge.isLoop)
        return;
    const QString label = edge.isLoop ? tr("loop") : QString::number(edge.count);
    painter.setFont(unzoomed(11));
    QRectF box(0, 0, painter.fontMetrics().horizontalAdvance(label) + 6, 13);
    box.moveCenter(curve.pointAtPercent(0.5));
    paintRounded(painter, box, 4, theme().page);
    painter.setPen(colour);
    painter.drawText(box, Qt::AlignCenter, label);
}

void GraphView::paintNode(QPainter &painter, int index, bool isCurrent) const
{
    const Theme &colours = theme();
    const GraphNode &node = nodeAt(index);
    const Player &player = m_session.player;
    const SpanTree &tree = *m_drawn.story->tree;
    const auto hasBegun = [&](int span) { return tree[span].start <= player.position(); };
    const auto isRunning = [&](int span) { return hasBegun(span) && player.position() < tree[span].end; };
    const bool isLit = player.isReplaying() ? std::ranges::any_of(node.spans, isRunning) : isCurrent;
    painter.setOpacity(player.isReplaying() && std::ranges::none_of(node.spans, hasBegun) ? 0.35 : 1);
    const QRectF &box = m_drawn.layout.nodes[static_cast<std::size_t>(index)];
    paintRounded(painter, box, 7, isLit ? colours.selected : colours.panel, colours.colourOf(node.kind));
    const auto write = [&](const QRectF &line, const QString &text, const QColor &colour, Qt::Alignment side) {
        const QString shown = painter.fontMetrics().elidedText(text, Qt::ElideRight, static_cast<int>(line.width()));
        painter.setPen(colour);
        painter.drawText(line, static_cast<int>(side | Qt::AlignAbsolute | Qt::AlignVCenter), shown);
        return painter.fontMetrics().horizontalAdvance(shown);
    };
    const QRectF upper = box.adjusted(9, 4, -9, -box.height() / 2);
    const QString failures = node.failures > 0 ? tr("%1 failed").arg(node.failures) : QString();
    painter.setFont(unzoomed(12));
    const int taken = write(upper, failures, colours.error, Qt::AlignRight);
    write(upper.translated(0, 18), figuresOf(node), colours.muted, Qt::AlignLeft);
    painter.setFont(unzoomed(13, QFont::DemiBold));
    write(upper.adjusted(0, 0, -taken, 0), m_session.workspace.shown(node.name), colours.text, Qt::AlignLeft);
    painter.setOpacity(1);
}

} // namespace spanreel
