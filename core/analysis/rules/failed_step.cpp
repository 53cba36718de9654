#include "core/analysis/findings.h"

namespace spanreel::rule {
namespace {

void checkFailedStep(const Story &story, FindingList &findings)
{
    for (const auto &[node, name, error] : story.failedSteps)
        findings.add(node, story.entryFor(node), "The step " + name + " failed" + (error.empty() ? "." : ": " + error),
                     name, error);
}

} // namespace

extern const FindingRule failedStep{"failed-step", "failed", checkFailedStep};

} // namespace spanreel::rule
