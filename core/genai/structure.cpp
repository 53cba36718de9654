#include "core/genai/structure.h"

#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/shapes.h"

#include <algorithm>

namespace spanreel {

bool isStructuralAttribute(std::string_view key)
{
    if (holdsContent(key))
        return false;
    const auto isUnder = [key](std::string_view prefix) { return key.starts_with(prefix); };
    const bool isOfProgram =
        std::ranges::any_of(std::initializer_list<std::string_view>{"service.", "telemetry.", "otel.", "deployment.",
                                                                    "process.runtime.", "rpc."},
                            isUnder);
    return holdsFact(key) || isOfProgram ||
           isOneOf(key, {"event.name",
                         "gen_ai.output.type",
                         "gen_ai.tool.type",
                         "gen_ai.request.reasoning.level",
                         "gen_ai.request.encoding_formats",
                         "gen_ai.data_source.id",
                         "gen_ai.evaluation.name",
                         "gen_ai.evaluation.score.label",
                         "openai.request.service_tier",
                         "http.method",
                         "http.request.method",
                         "http.route",
                         "url.scheme",
                         "db.system",
                         "db.system.name",
                         "network.transport",
                         "network.protocol.name",
                         "network.protocol.version",
                         "cloud.provider",
                         "cloud.region",
                         "os.type",
                         "host.arch",
                         "code.function",
                         "code.function.name"});
}

std::string_view keyOfUnknownAttribute(std::string_view key)
{
    return isStructure(key) ? "" : key;
}

bool isStructure(std::string_view key)
{
    return isOneOf(key.substr(key.rfind('.') + 1),
                   {"role",         "type",        "id",       "name",      "call_id",  "tool_call_id",
                    "tool_use_id",  "toolCallId",  "toolName", "toolUseId", "ref",      "finish_reason",
                    "finishReason", "stop_reason", "modality", "mime_type", "mimeType", "media_type",
                    "mediaType",    "format",      "model",    "status"});
}

bool staysAsStructure(std::string_view key, std::string_view text)
{
    const std::string_view last = key.substr(key.rfind('.') + 1);
    const bool isVerdict = isOneOf(last, {"finish_reason", "finishReason", "stop_reason", "status"});
    return isStructure(key) && !(isVerdict && contains(trimmed(text), " "));
}

bool isChatObject(const Value &object, std::string_view key)
{
    const std::string_view last = key.substr(key.rfind('.') + 1);
    return isKnownRole(object["role"].text()) ||
           !object.first({"lc", "messages", "contents", "choices", "candidates", "finish_reason", "event.name"})
                .isNull() ||
           isOneOf(object["type"].text(), {"human", "ai", "system", "tool", "message", "function"}) ||
           isOneOf(last, {"message",
                          "parts",
                          "function",
                          "function_call",
                          "functionCall",
                          "function_response",
                          "functionResponse",
                          "tool_calls",
                          "toolCalls",
                          "toolUse",
                          "toolResult",
                          "toolRequest",
                          "toolResponse",
                          "source",
                          "inline_data",
                          "inlineData",
                          "input_audio",
                          "tools",
                          "definitions",
                          "available_tools",
                          "functions",
                          "function_declarations",
                          "functionDeclarations",
                          "toolSpec"}) ||
           (object["type"].isString() && readPart(object)) || object.has("toolCallId");
}

bool isNumeric(const Value &value)
{
    const Value::Type type = (value.isArray() ? value.at(0) : value).type();
    return type == Value::Type::Int || type == Value::Type::Double || type == Value::Type::BigNumber;
}

bool isNumberOrBool(const Value &value)
{
    return value.type() == Value::Type::Bool || (!value.isArray() && isNumeric(value));
}

std::string_view keyOfMember(const Value &object, bool isChat, const Value::Member &member)
{
    const std::string &name = member.key;
    if (name == "kwargs" && object.has("lc"))
        return "message";
    const bool isToolInput = isOneOf(name, {"input", "output"}) && !object.first({"name", "toolName"}).isNull();
    const bool isPlain = isOneOf(name, {"role", "type", "id", "name", "ref", "format", "model", "status"}) ||
                         member.value.type() == Value::Type::Bool ||
                         (isNumeric(member.value) && !contains(asciiLower(name), "token"));
    // What only holds messages may be named by anything: CrewAI names a task by its prompt.
    const bool namesHolder = name == "name" && object.has("messages") && !object.has("role");
    return isToolInput || namesHolder || (!isChat && isPlain) ? "arguments" : std::string_view(name);
}

bool isData(std::string_view key)
{
    return isOneOf(key.substr(key.rfind('.') + 1), {"arguments", "args", "response", "result", "tool_arguments",
                                                    "tool_response", "tool_call_args", "tool_input", "function_args"});
}

void restoreUsage(Span &span, const Facts &recorded)
{
    const Usage left = summarise(span).value_or(Facts()).usage;
    for (const auto &[key, count] : {std::pair("gen_ai.usage.input_tokens", &Usage::input),
                                     {"gen_ai.usage.output_tokens", &Usage::output},
                                     {"gen_ai.usage.cache_read.input_tokens", &Usage::cacheRead},
                                     {"gen_ai.usage.cache_creation.input_tokens", &Usage::cacheWrite},
                                     {"gen_ai.usage.reasoning.output_tokens", &Usage::reasoning}})
        if (recorded.usage.*count && !(left.*count))
            span.attributes.slot(key) = *(recorded.usage.*count);
}

} // namespace spanreel
