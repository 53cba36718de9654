#pragma once

#include "core/query/usage_report.h"
#include "core/runs/run_table.h"

namespace spanreel {

/// For people: name, calls, errors, input, cached, output, reasoning, cost, p50, p95.
std::vector<std::string> usageCells(const UsageRow &row);
/// "$0.02", with "≥" if some calls have no price, or a dash.
std::string costCell(const Totals &totals);
std::string tokensCell(const Totals &totals, std::string (*format)(std::int64_t));
std::string toolsCell(const Totals &totals);
/// Says what a total cost rests on and leaves out; empty if it is all recorded.
std::string describeCost(const Totals &totals);
std::string toCsv(const UsageReport &report);
std::string toCsv(const RunTable &table, std::span<const RunColumn> columns);

} // namespace spanreel
