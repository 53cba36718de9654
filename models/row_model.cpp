#include "models/row_model.h"

#include "models/strings.h"

namespace spanreel {

QVariant RowModel::data(const QModelIndex &index, int role) const
{
    if (!index.isValid() || index.row() >= contentSize())
        return {};
    QVariant value = rowData(index.row(), role);
    if (value.isValid() || (role != Qt::AccessibleTextRole && role != Qt::ToolTipRole))
        return value;
    QStringList texts;
    for (const int part : {int{Qt::DisplayRole}, int{DetailRole}, int{AlertRole}})
        texts << rowData(index.row(), part).toString();
    texts.removeAll(QString());
    return role == Qt::ToolTipRole ? plainTip(texts.join('\n')) : texts.join(", ");
}

void RowModel::replaceRows(int count, const std::function<void()> &swap, const std::function<int(int)> &movedTo)
{
    const int oldCount = m_count;
    if (count > m_count)
        spliceRows(m_count, count - m_count, [] {});
    emit layoutAboutToBeChanged();
    const QModelIndexList before = persistentIndexList();
    swap();
    QModelIndexList after;
    for (const QModelIndex &old : before)
        after << index(old.row() < oldCount ? movedTo(old.row()) : -1);
    changePersistentIndexList(before, after);
    emit layoutChanged();
    if (count < m_count)
        spliceRows(count, count - m_count, [] {});
}

void RowModel::spliceRows(int row, int count, const std::function<void()> &change)
{
    if (count > 0)
        beginInsertRows({}, row, row + count - 1);
    else if (count < 0)
        beginRemoveRows({}, row, row - count - 1);
    change();
    m_count += count;
    if (count > 0)
        endInsertRows();
    else if (count < 0)
        endRemoveRows();
}

void RowModel::refreshRows()
{
    if (m_count > 0)
        emit dataChanged(index(0), index(m_count - 1));
}

} // namespace spanreel
