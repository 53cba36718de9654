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

} // namespace

int runCheck(const Options &options)
{
    checkRuleNames(options.rules);
    checkRuleNames(options.ignoredRules);
    const DataSet data(options.paths);
    std::size_t count = 0;
    for (const ConversationSummary *conversation : data.conversations()) {
        const auto [story, findings] = Lens().checkedStory(*data.store, *conversation);
        for (const Finding &finding : findings) {
            if (std::ranges::count(options.ignoredRules, finding.rule) > 0 ||
                (!options.rules.empty() && std::ranges::count(options.rules, finding.rule) == 0))
                continue;
            ++count;
            if (options.json)
                printJson(toValue(finding, *story));
            else
                print(terminalSafe(story->tree->spanIdOf(finding.node).toString() + "  " + std::string(finding.rule) +
                                   ": " + finding.message + "\n"));
        }
    }
    if (!options.json)
        print((count == 0 ? "No findings" : counted(count, "finding")) + " in " +
              counted(data.overview->conversations.size(), "conversation") + ".\n");
    return data.exitStatus(count > 0 ? exitNo : exitDone);
}

} // namespace spanreel
