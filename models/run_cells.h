#pragma once

#include "core/runs/run_table.h"

#include <QString>

namespace spanreel {

// The words of the table of runs.

QString titleOfColumn(const RunColumn &column, RunUnit unit);
bool holdsNumbers(const RunColumn &column);
QString cellText(const RunTable &table, std::size_t position, const RunColumn &column);
/// What does not fit in the cell, as plain text.
QString cellTip(const RunTable &table, std::size_t position, const RunColumn &column);
/// "1 run", "15,626 traces".
QString countedRuns(std::size_t count, RunUnit unit);

} // namespace spanreel
