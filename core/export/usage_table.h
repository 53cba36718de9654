#pragma once

#include "core/query/usage_report.h"

namespace spanreel {

/// For people: name, calls, errors, input, cached, output, reasoning, cost, p50, p95.
std::vector<std::string> usageCells(const UsageRow &row);
/// Says what a total cost rests on and leaves out; empty if it is all recorded.
std::string describeCost(const Totals &totals);
/// RFC 4180. A text cell that a spreadsheet would run as a formula gets a leading apostrophe.
std::string toCsv(const UsageReport &report);

} // namespace spanreel
