#pragma once

#include "core/runs/run_table.h"

#include <QItemSelectionModel>

namespace spanreel {

/// Each once, from the top.
std::vector<int> rowsIn(const QItemSelection &selection);

/// The selected and the current rows of a table, by their runs, so that they can be found in the next table.
class RunPicks {
public:
    RunPicks() = default;
    RunPicks(const QItemSelectionModel &selection, const RunTable &table);

    void restore(QItemSelectionModel &selection, const RunTable &table) const;

private:
    std::vector<std::uint64_t> m_keys; ///< sorted
    std::optional<std::uint64_t> m_current;
    int m_currentColumn = 0;
};

} // namespace spanreel
