#include "core/genai/message.h"

#include "core/base/json.h"
#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

std::uint64_t fingerprintOf(const Message &message)
{
    std::string text;
    std::uint64_t tools = 0;
    std::uint64_t others = 0;
    for (const Part &part : message.parts) {
        // A CLI's reminders beside a prompt change when its session is resumed.
        if (message.role == role::user && &part != &message.parts.back() && isInsertedNote(part.content))
            continue;
        if (part.type == PartType::Text)
            text += part.content;
        else if (part.type == PartType::ToolCall)
            tools = hashCombine(tools, hashBytes(part.name, part.data.isEmpty() ? 0 : essenceOf(part.data).hash()));
        else if (part.type == PartType::ToolResult)
            tools = hashCombine(tools, essenceOf(part.data).hash());
        else if (part.type != PartType::Reasoning)
            others = hashCombine(others, hashBytes(part.content, part.data.hash()));
    }
    std::erase_if(text, isSpace);
    // Open models write their reasoning into the answer, and applications take it out of the history.
    constexpr std::string_view endOfThought = "</think>";
    if (const std::size_t end = text.starts_with("<think>") ? text.find(endOfThought) : std::string::npos;
        end != std::string::npos)
        text.erase(0, end + endOfThought.size());
    // Media and unknown parts are often dropped from the history, so they count only where there is nothing else.
    return hashBytes(message.role, hashBytes(text, text.empty() && tools == 0 ? others : tools));
}

} // namespace

bool Message::has(PartType type) const
{
    return std::ranges::find(parts, type, &Part::type) != parts.end();
}

bool Message::hasOnly(PartType type) const
{
    return !parts.empty() && std::ranges::all_of(parts, [type](const Part &part) { return part.type == type; });
}

std::string Message::text() const
{
    std::string joined;
    for (const Part &part : parts)
        if (part.type == PartType::Text)
            joined.append(joined.empty() ? "" : "\n").append(part.content);
    return joined;
}

MessagePtr share(Message message)
{
    message.fingerprint = fingerprintOf(message);
    return std::make_shared<const Message>(std::move(message));
}

Value essenceOf(const Value &value)
{
    Value essence = value;
    for (int layer = 0; layer < 4; ++layer) {
        if (essence.isString() || essence.isBytes()) {
            const std::string_view text = trimmed(essence.text());
            const bool mayBeJson = !text.empty() && (contains("{[\"-", text.substr(0, 1)) || isDigit(text.front()));
            auto parsed = mayBeJson ? parseJson(text) : std::nullopt;
            if (!parsed)
                return text;
            essence = std::move(*parsed);
            continue;
        }
        const Value &only = essence.at(0);
        const Value &wrapped = only.first({"text", "json"});
        const auto saysMore = [&wrapped](const Value::Member &member) {
            return member.key != "type" && &member.value != &wrapped && !member.value.isEmpty();
        };
        if (essence.items().size() != 1 || wrapped.isNull() || std::ranges::any_of(only.members(), saysMore))
            break;
        essence = wrapped;
    }
    return essence;
}

Value readableOf(const Value &value)
{
    Value essence = essenceOf(value);
    const auto isOnlyText = [](const Value &block) {
        return block.members().size() == 2 && block["type"].text() == "text" && block["text"].isString();
    };
    if (essence.items().empty() || !std::ranges::all_of(essence.items(), isOnlyText))
        return essence;
    std::string joined;
    for (const Value &block : essence.items())
        joined.append(joined.empty() ? "" : "\n").append(block["text"].text());
    return joined;
}

