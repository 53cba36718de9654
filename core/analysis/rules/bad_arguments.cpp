#include "core/analysis/findings.h"
#include "core/base/json.h"
#include "core/base/text.h"

namespace spanreel::rule {
namespace {

std::string faultOf(const Value &arguments, const ToolDefinition *definition)
{
    const std::string_view text = trimmed(arguments.text());
    if (arguments.isString()) {
        // A tool may take free text, and an emitter or an export may have respelled, cut or redacted it.
        const bool wantsJson = text.starts_with('{') || (definition && definition->parameters.has("properties"));
        const Salvage salvage = salvageJson(text);
        const bool emitterDidIt = text.empty() || isPlaceholder(text) || (salvage.complete && salvage.python) ||
                                  text.ends_with("...") || text.starts_with("[TEXT-") || contains(text, "truncated");
        return wantsJson && !emitterDidIt ? "are not JSON: " + excerpt(text, 120) : "";
    }
    std::string missing;
    for (const Value &required :
         (definition && arguments.isObject() ? definition->parameters["required"] : Value::null()).items())
        if (!arguments.has(required.text()))
            missing += (missing.empty() ? "" : ", ") + required.toString();
    return missing.empty() ? "" : "lack the required " + missing + ": " + excerpt(toJson(arguments), 120);
}

void checkBadArguments(const Story &story, FindingList &findings)
{
    for (const ToolUse &use : story.tools) {
        const Entry &entry = story.entry(use.callEntry);
        if (!entry.isAnswer() || story.call(entry.call).cut)
            continue;
        if (const std::string fault = faultOf(story.callOf(use).data, use.definition); !fault.empty())
            findings.add(entry.node, use.callEntry, "The arguments of " + story.callOf(use).name + " " + fault,
                         story.callOf(use).name);
    }
}

} // namespace

extern const FindingRule badArguments{"bad-arguments", "was given bad arguments", checkBadArguments};

} // namespace spanreel::rule
