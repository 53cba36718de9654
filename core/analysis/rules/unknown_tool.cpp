#include "core/analysis/findings.h"
#include "core/base/text.h"

namespace spanreel::rule {
namespace {

void checkUnknownTool(const Story &story, FindingList &findings)
{
    for (const ToolUse &use : story.tools) {
        const Entry &entry = story.entry(use.callEntry);
        const std::string &name = story.callOf(use).name;
        const bool ranWell = use.node >= 0 && !use.failed; // so the recorded list is not the whole list
        if (!entry.isAnswer() || use.definition || name.empty() || ranWell || !story.call(entry.call).tools ||
            story.call(entry.call).damaged)
            continue;
        std::string offered;
        for (const ToolDefinition &tool : *story.call(entry.call).tools)
            offered += (offered.empty() ? "" : ", ") + tool.name;
        findings.add(entry.node, use.callEntry,
                     "The model called " + name + ", which was not offered. It had: " + excerpt(offered, 200) + ".",
                     name);
    }
}

} // namespace

extern const FindingRule unknownTool{"unknown-tool", "was called, but not offered", checkUnknownTool};

} // namespace spanreel::rule
