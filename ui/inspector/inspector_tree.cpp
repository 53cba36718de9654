#include "ui/inspector/inspector_tree.h"

#include "models/strings.h"
#include "ui/theme/theme.h"

#include <QApplication>
#include <QClipboard>
#include <QHeaderView>
#include <QKeyEvent>
#include <QMenu>
#include <QPainter>
#include <QStyledItemDelegate>

#include <algorithm>

namespace spanreel {
namespace {

class RowSizes : public QStyledItemDelegate {
public:
    using QStyledItemDelegate::QStyledItemDelegate;
    QSize sizeHint(const QStyleOptionViewItem &, const QModelIndex &index) const override
    {
        return {10, theme().px(index.parent().isValid() ? 22 : 31)};
    }
};

} // namespace

InspectorTree::InspectorTree(const QString &description, QString emptyText, QWidget *parent)
    : QTreeView(parent), m_emptyText(std::move(emptyText))
{
    setModel(&m_model);
    setAccessibleName(description);
    setItemDelegate(new RowSizes(this));
    setHeaderHidden(true);
    header()->setSectionResizeMode(QHeaderView::Stretch);
    setIndentation(0);
    setExpandsOnDoubleClick(false);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setProperty("usesArrows", true);
    connect(this, &QTreeView::clicked, this, &InspectorTree::activate);
    connect(this, &QTreeView::expanded, this, [this](const QModelIndex &index) {
        if (!index.parent().isValid())
            m_closedSections.remove(m_model.itemAt(index)->key);
    });
    connect(this, &QTreeView::collapsed, this, [this](const QModelIndex &index) {
        if (!index.parent().isValid())
            m_closedSections.insert(m_model.itemAt(index)->key);
    });
}

void InspectorTree::setRoot(std::shared_ptr<const InspectorItem> root)
{
    m_model.setRoot(std::move(root));
    for (int row = 0; row < m_model.rowCount(); ++row) {
        const QModelIndex section = m_model.index(row, 0);
        setExpanded(section, !m_closedSections.contains(m_model.itemAt(section)->key));
        unfoldGroups(section);
    }
    if (!m_filter.isEmpty())
        setFilter(m_filter);
}

void InspectorTree::setFilter(const QString &text)
{
    m_filter = text;
    filterRows({}, text.isEmpty());
}

/// A row whose own key matches shows all that is within it.
void InspectorTree::filterRows(const QModelIndex &parent, bool showsAll)
{
    for (int row = 0; row < m_model.rowCount(parent); ++row) {
        const QModelIndex index = m_model.index(row, 0, parent);
        const InspectorItem &item = *m_model.itemAt(index);
        const bool matches = showsAll || InspectorModel::matches(item, m_filter);
        setRowHidden(row, parent, !matches);
        if (parent.isValid() && !item.isKeyGroup)
            continue;
        filterRows(index, showsAll || item.key.contains(m_filter, Qt::CaseInsensitive));
        if (matches && item.isKeyGroup && !m_filter.isEmpty())
            expand(index);
    }
}

/// Lists stay folded, since a history has hundreds of keys.
void InspectorTree::unfoldGroups(const QModelIndex &parent)
{
    for (int row = 0; row < m_model.rowCount(parent); ++row) {
        const QModelIndex index = m_model.index(row, 0, parent);
        const InspectorItem &item = *m_model.itemAt(index);
        if (item.isKeyGroup && item.children.front().key != "0") {
            expand(index);
            unfoldGroups(index);
        }
    }
}

void InspectorTree::currentChanged(const QModelIndex &current, const QModelIndex &previous)
{
    QTreeView::currentChanged(current, previous);
    const bool hasValue = current.parent().isValid() && !m_model.itemAt(current)->isKeyGroup;
    emit valueSelected(hasValue ? m_model.valueAt(current) : QString());
}

void InspectorTree::activate(const QModelIndex &index)
{
    if (const auto link = m_model.itemAt(index)->link)
        emit linkFollowed(link->first, link->second);
    else
        setExpanded(index.siblingAtColumn(0), !isExpanded(index.siblingAtColumn(0)));
}

void InspectorTree::copyValue() const
{
    if (currentIndex().isValid())
        QApplication::clipboard()->setText(m_model.valueAt(currentIndex()));
}

void InspectorTree::keyPressEvent(QKeyEvent *event)
{
    if ((event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter) && currentIndex().isValid())
        activate(currentIndex());
    else
        QTreeView::keyPressEvent(event);
}

void InspectorTree::contextMenuEvent(QContextMenuEvent *event)
{
    if (!currentIndex().isValid())
        return;
    auto *menu = new QMenu(this);
    menu->setAttribute(Qt::WA_DeleteOnClose);
    menu->addAction(tr("Copy Value"), this, &InspectorTree::copyValue);
    const InspectorItem &item = *m_model.itemAt(currentIndex());
    menu->addAction(tr("Copy Key"), this, [key = item.attribute.isEmpty() ? item.key.trimmed() : item.attribute] {
        QApplication::clipboard()->setText(key);
    });
    const QString query = InspectorModel::queryFor(item);
    menu->addAction(tr("Filter by This Value"), this, [this, query] { emit searchWanted(query); })
        ->setEnabled(!query.isEmpty());
    menu->popup(event->globalPos());
}

void InspectorTree::drawRow(QPainter *painter, const QStyleOptionViewItem &option, const QModelIndex &index) const
{
    const Theme &colours = theme();
    const InspectorItem &item = *m_model.itemAt(index);
    int depth = -1;
    for (const InspectorItem *above = item.parent; above; above = above->parent)
        ++depth;
    const bool isSection = depth == 0;
    const QRect row(0, option.rect.bottom() + 1 - colours.px(22), viewport()->width(), colours.px(22));
    if (currentIndex().siblingAtColumn(0) == index.siblingAtColumn(0))
        painter->fillRect(row, hasFocus() ? colours.selected : colours.hover);
    int x = 12 + colours.px(10) * std::clamp(depth - 1, 0, 8);
    if (!item.children.empty()) {
        const double size = colours.px(12);
        paintIcon(*painter, isExpanded(index.siblingAtColumn(0)) ? "chevron-down" : "chevron-right",
                  {x - 3.0, row.top() + (row.height() - size) / 2, size, size}, colours.muted);
        x += colours.px(11);
    }
    const auto draw = [&](const QString &text, int from, int to, const QFont &font, const QColor &colour,
                          Qt::TextElideMode elide) {
        painter->setFont(font);
        painter->setPen(colour);
        const QString shown = painter->fontMetrics().elidedText(text, elide, to - from);
        painter->drawText(QRect(from, row.top(), to - from, row.height()),
                          Qt::AlignVCenter | Qt::AlignLeft | Qt::AlignAbsolute, shown);
        return from + painter->fontMetrics().horizontalAdvance(shown);
    };
    const int right = row.right() - 10;
    if (isSection) {
        x = draw(item.key, x, right, colours.font(12.5, QFont::DemiBold), colours.text, Qt::ElideRight);
        draw(item.text, x + 6, right, colours.font(12), colours.muted, Qt::ElideRight);
        return;
    }
    // The end of a dotted key says the most. Within a value, keys are short and the value follows at once.
    const int column = row.width() * 53 / 100;
    const int keyEnd = draw(item.key, x, std::max(column, x + 48) - 8, colours.font(12), colours.muted, Qt::ElideLeft);
    const int afterKey = depth > 1 ? keyEnd + 8 : column;
    const int valueStart = item.key.isEmpty() ? x : afterKey;
    const int valueEnd =
        draw(item.text, valueStart, right, colours.font(12), item.link ? colours.accent : colours.text, Qt::ElideRight);
    if (const int width = QFontMetrics(colours.font(10)).horizontalAdvance(item.type); valueEnd + width + 8 < right)
        draw(item.type, right - width - 1, right + 1, colours.font(10), colours.muted, Qt::ElideNone);
}

void InspectorTree::paintEvent(QPaintEvent *event)
{
    QTreeView::paintEvent(event);
    if (indexAt({4, 4}).isValid())
        return;
    QPainter painter(viewport());
    painter.setPen(theme().muted);
    painter.drawText(viewport()->rect().adjusted(20, 0, -20, 0), Qt::AlignCenter | Qt::TextWordWrap,
                     m_model.rowCount() > 0 ? tr("Nothing matches the filter.") : m_emptyText);
}

} // namespace spanreel
