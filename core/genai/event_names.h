#pragma once

#include "core/otlp/records.h"
#include "core/otlp/text.h"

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

/// An event whose attributes are those that a span could have had.
inline bool isPayloadEvent(std::string_view name)
{
    return isOneOf(name, {detailsEvent, "gen_ai.content.prompt", "gen_ai.content.completion", "tool.output"});
}

/// Claude Code names its events in full only in the body.
inline std::string_view qualifiedName(const Log &log)
{
    const std::string_view name = log.name();
    const std::string_view body = log.body.text();
    return !name.empty() && body.size() > name.size() && body.ends_with(name) && !contains(body, " ") ? body : name;
}

} // namespace spanreel
