#include "core/analysis/findings.h"
#include "core/base/text.h"

namespace spanreel::rule {
namespace {

void checkFailedTool(const Story &story, FindingList &findings)
{
    for (const ToolUse &use : story.tools) {
        if (!use.failed)
            continue;
        const Part *result = story.resultOf(use);
        const std::string cause =
            !use.error.empty() || !result ? use.error : excerpt(essenceOf(result->data).toString(), 200);
        findings.add(use.node >= 0 ? use.node : story.entry(use.resultEntry).node, use.callEntry,
                     "The tool " + story.callOf(use).name + " failed" + (cause.empty() ? "." : ": " + cause),
                     story.callOf(use).name, cause);
    }
}

} // namespace

extern const FindingRule failedTool{"failed-tool", "failed", checkFailedTool};

} // namespace spanreel::rule
