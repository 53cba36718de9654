// Messages, and the requests and responses that hold them.
#include "core/genai/shapes.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

#include <algorithm>
#include <map>
#include <utility>

namespace spanreel {
namespace {

const Value &finishReasonOf(const Value &json)
{
    const Value &reason = json.first({"finish_reason", "finishReason", "stop_reason", "stopReason"});
    return !reason.isNull()              ? reason
           : json.has("generation_info") ? json["generation_info"]["finish_reason"]
                                         : json["incomplete_details"]["reason"];
}

bool hasContentKey(const Value &json)
{
    return std::ranges::any_of(json.members(), [](const Value::Member &member) {
        return isOneOf(member.key, {"content", "parts", "message", "text", "tool_calls", "finish_reason"});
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
        } else if (!payload.isEmpty()) {
            add({.role = m_defaultRole, .parts = {{.content = payload.toString()}}});
        }
    }

    Shaped result;

private:
    void list(const Value &items)
    {
        m_joinsLooseParts = false;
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
        if (const std::string role = langChainRole(json); !role.empty() && !json.has("role")) {
            const Value &fields = json.first({"kwargs", "data"});
            message(fields.isObject() ? fields : json, role);
            return true;
        }
        if (json["parts"].isArray() || (json["role"].isString() && (hasContentKey(json) || mayBeBareMessage(json)))) {
            message(json, json["role"].isString() ? normalRole(json["role"].text()) : m_defaultRole);
            return true;
        }
        if (json["type"].isString() && readPart(json))
            return false;
        return request(json) || response(json);
    }

    bool request(const Value &json)
    {
        const Value &history = json.first({"messages", "contents"});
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
            !system.isEmpty()) {
            Message message{.role = std::string(role::system)};
            readContent(system.has("parts") ? system["parts"] : system, message.parts);
            add(std::move(message));
        }
        result.tools = readToolDefinitions(config.has("tools") ? config["tools"]
                                                               : json.first({"tools", "functions", "toolConfig"}));
        read(history.isNull() ? prompt : history);
        result.structured = true;
        return true;
    }

