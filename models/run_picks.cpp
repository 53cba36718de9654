#include "models/run_picks.h"
#include "core/base/sorting.h"

#include <algorithm>

namespace spanreel {

std::vector<int> rowsIn(const QItemSelection &selection)
{
    std::vector<int> rows;
    for (const QItemSelectionRange &range : selection)
        for (int row = range.top(); range.isValid() && row <= range.bottom(); ++row)
            rows.push_back(row);
    sortWithoutRepeats(rows);
    return rows;
}

RunPicks::RunPicks(const QItemSelectionModel &selection, const RunTable &table)
    : m_currentColumn(selection.currentIndex().column())
{
    for (const int row : rowsIn(selection.selection()))
        m_keys.push_back(table.row(static_cast<std::size_t>(row)).key);
    std::ranges::sort(m_keys);
    if (selection.currentIndex().isValid())
        m_current = table.row(static_cast<std::size_t>(selection.currentIndex().row())).key;
}

void RunPicks::restore(QItemSelectionModel &selection, const RunTable &table) const
{
    if (m_keys.empty() && !m_current)
        return;
    const QAbstractItemModel &model = *selection.model();
    const int lastColumn = model.columnCount() - 1;
    std::vector<std::pair<int, int>> stretches;
    for (int row = 0; row < static_cast<int>(table.size()); ++row) {
        const std::uint64_t key = table.row(static_cast<std::size_t>(row)).key;
        if (key == m_current)
            selection.setCurrentIndex(model.index(row, std::min(m_currentColumn, lastColumn)),
                                      QItemSelectionModel::NoUpdate);
        if (!std::ranges::binary_search(m_keys, key))
            continue;
        if (!stretches.empty() && stretches.back().second == row - 1)
            stretches.back().second = row;
        else
            stretches.emplace_back(row, row);
    }
    // Qt looks through all stretches for each cell that it paints, so a large selection does not outlast a shuffle.
    constexpr std::size_t mostStretches = 500;
    if (stretches.size() > mostStretches)
        return;
    QItemSelection rows;
    for (const auto &[first, last] : stretches)
        rows.select(model.index(first, 0), model.index(last, lastColumn));
    selection.select(rows, QItemSelectionModel::Select);
}

} // namespace spanreel
