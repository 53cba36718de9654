// Messages, and the requests and responses that hold them.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/payloads.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

const Value &finishReasonOf(const Value &json)
{
    const Value &reason = json.first({"finish_reason", "finishReason", "stop_reason", "stopReason"});
    if (!reason.isNull())
        return reason;
    const Value &metadata = json.first({"generation_info", "response_metadata", "meta"});
    return metadata.isObject() ? finishReasonOf(metadata) : json["incomplete_details"]["reason"];
}

bool hasContentKey(const Value &json)
{
    return std::ranges::any_of(json.members(), [](const Value::Member &member) {
        return isOneOf(member.key, {"content", "parts", "blocks", "message", "text", "tool_calls", "finish_reason"});
    });
}

/// A message within a list may be JSON text, or LangChain's pair of a role and its content. Null if it is neither.
Value unpackedMessage(const Value &item)
{
    if (item.items().size() == 2 && item.at(0).isString() && isKnownRole(item.at(0).text()) &&
        !contains(item.at(0).text(), "."))
        return Value::object({{"role", item.at(0)}, {"content", item.at(1)}});
    const Value json = item.text().starts_with('{') ? unfolded(item) : Value();
    return isKnownRole(json["role"].text()) && hasContentKey(json) ? json : Value();
}

/// The role that LangChain gives in a class name or a `type`.
std::string langChainRole(const Value &json)
{
    std::string name = asciiLower(json.has("lc") && !json["id"].items().empty() ? json["id"].items().back().text()
                                                                                : json["type"].text());
    if (const std::size_t suffix = name.find("message"); suffix != std::string::npos)
        name.erase(suffix);
    const bool known = isOneOf(name, {"human", "ai", "system", "tool", "function"});
    return known && !json.first({"kwargs", "content", "data"}).isNull() ? normalRole(name) : "";
}

class MessageReader {
public:
    explicit MessageReader(std::string_view defaultRole) : m_defaultRole(defaultRole) {}

    void read(const Value &payload)
    {
        if (payload.isArray()) {
            list(payload);
        } else if (payload.isObject()) {
            if (!object(payload))
                loosePart(payload);
        } else if (!payload.isEmpty() && !repr(payload.text())) {
            add({.role = m_defaultRole, .parts = {{.content = payload.toString()}}});
        }
    }

    Shaped result;

private:
    /// False unless the text is the repr of messages, or of a request or response.
    bool repr(std::string_view text)
    {
        const auto parsed = parseRepr(text);
        const bool isUnderstood = parsed && readMessages(*parsed, m_defaultRole).structured;
        if (isUnderstood)
            read(*parsed);
        result.fromRepr = result.fromRepr || isUnderstood;
        result.unreadReprs += !isUnderstood && looksLikeRepr(text) ? 1 : 0;
        return isUnderstood;
    }

    void list(const Value &items)
    {
        m_joinsLooseParts = false;
        result.listsChoices = result.listsChoices || items.at(1)["index"].toInt() > items.at(0)["index"].toInt();
        for (const Value &item : items.items()) {
            if (const Value unpacked = unpackedMessage(item); unpacked.isObject()) {
                read(unpacked);
            } else if (item.isArray() || item.isObject() || item.isString()) {
                read(item);
            } else if (!item.isNull()) {
                ++result.oddItems;
                add({.role = "unknown",
                     .parts = {
                         {.type = PartType::Other, .data = Value::object({{"type", "unknown"}, {"value", item}})}}});
            }
        }
    }

    /// A part outside any message, as in system instructions or among the items of OpenAI's Responses.
    void loosePart(const Value &json)
    {
        Message message{.role = m_defaultRole};
        readContent(json, message.parts);
        if (message.parts.empty() || json.isEmpty())
            return;
        const Part &part = message.parts.front();
        const std::string_view type = json["type"].text();
        if (part.type == PartType::ToolCall || part.type == PartType::Reasoning || type.ends_with("_call"))
            message.role = role::assistant;
        result.structured = result.structured || part.type != PartType::Other || type.ends_with("_call");
        add(std::move(message), true);
    }

    /// With capture off a message is only its role; but a structured answer may have a "role" of its own.
    bool mayBeBareMessage(const Value &json) const
    {
        return m_defaultRole == role::assistant ? normalRole(json["role"].text()) == role::assistant
                                                : isKnownRole(json["role"].text());
    }

    bool object(const Value &json)
    {
        if (const Value rewritten = fromFrameworkMessage(json); !rewritten.isNull()) {
            frameworkMessages(rewritten);
            return true;
        }
        if (const std::string role = langChainRole(json); !role.empty() && !json.has("role")) {
            const Value &fields = json.first({"kwargs", "data"});
            message(fields.isObject() ? fields : json, role);
            return true;
        }
        // Some emitters give every item of OpenAI's Responses a role.
        if (json["type"].text().starts_with("function_call") ||
            (json["type"].text() == "reasoning" && json.has("summary")))
            return false;
        if (json["parts"].isArray() || (json["role"].isString() && (hasContentKey(json) || mayBeBareMessage(json)))) {
            message(json, json["role"].isString() ? normalRole(json["role"].text()) : m_defaultRole);
            return true;
        }
        if (json["type"].isString() && readPart(json))
            return false;
        return request(json) || response(json);
    }

