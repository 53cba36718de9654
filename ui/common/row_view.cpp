#include "ui/common/row_view.h"

#include "models/row_model.h"
#include "ui/theme/theme.h"

#include <QMouseEvent>
#include <QPainter>
#include <QScrollBar>

#include <algorithm>
#include <utility>

namespace spanreel {

RowView::RowView(QAbstractItemModel *model, const QString &description, QWidget *parent) : QAbstractItemView(parent)
{
    setModel(model);
    setAccessibleName(description);
    setProperty("surface", "page");
    setSelectionMode(NoSelection); // the current row is the selection
    setEditTriggers(NoEditTriggers);
    setAutoScroll(false);
    setVerticalScrollMode(ScrollPerPixel);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setMouseTracking(true);
    connect(this, &RowView::doubleClicked, this, [this](const QModelIndex &index) { emit opened(index.row()); });
    connect(model, &QAbstractItemModel::layoutAboutToBeChanged, this,
            [this] { m_anchor = verticalOffset() > 0 ? indexAt({0, 0}) : QModelIndex(); });
    connect(model, &QAbstractItemModel::layoutChanged, this, [this] {
        updateGeometries();
        if (m_anchor.isValid())
            verticalScrollBar()->setValue(m_anchor.row() * rowHeight() + verticalOffset() % rowHeight());
        m_anchor = QPersistentModelIndex();
    });
    for (const auto changed : {&QAbstractItemModel::rowsInserted, &QAbstractItemModel::rowsRemoved})
        connect(model, changed, this, &RowView::updateGeometries);
    connect(verticalScrollBar(), &QScrollBar::rangeChanged, this, [this, endBefore = 0](int, int end) mutable {
        if (m_followsEnd && verticalOffset() >= endBefore)
            QMetaObject::invokeMethod(this, &RowView::scrollToBottom,
                                      Qt::QueuedConnection); // after the selection's turn
        endBefore = end;
    });
}

void RowView::setFollowsEnd(bool follows)
{
    m_followsEnd = follows;
    if (follows)
        scrollToBottom();
}

void RowView::setOpensOnClick()
{
    m_opensOnClick = true;
    connect(this, &RowView::clicked, this, [this](const QModelIndex &index) { emit opened(index.row()); });
}

void RowView::setEmptyText(const QString &text)
{
    m_emptyText = text;
    viewport()->update();
}

void RowView::setCurrentRow(int row, bool scroll)
{
    selectionModel()->setCurrentIndex(model()->index(row, 0), QItemSelectionModel::NoUpdate);
    if (scroll)
        scrollTo(currentIndex());
    announceCurrent(this, row);
}

int RowView::rowHeight() const
{
    return theme().px(m_wraps ? 72 : 54);
}
int RowView::verticalOffset() const
{
    return verticalScrollBar()->value();
}

QRect RowView::visualRect(const QModelIndex &index) const
{
    return index.isValid() ? QRect(0, index.row() * rowHeight() - verticalOffset(), viewport()->width(), rowHeight())
                           : QRect();
}

QModelIndex RowView::indexAt(const QPoint &point) const
{
    return model()->index((point.y() + verticalOffset()) / rowHeight(), 0);
}

void RowView::scrollTo(const QModelIndex &index, ScrollHint)
{
    const QRect rect = visualRect(index);
    if (rect.isValid())
        verticalScrollBar()->setValue(verticalOffset() +
                                      std::min(rect.top(), std::max(0, rect.bottom() + 1 - viewport()->height())));
}

QString RowView::accessibleText(int row) const
{
    return model()->index(row, 0).data(Qt::AccessibleTextRole).toString();
}

QRect RowView::accessibleRect(int row) const
{
    return (visualRect(model()->index(row, 0)) & viewport()->rect()).translated(viewport()->mapToGlobal(QPoint()));
}

void RowView::accessiblePress(int row)
{
    setCurrentRow(row);
    emit chosen(row);
    emit opened(row);
}

void RowView::updateGeometries()
{
    const qint64 height = qint64{model()->rowCount()} * rowHeight();
    verticalScrollBar()->setRange(
        0, static_cast<int>(std::clamp<qint64>(height - viewport()->height(), 0, INT_MAX - viewport()->height())));
    verticalScrollBar()->setPageStep(viewport()->height());
    verticalScrollBar()->setSingleStep(theme().px(24));
    viewport()->update();
}

QModelIndex RowView::moveCursor(CursorAction action, Qt::KeyboardModifiers)
{
    const int page = std::max(1, viewport()->height() / rowHeight() - 1);
    const int last = model()->rowCount() - 1;
    int row = currentRow();
    switch (action) {
    case MoveUp: --row; break;
    case MoveDown: ++row; break;
    case MovePageUp: row -= page; break;
    case MovePageDown: row += page; break;
    case MoveHome: row = 0; break;
    case MoveEnd: row = last; break;
    default: return currentIndex();
    }
    return model()->index(std::min(std::max(row, 0), last), 0);
}

void RowView::keyPressEvent(QKeyEvent *event)
{
    const int before = currentRow();
    if ((event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter) && before >= 0) {
        emit opened(before);
        return;
    }
    QAbstractItemView::keyPressEvent(event);
    if (currentRow() != before && currentRow() >= 0) {
        setCurrentRow(currentRow());
        emit chosen(currentRow());
    }
}

void RowView::mousePressEvent(QMouseEvent *event)
{
    QAbstractItemView::mousePressEvent(event);
    if (const int row = indexAt(event->pos()).row(); row >= 0) {
        setCurrentRow(row, false);
        emit chosen(row);
    }
}

void RowView::mouseMoveEvent(QMouseEvent *event)
{
    if (const int row = indexAt(event->pos()).row(); std::exchange(m_hovered, row) != row)
        viewport()->update();
}

void RowView::leaveEvent(QEvent *)
{
    m_hovered = -1;
    viewport()->update();
}

void RowView::focusInEvent(QFocusEvent *event)
{
    QAbstractScrollArea::focusInEvent(event); // NOLINT(bugprone-parent-virtual-call): the item view would pick a row
    viewport()->update();
}

void RowView::changeEvent(QEvent *event)
{
    QAbstractItemView::changeEvent(event);
    if (event->type() == QEvent::StyleChange && model())
        updateGeometries();
}

void RowView::paintEvent(QPaintEvent *)
{
    QPainter painter(viewport());
    painter.setLayoutDirection(Qt::LayoutDirectionAuto); // by each text's own script
    const Theme &colours = theme();
    painter.fillRect(viewport()->rect(), property("surface") == "panel" ? colours.panel : colours.page);
    for (int row = verticalOffset() / rowHeight(); row < model()->rowCount(); ++row) {
        const QRect rect = visualRect(model()->index(row, 0));
        if (rect.top() > viewport()->height())
            break;
        const bool isSelected = row == currentRow() && !m_opensOnClick;
        if (isSelected || row == m_hovered)
            painter.fillRect(rect, isSelected ? colours.selected : colours.hover);
        paintRow(painter, rect, row);
        if (hasFocus() && row == std::max(0, currentRow()))
            painter.fillRect(QRect(rect.topLeft(), QSize(2, rect.height())), colours.accent);
    }
    paintOver(painter);
    if (model()->rowCount() == 0) {
        painter.setPen(colours.muted);
        painter.setFont(colours.font());
        painter.drawText(viewport()->rect().adjusted(20, 8, -20, -8), Qt::AlignCenter | Qt::TextWordWrap, m_emptyText);
    }
}

void RowView::paintRow(QPainter &painter, const QRect &rect, int row) const
{
    const Theme &colours = theme();
    const QModelIndex index = model()->index(row, 0);
    const auto line = [&painter](const QRect &area, const QString &text, const QFont &font, const QColor &colour,
                                 Qt::Alignment side) {
        painter.setFont(font);
        painter.setPen(colour);
        QRect used;
        painter.drawText(area, static_cast<int>(side | Qt::AlignAbsolute | Qt::AlignVCenter) | Qt::TextSingleLine,
                         painter.fontMetrics().elidedText(text, Qt::ElideRight, area.width()), &used);
        return used.width();
    };
    QString text = index.data().toString();
    const QFont font = colours.font(13, QFont::Medium);
    QRect upper(rect.left() + 12, rect.top() + colours.px(8), rect.width() - 24, colours.px(20));
    if (m_wraps) {
        const qsizetype fitting = QFontMetrics(font).elidedText(text, Qt::ElideRight, upper.width()).size();
        const qsizetype space = fitting < text.size() ? text.lastIndexOf(' ', fitting - 1) : -1;
        if (space > 0)
            line(upper, text.left(space), font, colours.text, Qt::AlignLeft);
        text.remove(0, space + 1);
        upper.translate(0, colours.px(space > 0 ? 18 : 9));
    }
    const QRect lower = upper.translated(0, colours.px(19));
    line(upper, text, font, colours.text, Qt::AlignLeft);
    const int alert = line(lower, index.data(AlertRole).toString(), colours.font(12), colours.error, Qt::AlignRight);
    line(lower.adjusted(0, 0, alert > 0 ? -alert - 8 : 0, 0), index.data(DetailRole).toString(), colours.font(12),
         colours.muted, Qt::AlignLeft);
    painter.fillRect(rect.left(), rect.bottom(), rect.width(), 1, colours.line);
}

} // namespace spanreel
