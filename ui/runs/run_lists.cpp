#include "ui/runs/run_lists.h"

#include "ui/common/text_cell.h"
#include "ui/theme/theme.h"

#include <QPainter>

#include <algorithm>

namespace spanreel {

FacetList::FacetList(FacetModel &model) : RowView(&model, tr("Facets")), m_model(model)
{
    setOnPanel();
    setOpensOnClick();
}

int FacetList::rowHeight() const
{
    return theme().px(26);
}

void FacetList::paintRow(QPainter &painter, const QRect &rect, int row) const
{
    using Kind = FacetModel::Row::Kind;
    const Theme &colours = theme();
    const FacetModel::Row &shown = m_model.rowAt(row);
    const int left = rect.left() + 12;
    const int right = rect.right() - 12;
    const QRect lowered = rect.adjusted(0, colours.px(8), 0, 0); // to stand apart from the facet above
    if (shown.kind != Kind::Choice)
        painter.fillRect(rect, colours.panel);
    if (shown.isChosen)
        painter.fillRect(rect, colours.selected);
    switch (shown.kind) {
    case Kind::Heading:
        drawCell(painter, lowered, left, right, shown.text, colours.font(13, QFont::DemiBold), colours.text);
        break;
    case Kind::Remark: drawCell(painter, rect, left, right, shown.text, colours.font(12), colours.muted); break;
    case Kind::Another: drawCell(painter, lowered, left, right, shown.text, colours.font(12), colours.accent); break;
    case Kind::Choice: {
        const int countWidth =
            drawCell(painter, rect, left, right, shown.count, colours.font(12), colours.muted, Qt::AlignRight) - left;
        drawCell(painter, rect, left, right - countWidth - 8, shown.text, colours.font(12.5), colours.text);
    }
    }
}

FindingGroupList::FindingGroupList(FindingGroupModel &model) : RowView(&model, tr("What went wrong")), m_model(model)
{
    setOpensOnClick();
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Maximum);
    for (const auto changed : {&QAbstractItemModel::rowsInserted, &QAbstractItemModel::rowsRemoved})
        connect(&model, changed, this, &QWidget::updateGeometry);
}

int FindingGroupList::rowHeight() const
{
    return theme().px(25);
}

QSize FindingGroupList::sizeHint() const
{
    constexpr double mostRows = 5.5; // half a row shows that there are more
    return {400, static_cast<int>(rowHeight() * std::clamp<double>(m_model.rowCount(), 1, mostRows))};
}

void FindingGroupList::paintRow(QPainter &painter, const QRect &rect, int row) const
{
    const Theme &colours = theme();
    const FindingGroupModel::Row group = m_model.rowAt(row);
    const QColor colour = group.isFailure ? colours.error : colours.agent;
    const int right = rect.right() - 14;
    const int times = right - colours.px(92);
    const int runs = times - colours.px(92);
    const int bar = runs - std::min(colours.px(160), rect.width() / 8);
    const double dot = colours.px(9);
    if (group.isChosen)
        painter.fillRect(rect, colours.selected);
    paintRounded(painter, {14, rect.top() + (rect.height() - dot) / 2, dot, dot}, 3, colour);
    const int x = drawCell(painter, rect, 14 + colours.px(17), bar - 12, group.subject,
                           colours.font(13, QFont::DemiBold), colours.text);
    drawCell(painter, rect, x + (group.subject.isEmpty() ? 0 : 8), bar - 12, group.cause, colours.font(), colours.text);
    paintRounded(painter, QRectF(bar, rect.center().y() - 2, std::max(6.0, (runs - bar) * group.share), 6), 3, colour);
    drawCell(painter, rect, runs, times, group.runs, colours.font(12), colours.accent, Qt::AlignRight);
    drawCell(painter, rect, times, right, group.times, colours.font(12), colours.muted, Qt::AlignRight);
}

} // namespace spanreel
