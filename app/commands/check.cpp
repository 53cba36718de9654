#include "app/commands/support.h"
#include "core/analysis/findings.h"
#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

void checkRuleNames(const std::vector<std::string> &names)
{
    std::string known;
    for (const FindingRule *rule : findingRules())
        known += (known.empty() ? "" : ", ") + std::string(rule->name);
    const auto unknown = std::ranges::find_if(names, [](const std::string &name) {
        return std::ranges::count(findingRules(), name, &FindingRule::name) == 0;
    });
    if (unknown != names.end())
        throw Error("there is no rule " + *unknown + "; the rules are " + known);
}

bool isWanted(const Options &options, std::string_view rule)
{
    return std::ranges::count(options.ignoredRules, rule) == 0 &&
           (options.rules.empty() || std::ranges::count(options.rules, rule) > 0);
}

// Each returns the number of findings.

std::size_t printGroups(const Options &options, RunIndex &index, RunTable &table)
{
    readWhole(table, index);
    std::size_t count = 0;
    for (const FindingGroup &group : groupFindings(table)) {
        if (!isWanted(options, group.kind->key))
            continue;
        count += group.count;
        if (options.json)
            printJson(toValue(group, table));
        else
            print(terminalSafe(counted(group.runs.size(), "run") + ", " + counted(group.count, "time") + "  " +
                               group.kind->shown + "\n"));
    }
    return count;
}

std::size_t printFindings(const Options &options, const DataSet &data, const RunTable &table)
{
    std::unordered_set<const ConversationSummary *> listed;
    for (std::size_t position = 0; position < table.size(); ++position)
        listed.insert(&data.overview->conversations[table.row(position).item]);
    std::vector<const ConversationSummary *> conversations = data.conversations();
    std::erase_if(conversations, [&listed](const ConversationSummary *one) { return !listed.contains(one); });
    std::size_t count = 0;
    table.index->lens().forEachCheckedStory(*data.store, conversations, [&](const CheckedStory &checked) {
        const auto &[story, findings] = checked;
        for (const Finding &finding : findings) {
            if (!isWanted(options, finding.rule))
                continue;
            ++count;
            if (options.json)
                printJson(toValue(finding, *story));
            else
                print(terminalSafe(story->tree->spanIdOf(finding.node).toString() + "  " + std::string(finding.rule) +
                                   ": " + finding.message + "\n"));
        }
    });
    return count;
}

/// An application that crashes before its first call leaves no conversation to check.
void warnOfOtherFailures(const Overview &overview)
{
    const auto count = std::ranges::count_if(
        overview.traces, [](const auto &trace) { return trace->totals.failures > 0 && trace->conversations.empty(); });
    if (count > 0)
        warn("not checked: " + counted(static_cast<std::size_t>(count), "trace") +
             " with a failure but no conversation; `spanreel search status:error` lists the failed spans");
}

} // namespace

int runCheck(const Options &options)
{
    checkRuleNames(options.rules);
    checkRuleNames(options.ignoredRules);
    const Lens lens = lensFor(options);
    const Query query = parseFilter(options.runsQuery);
    const DataSet data(options.paths);
    const auto index = std::make_shared<RunIndex>(data.store, lens);
    RunTable table = selectRuns(index, query);
    const std::size_t count = options.group ? printGroups(options, *index, table) : printFindings(options, data, table);
    if (!options.json)
        print((count == 0 ? "No findings" : counted(count, "finding")) + " in " +
              counted(table.size(), "conversation") + ".\n");
    warnOfOtherFailures(*data.overview);
    return data.exitStatus(count > 0 ? exitNo : exitDone);
}

} // namespace spanreel
