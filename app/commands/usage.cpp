#include "app/commands/support.h"
#include "core/base/text.h"
#include "core/export/usage_table.h"

namespace spanreel {

int runUsage(const Options &options)
{
    const Lens lens = lensFor(options);
    UsageRequest request = usageBy(options.groupBy);
    const Query query = parseFilter(options.runsQuery);
    const DataSet data(options.paths);
    request.conversations = conversationsMatching(*data.store, query);
    const UsageReport report = lens.usage(*data.store, request);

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
