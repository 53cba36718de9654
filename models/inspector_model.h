#pragma once

#include "models/detail.h"

#include <QAbstractItemModel>

namespace spanreel {

/// One of a Detail's trees, with a key and a value column.
class InspectorModel : public QAbstractItemModel {
    Q_OBJECT
public:
    using QAbstractItemModel::QAbstractItemModel;

    /// `root` points into a Detail, and keeps it alive.
    void setRoot(std::shared_ptr<const InspectorItem> root);
    const InspectorItem *itemAt(const QModelIndex &index) const;
    /// The whole value, as text or indented JSON.
    QString valueAt(const QModelIndex &index) const;
    /// Whether its key or value, or one beneath it, has the text.
    static bool matches(const InspectorItem &item, const QString &text);
    /// The search for spans whose attribute has this value. Empty unless the item is an attribute with a short one.
    static QString queryFor(const InspectorItem &item);

    QModelIndex index(int row, int column, const QModelIndex &parent = {}) const override;
    QModelIndex parent(const QModelIndex &child) const override;
    int rowCount(const QModelIndex &parent = {}) const override;
    int columnCount(const QModelIndex & = {}) const override { return 2; }
    QVariant data(const QModelIndex &index, int role) const override;

private:
    std::shared_ptr<const InspectorItem> m_root;
};

} // namespace spanreel
