// The classes in which frameworks keep messages and tool runs, as they look when dumped.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/shapes.h"

namespace spanreel {
namespace {

Value messageOf(std::string_view role, Value content)
{
    return Value::object({{"role", role}, {"content", std::move(content)}});
}

Value withType(Value part, std::string_view type)
{
    part.slot("type") = type;
    return part;
}

Value pydanticPrompt(Value content)
{
    if (content.isArray())
        for (Value &item : content.editItems())
            if (item.has("kind"))
                item = withType(item, item["kind"].text());
    return content;
}

Value pydanticRequest(const Value &json)
{
    Value messages = Value::array();
    if (!json["instructions"].isEmpty())
        messages.push(Value::object({{"instructions", json["instructions"]}}));
    for (const Value &part : json["parts"].items()) {
        const std::string_view kind = part["part_kind"].text();
        if (part["tool_name"].isEmpty()) {
            messages.push(
                messageOf(kind == "system-prompt" ? role::system : role::user, pydanticPrompt(part["content"])));
            continue;
        }
        Value result = withType(part, "tool_result");
        result.add("is_error", kind == "retry-prompt" || isOneOf(part["outcome"].text(), {"retried", "failed"}));
        messages.push(messageOf(role::tool, std::move(result)));
    }
    return messages;
}

Value pydanticResponse(const Value &json)
{
    Value parts;
    for (const Value &part : json["parts"].items())
        parts.push(part["part_kind"].text() == "file" ? withType(part["content"], "binary")
                                                      : withType(part, part["part_kind"].text()));
    Value answer = messageOf(role::assistant, std::move(parts));
    answer.add("finish_reason", json["finish_reason"]);
    return Value::array({std::move(answer)});
}

/// An image is nothing but its data.
Value autoGenPrompt(Value content)
{
    if (content.isArray())
        for (Value &item : content.editItems())
            if (item.has("data") && item.members().size() == 1)
                item = withType(item, "image");
    return content;
}

/// AutoGen's `thought` is the text beside tool calls, or the reasoning beside text.
Value autoGenAnswer(const Value &json)
{
    Value answer = messageOf(role::assistant, json[json["content"].isArray() ? "thought" : "content"]);
    if (json["content"].isArray())
        answer.add("tool_calls", json["content"]);
    else
        answer.add("reasoning", json["thought"]);
    answer.add("finish_reason", json["finish_reason"]);
    return Value::array({std::move(answer)});
}

/// smolagents writes its tool calls into the history as text, under a role of its own.
Value smolagentsCalls(const Value &json)
{
    constexpr std::string_view heading = "Calling tools:\n";
    const Value text = essenceOf(json["content"].at(0).isString() ? json["content"].at(0) : json["content"]);
    const Salvage calls = salvageJson(text.text().starts_with(heading) ? text.text().substr(heading.size()) : "");
    if (!calls.complete || !calls.value.isArray())
        return {};
    return Value::array({Value::object({{"role", role::assistant}, {"tool_calls", calls.value}})});
}

/// The message's only part, if it has this type and names its call.
std::optional<Part> partOfCall(const Value &json, PartType type)
{
    Shaped shaped = readMessages(json, role::tool);
    if (shaped.messages.size() != 1 || !shaped.messages.front().hasOnly(type) ||
        shaped.messages.front().parts.front().id.empty())
        return std::nullopt;
    return std::move(shaped.messages.front().parts.front());
}

} // namespace

Value fromFrameworkMessage(const Value &json)
{
    if (json["parts"].at(0).has("part_kind"))
        return json["kind"].text() == "response" ? pydanticResponse(json) : pydanticRequest(json);
    if (json.has("thought") && json.has("content") && json.has("finish_reason"))
        return autoGenAnswer(json);
    const std::string_view type = json.has("content") ? json["type"].text() : "";
    if (type == "AssistantMessage")
        return autoGenAnswer(json);
    if (type == "UserMessage")
        return Value::array({messageOf(role::user, autoGenPrompt(json["content"]))});
    if (type == "FunctionExecutionResultMessage")
        return Value::array({messageOf(role::tool, json["content"])});
    if (json["role"].text() == "tool-call")
        return smolagentsCalls(json);
    return {};
}

Part readToolInput(const Value &json)
{
    if (auto call = partOfCall(json, PartType::ToolCall))
        return std::move(*call);
    // A Python call as it was made: {"args": [], "kwargs": {...}}.
    const std::size_t callKeys = (json.has("args") ? 1 : 0) + 1 + (json.has("sanitize_inputs_outputs") ? 1 : 0);
    if (json["kwargs"].isObject() && json["args"].isEmpty() && json.members().size() == callKeys)
        return {.data = json["kwargs"]};
    if (json.has("callId") && json.has("args")) // Gemini CLI
        return {.data = json["args"]};
    if (json.has("input_str") && json.has("inputs")) // LangChain's callback
        return {.data = json["inputs"]};
    return {.data = json};
}

Part readToolOutput(const Value &json)
{
    if (auto result = partOfCall(json, PartType::ToolResult))
        return std::move(*result);
    if (json.has("id") && json.has("name") && json.has("response") && json.members().size() == 3) // Google ADK
        return {.data = json["response"], .failed = reportsError(json["response"])};
    if (json.has("raw_output") && json.has("tool_name")) // LlamaIndex
        return {.data = json["raw_output"], .failed = json["is_error"].toBool().value_or(false)};
    if (auto result = partOfCall(json["response"]["responseParts"], PartType::ToolResult)) // Gemini CLI
        return {.data = std::move(result->data), .failed = json["status"].text() == "error"};
    return {.data = json, .failed = reportsError(json)};
}

bool reportsError(const Value &result)
{
    const auto isFlagged = [](const Value &json) {
        const bool isOnlyError = json.members().size() == 1 && !json["error"].text().empty();
        return isOnlyError || json["isError"].toBool().value_or(false);
    };
    const bool mayBeJson = contains(result.text(), "isError") || result.text().starts_with("{\"error\"");
    return isFlagged(result) || (mayBeJson && isFlagged(essenceOf(result)));
}

} // namespace spanreel
