#include "core/export/usage_table.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "core/genai/prices.h"

namespace spanreel {
namespace {

std::string csvCell(const Value &value)
{
    std::string text = terminalSafe(value.toString());
    const std::string_view start = trimmed(text).substr(0, 1);
    if (value.isString() && ((!start.empty() && contains("=+-@", start)) || text.starts_with('\t')))
        text.insert(0, "'");
    if (text.find_first_of(",;\"\n\t") == std::string::npos)
        return text;
    std::string quoted = "\"";
    for (const char c : text)
        quoted.append(c == '"' ? 2 : 1, c);
    return quoted + '"';
}

} // namespace

std::vector<std::string> usageCells(const UsageRow &row)
{
    const auto count = [](const Count &tokens) { return tokens ? formatCount(*tokens) : "–"; };
    const auto time = [](const std::optional<Nanos> &duration) { return duration ? formatDuration(*duration) : "–"; };
    const Totals &totals = row.totals;
    return {row.name.empty() ? "(not recorded)" : excerpt(row.name, 80),
            formatCount(totals.calls),
            formatCount(totals.failures),
            count(totals.usage.input),
            count(totals.usage.cacheRead),
            count(totals.usage.output),
            count(totals.usage.reasoning),
            totals.cost ? (totals.unpriced > 0 ? "≥ " : "") + formatCost(*totals.cost) : "–",
            time(row.p50),
            time(row.p95)};
}

std::string describeCost(const Totals &totals)
{
    return std::string(trimmed(
        (totals.estimated
             ? "Cost is estimated where none was recorded, at the prices of " + priceTableDate() + " or your own. "
             : "") +
        (totals.unpriced > 0 ? "The cost leaves out " + counted(totals.unpriced, "call") + " whose model has no price."
                             : "")));
}

std::string toCsv(const UsageReport &report)
{
    std::string csv;
    const auto addLine = [&](const UsageRow &row, bool keys) {
        const Value cells = toValue(row, report.grouping);
        for (const auto &cell : cells.members())
            csv += (&cell == cells.members().data() ? "" : ",") + (keys ? cell.key : csvCell(cell.value));
        csv += "\r\n";
    };
    addLine({}, true);
    for (const UsageRow &row : report.rows)
        addLine(row, false);
    return csv;
}

} // namespace spanreel
