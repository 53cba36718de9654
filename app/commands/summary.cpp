#include "app/commands/support.h"
#include "core/base/text.h"
#include "core/calls/figures.h"

namespace spanreel {

Value summaryToValue(const Overview &overview, const Lens &lens)
{
    const Totals &totals = overview.totals;
    Value problems = Value::array();
    for (const Problem &problem : overview.problems)
        problems.push(Value::object(
            {{"file", lens.name(problem.file)}, {"where", problem.where}, {"message", lens.words(problem.message)}}));
    Value unread = Value::array();
    for (const Unread &one : overview.unread)
        unread.push(
            Value::object({{"scope", lens.name(one.scope)}, {"name", lens.name(one.name)}, {"count", one.count}}));
    return Value::object({{"spans", std::size_t{totals.spans}},
                          {"traces", overview.traceCount},
                          {"logs", overview.logs},
                          {"conversations", overview.conversations.size()},
                          {"model_calls", std::size_t{totals.calls}},
                          {"input_tokens", totals.usage.input},
                          {"output_tokens", totals.usage.output},
                          {"cache_read_tokens", totals.usage.cacheRead},
                          {"cost_usd", totals.roundedCost()},
                          {"unpriced_calls", std::size_t{totals.unpriced}},
                          {"calls_without_tokens", std::size_t{totals.unmetered}},
                          {"metrics", overview.metrics},
                          {"problems", problems},
                          {"unread", unread}});
}

int runSummary(const Options &options)
{
    const DataSet data(options.paths, Loader::Mode::ForTotals);
    const Value summary = summaryToValue(*data.overview, {});
    if (options.json) {
        printJson(summary);
        return data.exitStatus();
    }
    const Totals &totals = data.overview->totals;
    std::vector<std::vector<std::string>> rows;
    for (const auto &[label, key] : {std::pair("Spans", "spans"),
                                     {"Traces", "traces"},
                                     {"Logs", "logs"},
                                     {"Conversations", "conversations"},
                                     {"Model calls", "model_calls"},
                                     {"Input tokens", "input_tokens"},
                                     {"  of which cached", "cache_read_tokens"},
                                     {"Output tokens", "output_tokens"}})
        rows.push_back({label, summary[key].isNull() ? "not recorded" : formatCount(summary[key].toInt().value_or(0))});
    rows.push_back(
        {totals.estimated ? "Cost (estimated)" : "Cost", totals.cost ? formatCost(*totals.cost) : "unknown"});
    if (totals.unpriced > 0)
        rows.push_back({"  calls without a price", formatCount(totals.unpriced)});
    if (totals.unmetered > 0)
        rows.push_back({"  calls without tokens", formatCount(totals.unmetered)});
    rows.push_back({"Problems", formatCount(std::ssize(data.overview->problems))});
    printTable(rows);
    if (!data.overview->unread.empty())
        print("\nThese look like model traffic, but gave no call or no messages:\n");
    for (const Unread &one : data.overview->unread)
        print(terminalSafe("  " + describeUnread(one) + "\n"));
    return data.exitStatus();
}

} // namespace spanreel
