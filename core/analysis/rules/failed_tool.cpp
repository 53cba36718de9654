#include "core/analysis/findings.h"
#include "core/base/text.h"
#include "core/genai/command_result.h"

namespace spanreel::rule {
namespace {

void checkFailedTool(const Story &story, FindingList &findings)
{
    for (const ToolUse &use : story.tools) {
        if (!use.failed)
            continue;
        const Part *result = story.resultOf(use);
        std::string cause = use.error;
        if (cause.empty() && result)
            cause = excerpt(withoutCommandHeading(readableOf(result->data).toString()), 200);
        findings.add(use.node >= 0 ? use.node : story.entry(use.resultEntry).node, use.callEntry,
                     "The tool " + story.callOf(use).name + " failed" + (cause.empty() ? "." : ": " + cause),
                     story.callOf(use).name, cause);
    }
}

} // namespace

extern const FindingRule failedTool{"failed-tool", "failed", checkFailedTool};

} // namespace spanreel::rule
