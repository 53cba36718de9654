#include "app/commands/support.h"
#include "core/export/usage_table.h"
#include "core/otlp/text.h"

namespace spanreel {

int runUsage(const Options &options)
{
    const auto redactor = makeRedactor(options);
    const DataSet data(options.paths);
    UsageReport report = reportUsage(*data.store, groupingNamed(options.groupBy));
    for (UsageRow &row : report.rows)
        row.name = redactor ? redactor->text(row.name) : row.name;
    if (options.csv) {
        print(toCsv(report));
    } else if (options.json) {
        for (const UsageRow &row : report.rows)
            printJson(toValue(row, report.grouping));
    } else {
        std::vector<std::vector<std::string>> table{
            {options.groupBy, "calls", "errors", "input", "cached", "output", "reasoning", "cost", "p50", "p95"}};
        for (const UsageRow &row : report.rows)
            table.push_back(usageCells(row));
        table.emplace_back(usageCells(report.total)).front() = "total";
        printTable(table);
        if (const std::string note = describeCost(report.total.totals); !note.empty())
            print("\n" + note + "\n");
    }
    return data.exitStatus();
}

} // namespace spanreel
