#pragma once

#include "core/base/text.h"
#include "core/otlp/records.h"

namespace spanreel {

constexpr std::string_view detailsEvent = "gen_ai.client.inference.operation.details";
constexpr std::string_view exceptionEvent = "gen_ai.client.operation.exception";
constexpr std::string_view evaluationEvent = "gen_ai.evaluation.result";
constexpr std::string_view choiceEvent = "gen_ai.choice";

/// An event that is one message.
inline bool isMessageEvent(std::string_view name)
{
    return name == choiceEvent || name == "gen_ai.tool.developer" ||
           (name.starts_with("gen_ai.") && name.ends_with(".message"));
}

/// An event that only repeats the content of its span.
inline bool isRepeatingEvent(std::string_view name)
{
    return name.starts_with("promptflow.");
}

/// A log's whole name. Claude Code has it only in the body, and Codex puts a line of its source in the name's field.
inline std::string_view qualifiedName(const Log &log)
{
    const std::string_view inAttribute = log.attributes["event.name"].text();
    const std::string_view name = contains(log.eventName, " ") && !inAttribute.empty() ? inAttribute : log.name();
    const std::string_view body = log.body.text();
    const bool bodyIsName = !name.empty() && body.size() > name.size() && body.ends_with(name) && !contains(body, " ");
    return bodyIsName ? body : name;
}

} // namespace spanreel
