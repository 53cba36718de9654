#include "ui/runs/run_table_view.h"

#include "models/row_model.h"
#include "models/runs_model.h"
#include "models/strings.h"
#include "ui/common/text_cell.h"
#include "ui/theme/theme.h"

#include <QHeaderView>
#include <QPainter>
#include <QScrollBar>
#include <QStyledItemDelegate>

namespace spanreel {
namespace {

using Column = RunColumn::Kind;

int widthOf(const RunsModel &model, int column)
{
    switch (model.columns()[static_cast<std::size_t>(column)].kind) {
    case Column::Marks: return model.listing().table.notes && !model.listing().table.notes->empty() ? 72 : 0;
    case Column::Run: return 260;
    case Column::Start:
        return dayAndTime(model.listing().counts.start).size() > qsizetype(sizeof "28 Mar 14:02")
                   ? 142
                   : 108; // with the year, or without
    case Column::Trouble: return 230;
    case Column::Attribute: return 88;
    default: return 58;
    }
}

class Cells : public QStyledItemDelegate {
public:
    Cells(const RunsModel &model, QObject *parent) : QStyledItemDelegate(parent), m_model(model) {}

    void paint(QPainter *painter, const QStyleOptionViewItem &option, const QModelIndex &index) const override
    {
        const Theme &colours = theme();
        const QRect &rect = option.rect;
        const Column kind = m_model.columns()[static_cast<std::size_t>(index.column())].kind;
        painter->save();
        painter->setLayoutDirection(Qt::LayoutDirectionAuto); // by each text's own script
        painter->fillRect(rect, option.state.testFlag(QStyle::State_Selected) ? colours.selected : colours.page);
        painter->fillRect(rect.left(), rect.bottom(), rect.width(), 1, colours.line);
        const auto *view = static_cast<const QAbstractItemView *>(parent());
        if (index.column() == 0 && view->hasFocus() && view->currentIndex().row() == index.row())
            painter->fillRect(QRect(rect.topLeft(), QSize(2, rect.height())), colours.accent);
        const auto side = Qt::Alignment(index.data(Qt::TextAlignmentRole).toInt()) & Qt::AlignHorizontal_Mask;
        const int right = rect.right() - 7;
        const int end = drawCell(*painter, rect, rect.left() + 8, right, index.data().toString(),
                                 colours.font(kind == Column::Run ? 13 : 12), colourOf(kind, index), side);
        if (const QString answer = index.data(DetailRole).toString(); !answer.isEmpty() && end + 40 < right)
            drawCell(*painter, rect, end + 5, right, "→ " + answer, colours.font(), colours.muted);
        painter->restore();
    }

private:
    static QColor colourOf(Column kind, const QModelIndex &index)
    {
        switch (kind) {
        case Column::Marks: return theme().agent;
        case Column::Trouble: return index.data(AlertRole).toBool() ? theme().error : theme().agent;
        case Column::Run:
        case Column::Attribute:
        case Column::Score: return theme().text;
        default: return theme().muted;
        }
    }

    const RunsModel &m_model;
};

} // namespace

RunTableView::RunTableView(RunsModel &model)
    : TableView(&model, tr("Runs"), RunsModel::titleColumn, [&model](int column) { return widthOf(model, column); })
{
    setSelectionModel(&model.picks());
    setSelectionMode(ExtendedSelection);
    setItemDelegate(new Cells(model, this));
    connect(&model, &RunsModel::listingAboutToChange, this, [this, &model] {
        m_startsAtTop = model.isOutdated();
        m_topRun = rowAt(0) > 0 ? std::optional(model.keyAt(rowAt(0))) : std::nullopt;
        setAutoScroll(false); // to the current row, when that is set again
    });
    connect(&model, &RunsModel::listingChanged, this, [this, &model] {
        setAutoScroll(true);
        const auto [column, order] = model.sorting();
        horizontalHeader()->setSortIndicator(column, order);
        updateGeometries();
        if (m_startsAtTop)
            verticalScrollBar()->setValue(0);
        else if (const int row = m_topRun ? model.rowOf(*m_topRun) : -1; row >= 0)
            verticalScrollBar()->setValue(row);
        fitColumns();
    });
}

void RunTableView::setEmptyText(const QString &text)
{
    m_emptyText = text;
    viewport()->update();
}

void RunTableView::paintEvent(QPaintEvent *event)
{
    TableView::paintEvent(event);
    if (model()->rowCount() > 0)
        return;
    QPainter painter(viewport());
    painter.setPen(theme().muted);
    painter.setFont(theme().font());
    painter.drawText(viewport()->rect().adjusted(20, 8, -20, -8), Qt::AlignCenter | Qt::TextWordWrap, m_emptyText);
}

} // namespace spanreel
