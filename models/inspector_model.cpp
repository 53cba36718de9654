#include "models/inspector_model.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/query/query.h"
#include "models/job.h"
#include "models/strings.h"

#include <algorithm>

namespace spanreel {

void InspectorModel::setRoot(std::shared_ptr<const InspectorItem> root)
{
    beginResetModel();
    m_root.swap(root);
    endResetModel();
    Job::discard(std::move(root));
}

const InspectorItem *InspectorModel::itemAt(const QModelIndex &index) const
{
    return index.isValid() ? static_cast<const InspectorItem *>(index.constInternalPointer()) : m_root.get();
}

QString InspectorModel::valueAt(const QModelIndex &index) const
{
    const Value *value = itemAt(index)->value;
    if (!value)
        return itemAt(index)->text;
    if (value->isBytes() && !isValidUtf8(value->text()))
        return qs(encodeBase64(value->text()));
    return qs(value->isString() || value->isBytes() ? value->toString() : toPrettyJson(*value));
}

bool InspectorModel::matches(const InspectorItem &item, const QString &text)
{
    return item.key.contains(text, Qt::CaseInsensitive) || item.attribute.contains(text, Qt::CaseInsensitive) ||
           item.text.contains(text, Qt::CaseInsensitive) ||
           std::ranges::any_of(item.children, [&text](const InspectorItem &child) { return matches(child, text); });
}

QString InspectorModel::queryFor(const InspectorItem &item)
{
    constexpr std::size_t longest = 500;
    const Value *value = item.value;
    const bool isPlain = value && !value->isNull() && !value->isArray() && !value->isObject() && !value->isBytes();
    if (!isPlain || item.attribute.isEmpty() || item.attribute.contains(' ') || value->text().size() > longest ||
        contains(value->text(), "\n"))
        return {};
    const std::string field = item.attribute.toStdString() + "=";
    return value->isString() ? qs(quotedTerm(field, value->text())) : fieldQuery(field, value->toString());
}

QModelIndex InspectorModel::index(int row, int column, const QModelIndex &parent) const
{
    return hasIndex(row, column, parent)
               ? createIndex(row, column, &itemAt(parent)->children[static_cast<std::size_t>(row)])
               : QModelIndex();
}

QModelIndex InspectorModel::parent(const QModelIndex &child) const
{
    const InspectorItem *above = child.isValid() ? itemAt(child)->parent : nullptr;
    return above && above->parent ? createIndex(static_cast<int>(above - above->parent->children.data()), 0, above)
                                  : QModelIndex();
}

int InspectorModel::rowCount(const QModelIndex &parent) const
{
    return m_root && parent.column() <= 0 ? static_cast<int>(itemAt(parent)->children.size()) : 0;
}

QVariant InspectorModel::data(const QModelIndex &index, int role) const
{
    if (!index.isValid())
        return {};
    const InspectorItem &item = *itemAt(index);
    if (role == Qt::DisplayRole)
        return index.column() == 0 ? item.key : item.text;
    if (role != Qt::ToolTipRole)
        return {};
    const QString key = item.attribute.isEmpty() ? item.key : item.attribute;
    const QString heading = item.type.isEmpty() ? key : key + " (" + item.type + ")";
    return plainTip((heading + "\n" + (index.column() == 0 && !item.tip.isEmpty() ? item.tip : item.text)).trimmed());
}

} // namespace spanreel
