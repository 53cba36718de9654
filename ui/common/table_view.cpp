#include "ui/common/table_view.h"

#include "ui/theme/theme.h"

#include <QHeaderView>
#include <QKeyEvent>
#include <QPainter>
#include <QScopedValueRollback>
#include <QScrollBar>

#include <algorithm>

namespace spanreel {
namespace {

constexpr int cellPadding = 8;
constexpr int arrowRoom = 14;

/// Qt's own arrow would lie over a title that is aligned right.
class Header : public QHeaderView {
public:
    Header() : QHeaderView(Qt::Horizontal) { setSectionsClickable(true); }

protected:
    void paintSection(QPainter *painter, const QRect &rect, int column) const override
    {
        const Theme &colours = theme();
        const bool isSorted = column == sortIndicatorSection();
        const int alignment = model()->headerData(column, Qt::Horizontal, Qt::TextAlignmentRole).toInt();
        const bool isOnTheRight = (alignment & Qt::AlignRight) != 0;
        painter->fillRect(rect, colours.page);
        painter->fillRect(rect.left(), rect.bottom(), rect.width(), 1, colours.line);
        painter->setFont(colours.font(12, isSorted ? QFont::DemiBold : QFont::Normal));
        painter->setPen(isSorted ? colours.text : colours.muted);
        const QRect area = rect.adjusted(cellPadding, 0, -cellPadding, 0);
        const QString title = painter->fontMetrics().elidedText(model()->headerData(column, Qt::Horizontal).toString(),
                                                                Qt::ElideRight, area.width());
        QRect used;
        painter->drawText(area, alignment, title, &used);
        const double size = colours.px(arrowRoom - 2);
        if (isSorted)
            paintIcon(*painter, sortIndicatorOrder() == Qt::AscendingOrder ? "chevron-up" : "chevron-down",
                      {isOnTheRight ? used.left() - size - 2 : used.right() + 3,
                       rect.top() + (rect.height() - size) / 2, size, size},
                      colours.text);
    }
};

} // namespace

TableView::TableView(QAbstractItemModel *model, const QString &description, int wideColumn,
                     std::function<int(int)> widthOf)
    : m_wideColumn(wideColumn), m_widthOf(std::move(widthOf))
{
    auto *header = new Header;
    setHorizontalHeader(header);
    setModel(model);
    setAccessibleName(description);
    setShowGrid(false);
    setWordWrap(false);
    setTabKeyNavigation(false);
    setSelectionBehavior(SelectRows);
    setHorizontalScrollMode(ScrollPerPixel);
    setProperty("surface", "page");
    verticalHeader()->hide();
    header->setSortIndicator(-1, Qt::DescendingOrder);
    setSortingEnabled(true);
    connect(this, &QTableView::doubleClicked, this, [this](const QModelIndex &index) { emit opened(index.row()); });
    connect(header, &QHeaderView::sectionResized, this, [this](int column) {
        if (m_isFitting)
            return;
        m_resizedByUser.insert(column);
        fitColumns();
    });
    connect(model, &QAbstractItemModel::modelReset, this, [this] { m_resizedByUser.clear(); });
    connect(verticalScrollBar(), &QScrollBar::valueChanged, this, &TableView::fitColumns);
}

int TableView::contentWidth(int column) const
{
    const QString title = model()->headerData(column, Qt::Horizontal).toString();
    int width = QFontMetrics(theme().font(12, QFont::DemiBold)).horizontalAdvance(title) + theme().px(arrowRoom);
    const bool holdsNumbers =
        (model()->headerData(column, Qt::Horizontal, Qt::TextAlignmentRole).toInt() & Qt::AlignRight) != 0;
    const QFontMetrics metrics(theme().font());
    // Words may be cut, but a number that is cut is another number.
    for (int row = std::max(0, rowAt(0));
         holdsNumbers && row < model()->rowCount() && rowViewportPosition(row) < viewport()->height(); ++row)
        width = std::max(width, metrics.horizontalAdvance(model()->index(row, column).data().toString()) + 8);
    return width + 2 * cellPadding;
}

void TableView::fitColumns()
{
    const QScopedValueRollback fitting(m_isFitting, true);
    if (verticalHeader()->defaultSectionSize() != theme().px(30))
        verticalHeader()->setDefaultSectionSize(theme().px(30));
    int taken = 0;
    for (int column = 0; column < model()->columnCount(); ++column) {
        if (column != m_wideColumn && !m_resizedByUser.contains(column))
            setColumnWidth(column, std::max(theme().px(m_widthOf(column)), contentWidth(column)));
        taken += column == m_wideColumn ? 0 : columnWidth(column);
    }
    if (!m_resizedByUser.contains(m_wideColumn))
        setColumnWidth(m_wideColumn, std::max(theme().px(m_widthOf(m_wideColumn)), viewport()->width() - taken));
}

void TableView::resizeEvent(QResizeEvent *event)
{
    QTableView::resizeEvent(event);
    fitColumns();
}

void TableView::changeEvent(QEvent *event)
{
    QTableView::changeEvent(event);
    if (event->type() == QEvent::StyleChange && model())
        fitColumns();
}

void TableView::keyPressEvent(QKeyEvent *event)
{
    const bool isEnter = event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter;
    const bool goesToAnEnd = event->key() == Qt::Key_Home || event->key() == Qt::Key_End;
    if (isEnter && currentIndex().isValid()) {
        emit opened(currentIndex().row());
        return;
    }
    if (goesToAnEnd && event->modifiers() == Qt::NoModifier) // of the list, and not of the row
        setCurrentIndex(model()->index(event->key() == Qt::Key_Home ? 0 : model()->rowCount() - 1, m_wideColumn));
    else
        QTableView::keyPressEvent(event);
}

} // namespace spanreel
