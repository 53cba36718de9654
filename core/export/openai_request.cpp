#include "core/base/json.h"
#include "core/base/text.h"
#include "core/export/transcript.h"

namespace spanreel {
namespace {

Value typed(const char *type, Value body)
{
    return Value::object({{"type", type}, {type, std::move(body)}});
}

Value contentPart(const Part &part)
{
    const std::string url =
        part.type == PartType::Blob
            ? "data:" + (part.mimeType.empty() ? "application/octet-stream" : part.mimeType) + ";base64," + part.content
            : part.content;
    if (part.type == PartType::Text)
        return typed("text", part.content);
    if (part.type == PartType::File)
        return typed("file", Value::object({{"file_id", part.content}}));
    if (part.type == PartType::Blob && part.modality == "audio")
        return typed("input_audio", Value::object({{"data", part.content},
                                                   {"format", contains(part.mimeType, "mp") ? "mp3" : "wav"}}));
    if (part.modality == "image")
        return typed("image_url", Value::object({{"url", url}}));
    return part.isMedia() ? typed("file", Value::object({{"file_data", url}})) : part.data;
}

} // namespace

Value toOpenAiMessage(const Message &message)
{
    Value json = Value::object({{"role", message.role}, {"content", {}}});
    for (const Part &part : message.parts) {
        if (part.type == PartType::ToolResult) {
            json.slot("content") = essenceOf(part.data).toString();
            json.add("tool_call_id", part.id);
        } else if (part.type == PartType::ToolCall) {
            Value call = typed(
                "function",
                Value::object({{"name", part.name}, {"arguments", part.data.isNull() ? "{}" : part.data.toString()}}));
            call.add("id", part.id);
            json.slot("tool_calls").push(std::move(call));
        } else if (part.type != PartType::Reasoning) {
            json.slot("content").push(contentPart(part));
        }
    }
    if (json["content"].items().size() == 1 && json["content"].at(0).has("text"))
        json.slot("content") = json["content"].at(0)["text"];
    return json;
}

Value toOpenAiTools(const ToolDefinitions &tools)
{
    Value list = Value::array();
    for (const ToolDefinition &tool : tools) {
        Value function = toValue(tool);
        std::erase_if(function.editMembers(), [](const Value::Member &member) { return member.value.isNull(); });
        list.push(typed("function", std::move(function)));
    }
    return list;
}

Value toOpenAiRequest(const Facts &facts, const Content &content)
{
    Value request = Value::object({{"model", facts.model}, {"messages", Value::array()}});
    for (const MessagePtr &message : content.input)
        request.slot("messages").push(toOpenAiMessage(*message));
    if (content.tools && !content.tools->empty())
        request.add("tools", toOpenAiTools(*content.tools));
    for (const auto &[key, value] : content.parameters.members()) {
        const std::string_view name = key == "stop_sequences" ? "stop"
                                      : key == "choice.count" ? "n"
                                                              : std::string_view(key);
        if (isOneOf(name, {"temperature", "top_p", "max_tokens", "max_completion_tokens", "frequency_penalty",
                           "presence_penalty", "seed", "stop", "n", "tool_choice", "response_format"}))
            request.slot(name) = essenceOf(value);
    }
    return request;
}

} // namespace spanreel
