#include "ui/outline/outline_view.h"

#include "models/session.h"
#include "ui/common/text_cell.h"
#include "ui/theme/theme.h"

#include <QMouseEvent>
#include <QPainter>
#include <QScopedValueRollback>

#include <algorithm>

namespace spanreel {
namespace {

QColor colourOf(const OutlineStep &step)
{
    if (step.failed)
        return theme().error;
    switch (step.kind) {
    case StepKind::User: return theme().accent;
    case StepKind::Assistant: return theme().model;
    case StepKind::Tool: return theme().tool;
    case StepKind::Agent: return theme().agent;
    case StepKind::Other: return theme().retrieval;
    case StepKind::Note: break;
    }
    return {};
}

} // namespace

OutlineView::OutlineView(Session &session, OutlineModel &model, QWidget *parent)
    : RowView(&model, tr("Outline"), parent), m_session(session), m_model(model), m_header(new QWidget(this))
{
    setProperty("usesArrows", true);
    m_header->installEventFilter(this);
    connect(this, &RowView::chosen, this, &OutlineView::choose);
    connect(this, &RowView::opened, this, [this](int row) {
        if (m_model.rowAt(row).isStretch)
            accessibleToggle(row);
        else
            emit stepOpened(m_model.timeline()->story().entry(m_model.stepAt(row).entry).key);
    });
    connect(&model, &OutlineModel::stepsChanged, this, [this] {
        const bool isReading = m_session.selection.conversation() && !m_model.timeline();
        setEmptyText(isReading ? tr("Reading…") : tr("There are no messages or tool runs here to outline."));
        if (currentRow() < 0)
            followSelection(false);
    });
    connect(&session.selection, &Selection::nodeChanged, this, [this](Selection::Cause cause) {
        if (!m_isChoosing)
            followSelection(cause != Selection::Cause::Default);
    });
    connect(&session.player, &Player::changed, viewport(), qOverload<>(&QWidget::update));
}

void OutlineView::followSelection(bool scroll)
{
    const auto &node = m_session.selection.node();
    setCurrentRow(node ? m_model.rowOfNode(*node) : -1, scroll);
}

void OutlineView::choose(int row)
{
    // A prompt and its answer share a span, and the row that was chosen must stay the current one.
    const QScopedValueRollback choosing(m_isChoosing, true);
    m_session.selection.select((*m_model.timeline()->story().tree)[m_model.stepAt(row).node].key);
}

std::optional<bool> OutlineView::accessibleIsUnfolded(int row) const
{
    const OutlineRow::Fold fold = m_model.rowAt(row).fold;
    return fold == OutlineRow::Fold::None ? std::nullopt : std::optional(fold == OutlineRow::Fold::Open);
}

void OutlineView::accessibleToggle(int row)
{
    m_model.toggle(row);
    announceFold(this, row);
}

void OutlineView::mousePressEvent(QMouseEvent *event)
{
    RowView::mousePressEvent(event);
    const int row = indexAt(event->pos()).row();
    if (row >= 0 && event->button() == Qt::LeftButton && event->pos().x() < indentOf(row) + theme().px(16))
        accessibleToggle(row);
}

void OutlineView::keyPressEvent(QKeyEvent *event)
{
    const bool unfolds = event->key() == Qt::Key_Right;
    if ((!unfolds && event->key() != Qt::Key_Left) || currentRow() < 0)
        RowView::keyPressEvent(event);
    else if (accessibleIsUnfolded(currentRow()) == !unfolds)
        accessibleToggle(currentRow());
}

int OutlineView::rowHeight() const
{
    return theme().px(25);
}

void OutlineView::updateGeometries()
{
    setViewportMargins(0, rowHeight(), 0, 0);
    m_header->setGeometry(0, 0, width(), rowHeight());
    RowView::updateGeometries();
}

OutlineView::Columns OutlineView::columns() const
{
    const int right = viewport()->width() - 12;
    const int step = theme().px(74);
    const int context = right - theme().px(120);
    return {step, step + (context - step) * 52 / 100, context, right - theme().px(64), right};
}

int OutlineView::indentOf(int row) const
{
    return columns().step + theme().px(14) * std::min(m_model.rowAt(row).indent, 6);
}

bool OutlineView::isAhead(int row) const
{
    const Player &player = m_session.player;
    return player.isReplaying() && !m_model.timeline()->reveal(m_model.stepAt(row).entry, player.position()).visible;
}

bool OutlineView::eventFilter(QObject *watched, QEvent *event)
{
    if (event->type() != QEvent::Paint || watched != m_header)
        return RowView::eventFilter(watched, event);
    paintHeader();
    return true;
}

void OutlineView::paintHeader() const
{
    QPainter painter(m_header);
    const Theme &colours = theme();
    const QRect rect = m_header->rect();
    painter.fillRect(rect, colours.page);
    const Columns at = columns();
    const QFont font = colours.font(12);
    drawCell(painter, rect, 0, at.step - colours.px(24), tr("Call"), font, colours.muted, Qt::AlignRight);
    drawCell(painter, rect, at.step, at.outcome, tr("Step"), font, colours.muted);
    drawCell(painter, rect, at.outcome, at.context, tr("Outcome"), font, colours.muted);
    drawCell(painter, rect, at.context, at.time, tr("Context"), font, colours.muted, Qt::AlignRight);
    drawCell(painter, rect, at.time, at.right, tr("Time"), font, colours.muted, Qt::AlignRight);
}

void OutlineView::paintRow(QPainter &painter, const QRect &rect, int row) const
{
    const Theme &colours = theme();
    const OutlineModel::Line line = m_model.lineAt(row);
    const OutlineStep &step = m_model.stepAt(row);
    const Columns at = columns();
    const QFont small = colours.font(12);
    painter.setOpacity(isAhead(row) ? 0.35 : 1);
    drawCell(painter, rect, 0, at.step - colours.px(24), line.number, colours.font(11), colours.muted, Qt::AlignRight);
    const double dot = colours.px(9);
    paintRounded(painter, {at.step - 2 * dot, rect.top() + (rect.height() - dot) / 2, dot, dot}, 3, colourOf(step));

    int x = indentOf(row);
    if (const auto unfolded = accessibleIsUnfolded(row)) {
        const double size = colours.px(12);
        paintIcon(painter, *unfolded ? "chevron-down" : "chevron-right",
                  {x - 2.0, rect.top() + (rect.height() - size) / 2, size, size}, colours.muted);
        x += colours.px(14);
    }
    const int stepEnd =
        (line.outcome.isEmpty() && line.alert.isEmpty() && line.remark.isEmpty() ? at.context : at.outcome) - 10;
    x = drawCell(painter, rect, x, stepEnd, line.name, colours.font(13, QFont::DemiBold), colours.text);
    const bool isTool = step.kind == StepKind::Tool;
    drawCell(painter, rect, x + (line.name.isEmpty() ? 0 : 6), stepEnd, line.text,
             isTool ? colours.mono() : colours.font(),
             isTool || step.kind == StepKind::Note ? colours.muted : colours.text);

    x = at.outcome;
    if (!line.alert.isEmpty()) {
        const QColor colour = step.failed ? colours.error : colours.agent;
        const int end = drawCell(painter, rect, x + 7, at.context - 14, line.alert, colours.font(11), colour) + 7;
        const int margin = colours.px(4);
        paintRounded(painter, QRect(x, rect.top() + margin, end - x, rect.height() - 2 * margin), 8, {}, colour);
        x = end + 6;
    }
    if (!line.remark.isEmpty())
        x = drawCell(painter, rect, x, at.context - 4, line.remark, colours.font(13, QFont::Medium), colours.agent) + 8;
    drawCell(painter, rect, x, at.context - 4, line.outcome, colours.font(), colours.muted);
    drawCell(painter, rect, at.context, at.time, line.context, small, colours.muted, Qt::AlignRight);
    drawCell(painter, rect, at.time, at.right, line.time, small, colours.muted, Qt::AlignRight);
    painter.setOpacity(1);
}

} // namespace spanreel
