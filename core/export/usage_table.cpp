#include "core/export/usage_table.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "core/export/csv.h"
#include "core/genai/prices.h"

namespace spanreel {
std::string tokensCell(const Totals &totals, std::string (*format)(std::int64_t))
{
    if (!totals.usage.isRecorded())
        return "–";
    return (totals.unmetered > 0 ? "≥ " : "") + format(totals.usage.total());
}

std::string toolsCell(const Totals &totals)
{
    return totals.tools > 0 ? formatCount(totals.tools) : "–";
}

std::string costCell(const Totals &totals)
{
    if (!totals.cost)
        return "–";
    return (totals.leavesOutCalls() ? "≥ " : "") + formatCost(*totals.cost);
}

std::vector<std::string> usageCells(const UsageRow &row)
{
    const auto count = [](const Count &tokens) { return tokens ? formatCount(*tokens) : "–"; };
    const auto time = [](const std::optional<Nanos> &duration) { return duration ? formatDuration(*duration) : "–"; };
    const Totals &totals = row.totals;
    return {row.name.empty() ? "(not recorded)" : excerpt(row.title(), 80),
            formatCount(totals.calls),
            formatCount(totals.failures),
            count(totals.usage.input),
            count(totals.usage.cacheRead),
            count(totals.usage.output),
            count(totals.usage.reasoning),
            costCell(totals),
            time(row.p50),
            time(row.p95)};
}

std::string describeCost(const Totals &totals)
{
    std::string text;
    if (totals.estimated)
        text += "Cost is estimated where none was recorded, at the prices of " + priceTableDate() + " or your own. ";
    if (totals.unpriced > 0)
        text += "The cost leaves out " + counted(totals.unpriced, "call") + " whose model has no price. ";
    if (totals.unmetered > 0 && totals.usage.isRecorded())
        text += "Tokens and cost leave out " + counted(totals.unmetered, "call") + " whose tokens were not recorded.";
    return std::string(trimmed(text));
}

std::string toCsv(const UsageReport &report)
{
    return toCsv(toValue(UsageRow(), report.grouping), report.rows.size(),
                 [&report](std::size_t row) { return toValue(report.rows[row], report.grouping); });
}

std::string toCsv(const RunTable &table, std::span<const RunColumn> columns)
{
    return toCsv(runKeys(columns), table.size(), [&](std::size_t row) { return toValue(table, row, columns); });
}

} // namespace spanreel