    /// pydantic-ai repeats the instructions on every request in the history; the last ones hold.
    void frameworkMessages(const Value &messages)
    {
        for (const Value &one : messages.items()) {
            if (!one.has("instructions")) {
                message(one, normalRole(one["role"].text()));
                continue;
            }
            if (!std::exchange(m_hasInstructions, true))
                result.messages.insert(result.messages.begin(), {.role = std::string(role::system)});
            result.messages.front().parts = {{.content = one["instructions"].toString()}};
        }
    }

    bool request(const Value &json)
    {
        const Value &history = json.first({"messages", "contents", "chat_history"});
        const Value &prompt = json.first({"input", "prompt"});
        const bool isRequest = !json.first({"model", "instructions", "system", "tools"}).isNull() ||
                               json.has("prompt") || prompt.at(0).has("role");
        const bool answers = json.has("choices") || json["output"].isArray() || json.has("message");
        if (answers || (history.isNull() && (prompt.isNull() || !isRequest)))
            return json["kwargs"].has("messages") && request(json["kwargs"]);
        const Value &config = json["config"].isObject() ? json["config"] : json;
        const std::initializer_list<std::string_view> systemKeys{"system", "instructions", "system_instruction",
                                                                 "systemInstruction"};
        if (const Value &system = (config.first(systemKeys).isEmpty() ? json : config).first(systemKeys);
            !system.isEmpty() && !isOpaqueRepr(system.text())) {
            Message message{.role = std::string(role::system)};
            readContent(system.has("parts") ? system["parts"] : system, message.parts);
            add(std::move(message));
        }
        const Value &options = json["kwargs"].has("tools") ? json["kwargs"] : json;
        result.tools = readToolDefinitions(config.has("tools") ? config["tools"]
                                                               : options.first({"tools", "functions", "toolConfig"}));
        read(history.isNull() ? prompt : history);
        result.structured = true;
        return true;
    }

    bool response(const Value &json)
    {
        const std::size_t before = result.messages.size();
        if (const Value &choices = json.first({"choices", "candidates", "generations", "replies"}); choices.isArray()) {
            result.listsChoices = result.listsChoices || choices.items().size() > 1 || choices.at(0).items().size() > 1;
            std::vector<const Value *> ordered;
            for (const Value &choice : choices.items())
                ordered.push_back(&choice);
            std::ranges::stable_sort(ordered, {}, [](const Value *choice) { return (*choice)["index"].toInt(); });
            for (const Value *choice : ordered)
                alternative(*choice);
        } else if (const Value &inner = json.first({"message", "delta", "output", "content"});
                   inner.has("role") || inner.has("parts") || inner.has("lc") || inner.has("message") ||
                   !langChainRole(inner).empty() ||
                   (json["output"].isArray() && (inner.at(0).has("type") || inner.at(0).has("role")))) {
            read(inner);
        } else if (json.has("tool_calls") || json["message"].has("content") ||
                   ((json.has("content") || json.has("text")) && !finishReasonOf(json).isNull())) {
            message(json["message"].isObject() ? json["message"] : json, m_defaultRole);
        } else {
            return false;
        }
        finish(before, json);
        result.structured = true;
        return true;
    }

    void alternative(const Value &choice)
    {
        const std::size_t before = result.messages.size();
        m_joinsLooseParts = false;
        for (const Value &nested : choice.items())
            alternative(nested);
        if (choice.isString())
            read(choice);
        else if (choice.isObject() && !object(choice))
            read(choice["text"]);
        finish(before, choice);
    }

    void finish(std::size_t from, const Value &json)
    {
        if (result.messages.size() > from && result.messages.back().finishReason.empty())
            result.messages.back().finishReason = normalFinishReason(finishReasonOf(json).text());
    }

    void message(const Value &json, const std::string &role)
    {
        result.structured = true;
        const Value &content = json.first({"parts", "content", "blocks", "message", "text"});
        if (role == role::tool && listsDefinition(json, content))
            return;
        Message message{.role = role, .name = std::string(json["name"].text())};
        const std::string_view reason = finishReasonOf(json).text();
        message.finishReason = normalFinishReason(reason);
        result.finishReasons += reason.empty() || reason == "completed" ? 0 : 1; // that is an item's status
        thoughts(json, message);
        readContent(content, message.parts);
        if (role == role::tool)
            toolResult(json, content, message);
        readContent(json["refusal"], message.parts);
        for (const Value &annotation : json["annotations"].items())
            message.parts.push_back({.type = PartType::Other, .data = annotation});
        attachments(json, message);
        toolCalls(json, message);
        if (role == role::assistant)
            putThoughtFirst(message.parts);
        if (isOneOf(role, {"thinking", "reasoning"})) {
            message.role = role::assistant;
            for (Part &part : message.parts)
                part.type = part.type == PartType::Text ? PartType::Reasoning : part.type;
        }
        add(std::move(message), json["type"].text() == "message" && m_defaultRole == role::assistant);
    }

