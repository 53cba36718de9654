#include "app/commands/support.h"
#include "core/base/format.h"
#include "core/base/text.h"
#include "core/export/usage_table.h"

namespace spanreel {
namespace {

void printRuns(const RunTable &table, std::span<const RunColumn> columns)
{
    std::vector<std::vector<std::string>> lines{
        {"run", "id", "start (UTC)", "calls", "tools", "tokens", "cost", "time"}};
    for (const RunColumn &column : columns)
        lines.front().push_back(column.name());
    lines.front().emplace_back("trouble");
    for (std::size_t position = 0; position < table.size(); ++position) {
        const Totals &totals = *table.row(position).totals;
        std::vector<std::string> &line = lines.emplace_back(
            std::vector{excerpt(table.title(position), 40),
                        excerpt(table.index->lens().name(table.set->idOf(table.row(position))), 64),
                        isKnownTime(totals.start) ? formatIsoTime(totals.start).substr(0, 16) : "–",
                        formatCount(totals.calls), toolsCell(totals), tokensCell(totals, formatCount), costCell(totals),
                        formatTimeTaken(totals.start, totals.end)});
        for (const RunColumn &column : columns)
            line.push_back(excerpt(table.valueText(position, column), 40));
        line.push_back(excerpt(table.trouble(position), 50));
    }
    printTable(lines);
    print("\n" + formatCount(table.size()) + " of " + counted(table.set->rows().size(), "run") + ".\n");
}

} // namespace

int runRuns(const Options &options)
{
    const Lens lens = lensFor(options);
    const Query query = parseFilter(options.runsQuery);
    const DataSet data(options.paths);
    const auto index = std::make_shared<RunIndex>(data.store, lens);
    std::vector<RunColumn> columns;
    for (const std::string &name : options.columns)
        if (columns.emplace_back(RunColumn::named(name)).kind == RunColumn::Kind::Attribute)
            index->keepAttribute(name);
    RunTable table = selectRuns(index, query);
    readWhole(table, *index);
    sortRuns(table, columnToSortBy(options.sort), true);
    if (options.csv)
        print(toCsv(table, columns));
    else if (!options.json)
        printRuns(table, columns);
    for (std::size_t position = 0; options.json && position < table.size(); ++position)
        printJson(toValue(table, position, columns));
    return data.exitStatus();
}

} // namespace spanreel