    bool response(const Value &json)
    {
        const std::size_t before = result.messages.size();
        if (const Value &choices = json.first({"choices", "candidates", "generations"}); choices.isArray()) {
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
                   (json.has("content") && !finishReasonOf(json).isNull())) {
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
        if (choice.isObject() && !object(choice))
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
        Message message{.role = role, .name = std::string(json["name"].text())};
        message.finishReason =
            normalFinishReason(finishReasonOf(json.has("response_metadata") ? json["response_metadata"] : json).text());
        const Value &extra = json["additional_kwargs"];
        for (const Value *thought : {&json.first({"reasoning_content", "reasoning"}), &extra["reasoning_content"]})
            if (!thought->text().empty())
                message.parts.push_back({.type = PartType::Reasoning, .content = thought->toString()});
        if (extra["reasoning"].has("summary") && !json["content"].at(0).has("reasoning"))
            readContent(extra["reasoning"], message.parts);
        const Value &content = json.first({"parts", "content", "message", "text"});
        readContent(content, message.parts);
        if (role == role::tool && !message.has(PartType::ToolResult)) {
            // The whole content is the result; LiteLLM alone has turned it into text parts.
            Value result = json.has("parts") && message.hasOnly(PartType::Text) ? Value(message.text()) : content;
            message.parts = {
                {.type = PartType::ToolResult,
                 .id = std::string(trimmed(json.first({"tool_call_id", "toolCallId", "call_id", "id"}).toString())),
                 .name = message.name,
                 .data = std::move(result),
                 .failed = json["status"].text() == "error"}};
        }
        readContent(json["refusal"], message.parts);
        if (const Value &audio = json["audio"]; audio.has("data")) {
            message.parts.push_back({.type = PartType::Blob, .content = audio["data"].toString(), .modality = "audio"});
            readContent(audio["transcript"], message.parts);
        }
        toolCalls(json, message);
        if (isOneOf(role, {"thinking", "reasoning"})) {
            message.role = role::assistant;
            for (Part &part : message.parts)
                part.type = part.type == PartType::Text ? PartType::Reasoning : part.type;
        }
        add(std::move(message), json["type"].text() == "message" && m_defaultRole == role::assistant);
    }

    static void toolCalls(const Value &json, Message &message)
    {
        if (message.has(PartType::ToolCall))
            return; // they stand in the content too
        const Value &listed = json.first({"tool_calls", "toolCalls"});
        const Value calls = unfolded(listed.isEmpty() ? json["additional_kwargs"]["tool_calls"] : listed);
        for (const Value &call : calls.items())
            message.parts.push_back(readToolCall(call));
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
};

/// Objects whose keys are all numbers become lists.
void numbersToLists(Value &value)
{
    if (!value.isObject())
        return;
    for (auto &member : value.editMembers())
        numbersToLists(member.value);
    if (!std::ranges::all_of(value.members(),
                             [](const Value::Member &member) { return parseInteger(member.key).has_value(); }))
        return;
    std::ranges::stable_sort(value.editMembers(), {},
                             [](const Value::Member &member) { return parseInteger(member.key); });
    Value::Array items;
    for (auto &member : value.editMembers())
        items.push_back(std::move(member.value));
    value = std::move(items);
}

} // namespace

Shaped readMessages(const Value &payload, std::string_view defaultRole)
{
    MessageReader reader(defaultRole);
    reader.read(payload);
    return std::move(reader.result);
}

std::string normalRole(std::string_view recorded)
{
    const std::string lower = asciiLower(recorded.substr(recorded.rfind('.') + 1));
    if (isOneOf(lower, {"system", "developer", "instruction"}))
        return std::string(role::system);
    if (isOneOf(lower, {"user", "human", "customer"}))
        return std::string(role::user);
    if (isOneOf(lower, {"assistant", "ai", "model", "bot", "chatbot"}))
        return std::string(role::assistant);
    return std::string(isOneOf(lower, {"tool", "function", "tool-response"}) ? role::tool : recorded);
}

bool isKnownRole(std::string_view recorded)
{
    return isOneOf(normalRole(recorded), {role::system, role::user, role::assistant, role::tool});
}

std::string normalFinishReason(std::string_view recorded)
{
    std::string lower = asciiLower(recorded.substr(recorded.rfind('.') + 1)); // Python writes an enum with its class
    std::erase_if(lower, [](char c) { return c == '_' || c == '-'; });
    if (isOneOf(lower, {"stop", "endturn", "stopsequence", "completed"}))
        return "stop";
    if (isOneOf(lower, {"length", "maxtokens", "maxoutputtokens"}))
        return "length";
    if (isOneOf(lower, {"toolcall", "toolcalls", "tooluse", "functioncall"}))
        return "tool_call";
    if (isOneOf(lower, {"contentfilter", "contentfiltered", "safety", "guardrailintervened", "prohibitedcontent"}))
        return "content_filter";
    return std::string(recorded);
}

void joinAssistantPieces(Messages &messages)
{
    Messages joined;
    joined.reserve(messages.size());
    for (MessagePtr &message : messages) {
        const Message *previous = joined.empty() ? nullptr : joined.back().get();
        const bool continues = previous && message->role == role::assistant && previous->role == role::assistant &&
                               (previous->hasOnly(PartType::Reasoning) ||
                                (previous->finishReason.empty() && message->hasOnly(PartType::ToolCall)));
        if (!continues) {
            joined.push_back(std::move(message));
            continue;
        }
        Message whole = *previous;
        whole.parts.insert(whole.parts.end(), message->parts.begin(), message->parts.end());
        whole.finishReason = message->finishReason;
        joined.back() = share(std::move(whole));
    }
    messages = std::move(joined);
}

Value unflatten(const Value &attributes, std::string_view prefix)
{
    constexpr int deepest = 12;
    Value root;
    for (const auto &[key, value] : attributes.members()) {
        if (!key.starts_with(prefix) || key.size() == prefix.size() || !isDigit(key[prefix.size()]))
            continue;
        Value *slot = &root;
        std::string_view path = std::string_view(key).substr(prefix.size());
        for (int depth = 0; depth < deepest && contains(path, "."); ++depth) {
            slot = &slot->slot(path.substr(0, path.find('.')));
            path.remove_prefix(path.find('.') + 1);
        }
        slot->slot(path) = value;
    }
    numbersToLists(root);
    return root;
}

} // namespace spanreel