    /// Langfuse appends each tool's definition to the history, as if it were a result.
    bool listsDefinition(const Value &json, const Value &content)
    {
        const bool isDefinition = content["function"].has("parameters") || content["function"].has("description") ||
                                  (content.has("name") && content.has("input_schema"));
        if (!isDefinition || json.has("tool_call_id"))
            return false;
        std::ranges::move(readToolDefinitions(content), std::back_inserter(result.tools));
        return true;
    }

    static void thoughts(const Value &json, Message &message)
    {
        const Value &extra = json["additional_kwargs"];
        for (const Value *thought :
             {&json.first({"reasoning_content", "reasoning", "thinking"}), &extra["reasoning_content"]}) {
            Message said;
            readContent(thought->isString() ? blocksOrText(*thought) : Value(), said.parts);
            if (said.has(PartType::Text))
                message.parts.push_back({.type = PartType::Reasoning, .content = said.text()});
        }
        if (extra["reasoning"].has("summary") && !json["content"].at(0).has("reasoning"))
            readContent(extra["reasoning"], message.parts);
    }

    static void toolResult(const Value &json, const Value &content, Message &message)
    {
        if (message.has(PartType::ToolResult)) {
            // One emitter has each result once more as text.
            if (message.parts.size() == 2 && essenceOf(message.text()) == essenceOf(message.parts.back().data))
                message.parts.erase(message.parts.begin());
            return;
        }
        // The whole content is the result, unless an emitter has turned it into text parts.
        const bool wasWrapped = !json.has("content") && content.isArray() && message.hasOnly(PartType::Text);
        const Value &id = json.first({"tool_call_id", "toolCallId", "call_id", "id"});
        Part whole{.type = PartType::ToolResult,
                   .id =
                       std::string(trimmed((id.isNull() ? json["additional_kwargs"]["tool_call_id"] : id).toString())),
                   .name = message.name,
                   .data = wasWrapped ? Value(message.text()) : content,
                   .failed = json["status"].text() == "error" || json["tool_call_error"].toBool().value_or(false)};
        message.parts = {std::move(whole)};
    }

    static void attachments(const Value &json, Message &message)
    {
        if (const Value &audio = json["audio"]; audio.has("data")) {
            message.parts.push_back({.type = PartType::Blob, .content = audio["data"].toString(), .modality = "audio"});
            readContent(audio["transcript"], message.parts);
        }
        for (const Value &image : json["images"].items())
            readContent(Value::object({{"type", "image"}, {"source", image}}), message.parts);
    }

    static void toolCalls(const Value &json, Message &message)
    {
        if (message.has(PartType::ToolCall))
            return; // they stand in the content too
        const Value &listed = json.first({"tool_calls", "toolCalls"});
        const Value calls = unfolded(listed.isEmpty() ? json["additional_kwargs"]["tool_calls"] : listed);
        for (const Value &call : calls.items())
            message.parts.push_back(readToolCall(unfolded(call)));
        if (!listed.isEmpty() || calls.isEmpty()) // LangChain's raw list has them too
            for (const Value &call : json["invalid_tool_calls"].items())
                message.parts.push_back(readToolCall(call));
        if (json["function_call"].has("name"))
            message.parts.push_back(readToolCall(json["function_call"]));
    }

    void add(Message message, bool isLoose = false)
    {
        const bool joins = std::exchange(m_joinsLooseParts, isLoose) && isLoose && !result.messages.empty() &&
                           result.messages.back().role == message.role;
        if (!message.has(PartType::ToolResult) && !joins) {
            if (!message.parts.empty() || !message.finishReason.empty())
                result.messages.push_back(std::move(message));
            return;
        }
        bool open = joins;
        for (Part &part : message.parts) {
            const bool isResult = part.type == PartType::ToolResult;
            if (isResult || !open)
                result.messages.push_back({.role = isResult ? std::string(role::tool) : message.role});
            open = !isResult;
            result.messages.back().parts.push_back(std::move(part));
        }
        if (!message.finishReason.empty())
            result.messages.back().finishReason = std::move(message.finishReason);
    }

    std::string m_defaultRole;
    bool m_joinsLooseParts = false;
    bool m_hasInstructions = false;
};

} // namespace

Shaped readMessages(const Value &payload, std::string_view defaultRole)
{
    MessageReader reader(defaultRole);
    reader.read(payload);
    return std::move(reader.result);
}

} // namespace spanreel
