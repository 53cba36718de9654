#pragma once

#include <QAbstractListModel>

#include <functional>

namespace spanreel {

/// Beside Qt::DisplayRole, the texts that list rows show.
enum RowRole : std::uint16_t {
    DetailRole = Qt::UserRole, ///< the quiet second line
    AlertRole,                 ///< a few words in the error colour
};

/// A flat list whose content is replaced without a reset, so that views keep their selection and their place.
class RowModel : public QAbstractListModel {
    Q_OBJECT
public:
    using QAbstractListModel::QAbstractListModel;

    int rowCount(const QModelIndex &parent = {}) const final { return parent.isValid() ? 0 : m_count; }
    QVariant data(const QModelIndex &index, int role) const final;

protected:
    /// How many rows the content has; rowCount() differs from it only in the middle of replaceRows().
    virtual int contentSize() const = 0;
    virtual QVariant rowData(int row, int role) const = 0;

    /// `swap` puts in the new content, of `count` rows; afterwards `movedTo` gives the new row of an old one, or -1.
    void replaceRows(int count, const std::function<void()> &swap, const std::function<int(int)> &movedTo);
    /// `change` adds `count` rows at `row`, or removes them if `count` is negative.
    void spliceRows(int row, int count, const std::function<void()> &change);
    void refreshRows();

private:
    int m_count = 0;
};

} // namespace spanreel
