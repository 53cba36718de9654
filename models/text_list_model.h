#pragma once

#include "models/row_model.h"

namespace spanreel {

/// A short list whose texts are known at once: findings, problems, recent files, commands.
class TextListModel : public RowModel {
    Q_OBJECT
public:
    struct Row {
        QString text;
        QString detail{};
        QString alert{};
        bool operator==(const Row &) const = default;
    };

    using RowModel::RowModel;
    void setRows(std::vector<Row> rows);

protected:
    int contentSize() const override { return static_cast<int>(m_rows.size()); }
    QVariant rowData(int row, int role) const override;

private:
    std::vector<Row> m_rows;
};

} // namespace spanreel