OtherPart explainOther(const Value &recorded)
{
    using enum OtherPart::Meaning;
    const std::string type = recorded["type"].toString();
    const Value &inner = recorded[type].isObject() ? recorded[type] : recorded;
    const auto named = [&](const Value &fallback) {
        return (recorded.has("name") ? recorded["name"] : fallback).toString();
    };
    const auto bodyAt = [&inner](std::initializer_list<std::string_view> keys) {
        return inner.first(keys).isNull() ? inner : inner.first(keys);
    };
    if (contains(type, "citation") || type.ends_with("_location")) {
        const std::string place = inner.first({"url", "filename", "file_id", "source"}).toString();
        const std::string quoted = inner["cited_text"].toString();
        return {Citation, inner.first({"title", "document_title"}).toString(),
                place + (place.empty() || quoted.empty() ? "" : "\n") + quoted};
    }
    if (type == "compaction")
        return {Compaction, "", recorded.first({"content", "summary"})};
    if (type.ends_with("_tool_result") || type.ends_with("call_response"))
        return {ServerResult, named(inner["type"]), bodyAt({"content", "result"})};
    if (type.ends_with("_tool_use") || type.ends_with("_call"))
        return {ServerCall, named(inner["type"]), bodyAt({"input", "action", "arguments"})};
    return {Unknown, type, recorded};
}

bool isInsertedNote(std::string_view text)
{
    text = trimmed(text);
    const std::size_t nameEnd = text.substr(0, 60).find('>');
    return text.starts_with('<') && nameEnd != std::string_view::npos &&
           text.ends_with("</" + std::string(text.substr(1, nameEnd)));
}

bool isPlaceholder(std::string_view text)
{
    return isOneOf(text, {"__REDACTED__", "<REDACTED>", "[REDACTED]", "<replaced>", "<elided>", "<not serializable>",
                          "<not specified>", "redacted-by-litellm"}) ||
           (text.starts_with("[Scrubbed due to ") && text.ends_with(']')) ||
           (text.starts_with("Base64 string (") && text.ends_with(" characters)"));
}

bool hasContent(const MessagePtr &message)
{
    return std::ranges::any_of(message->parts, [](const Part &part) {
        return (!part.content.empty() && !isPlaceholder(part.content)) || !part.data.isNull();
    });
}

bool isSystem(const MessagePtr &message)
{
    return message->role == role::system;
}

Value toValue(const Part &part)
{
    const auto media = [&part](const char *type, std::string_view key) {
        Value json = Value::object(
            {{"type", type}, {"modality", Value::orNull(part.modality)}, {"mime_type", Value::orNull(part.mimeType)}});
        json.add(key, part.content);
        if (!part.name.empty())
            json.add("name", part.name);
        return json;
    };
    switch (part.type) {
    case PartType::Text: return Value::object({{"type", "text"}, {"content", part.content}});
    case PartType::Reasoning: return Value::object({{"type", "reasoning"}, {"content", part.content}});
    case PartType::ToolCall:
        return Value::object({{"type", "tool_call"},
                              {"id", Value::orNull(part.id)},
                              {"name", Value::orNull(part.name)},
                              {"arguments", part.data}});
    case PartType::ToolResult: {
        Value json =
            Value::object({{"type", "tool_call_response"}, {"id", Value::orNull(part.id)}, {"response", part.data}});
        if (part.failed)
            json.add("is_error", true);
        return json;
    }
    case PartType::Blob: return media("blob", "content");
    case PartType::Uri: return media("uri", "uri");
    case PartType::File: return media("file", "file_id");
    case PartType::Card:
        return Value::object(
            {{"type", "card"}, {"title", part.name}, {"caption", Value::orNull(part.content)}, {"value", part.data}});
    default: return part.data;
    }
}

Value toValue(const Message &message)
{
    Value parts = Value::array();
    for (const Part &part : message.parts)
        parts.push(toValue(part));
    Value json = Value::object({{"role", message.role}});
    json.add("parts", std::move(parts));
    if (!message.name.empty())
        json.add("name", message.name);
    if (!message.finishReason.empty())
        json.add("finish_reason", message.finishReason);
    return json;
}

Value toValue(const Messages &messages)
{
    Value list = Value::array();
    for (const MessagePtr &message : messages)
        list.push(toValue(*message));
    return list;
}

Value toValue(const ToolDefinition &tool)
{
    return Value::object(
        {{"name", tool.name}, {"description", Value::orNull(tool.description)}, {"parameters", tool.parameters}});
}

} // namespace spanreel
