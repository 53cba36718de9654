#include "core/analysis/findings.h"

#include <algorithm>
#include <array>
#include <cassert>

namespace spanreel {

namespace rule {
extern const FindingRule failedCall, failedTool, failedStep, retries, cutAnswer, toolLoop, unansweredTool, unknownTool,
    badArguments, brokenCache, largeResult;
}

std::span<const FindingRule *const> findingRules()
{
    using namespace rule;
    static constexpr std::array all{&failedCall,     &failedTool,  &failedStep,   &retries,     &cutAnswer,  &toolLoop,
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

std::string causeOfFinding(const Finding &finding)
{
    if (!finding.error.empty())
        return errorPattern(finding.error);
    const auto rule = std::ranges::find(findingRules(), finding.rule, &FindingRule::name);
    assert(rule != findingRules().end());
    return std::string((*rule)->summary);
}

std::string kindOfFinding(const Finding &finding)
{
    return std::string(finding.rule) + (finding.subject.empty() ? "" : " ") + finding.subject + ": " +
           causeOfFinding(finding);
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
