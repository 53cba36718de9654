#include "models/text_list_model.h"

#include <algorithm>

namespace spanreel {

void TextListModel::setRows(std::vector<Row> rows)
{
    if (rows == m_rows)
        return;
    replaceRows(
        static_cast<int>(rows.size()), [&] { m_rows.swap(rows); },
        [&](int row) {
            const auto found = std::ranges::find(m_rows, rows[static_cast<std::size_t>(row)]);
            return found == m_rows.end() ? -1 : static_cast<int>(found - m_rows.begin());
        });
}

QVariant TextListModel::rowData(int row, int role) const
{
    const Row &one = m_rows[static_cast<std::size_t>(row)];
    switch (role) {
    case Qt::DisplayRole: return one.text;
    case DetailRole: return one.detail;
    case AlertRole: return one.alert;
    default: return {};
    }
}

} // namespace spanreel
