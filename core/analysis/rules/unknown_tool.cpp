#include "core/analysis/findings.h"
#include "core/base/text.h"

#include <algorithm>

namespace spanreel::rule {
namespace {

/// A framework may offer its sub-agents as tools without recording that. Their spans are named as "translator.run".
bool ranAsAgent(const Story &story, const std::string &name)
{
    return std::ranges::any_of(story.entries, [&name](const Entry &entry) {
        return entry.type == Entry::Type::Section && (entry.text == name || entry.text.starts_with(name + "."));
    });
}

void checkUnknownTool(const Story &story, FindingList &findings)
{
    if (story.lostContent)
        return;
    for (const ToolUse &use : story.tools) {
        const Entry &entry = story.entry(use.callEntry);
        const std::string &name = story.callOf(use).name;
        const bool ranWell = use.node >= 0 && !use.failed; // so the recorded list is not the whole list
        if (!entry.isAnswer() || use.definition || name.empty() || ranWell || !story.call(entry.call).tools ||
            story.call(entry.call).damaged)
            continue;
        if (ranAsAgent(story, name))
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
