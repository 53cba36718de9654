#include "core/analysis/findings.h"

#include <algorithm>
#include <array>

namespace spanreel {

namespace rule {
extern const FindingRule failedCall, failedTool, retries, cutAnswer, toolLoop, unansweredTool, unknownTool,
    badArguments, brokenCache, largeResult;
}

std::span<const FindingRule *const> findingRules()
{
    using namespace rule;
    static constexpr std::array all{&failedCall,     &failedTool,  &retries,      &cutAnswer,   &toolLoop,
                                    &unansweredTool, &unknownTool, &badArguments, &brokenCache, &largeResult};
    return all;
}

std::vector<Finding> findProblems(const Story &story)
{
    std::vector<Finding> findings;
    for (const FindingRule *rule : findingRules()) {
        FindingList list(findings, rule->name);
        rule->check(story, list);
    }
    std::ranges::stable_sort(findings, {},
                             [&story](const Finding &finding) { return (*story.tree)[finding.node].start; });
    return findings;
}

Value toValue(const Finding &finding, const Story &story)
{
    return Value::object({{"rule", finding.rule},
                          {"trace_id", story.tree->traceIdOf(finding.node)},
                          {"span_id", story.tree->spanIdOf(finding.node)},
                          {"conversation_id", story.shownId},
                          {"message", finding.message}});
}

} // namespace spanreel
