#include "core/genai/reading.h"

#include "core/genai/event_names.h"
#include "core/genai/shapes.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

#include <algorithm>

namespace spanreel {
namespace {

bool hasMember(const Value &value)
{
    return !value.members().empty() || std::ranges::any_of(value.items(), hasMember);
}

Messages shared(std::vector<Message> messages)
{
    Messages result;
    for (Message &message : messages)
        result.push_back(share(std::move(message)));
    return result;
}

/// Orders versions of the same messages: more parts first, then more ids, then more text.
auto fullness(const Messages &messages)
{
    std::size_t parts = 0;
    std::size_t ids = 0;
    std::size_t bytes = 0;
    for (const MessagePtr &message : messages) {
        for (const Part &part : message->parts) {
            const bool says = part.type != PartType::Other && !isPlaceholder(part.content) &&
                              !(part.isMedia() && part.content.empty());
            parts += says && message->role != role::system ? 1 : 0;
            ids += (part.id.empty() ? 0 : 1) +
                   (part.type == PartType::ToolCall || part.type == PartType::ToolResult ? 1 : 0);
            bytes += part.content.size();
        }
    }
    return std::tuple(parts, ids, bytes);
}

bool isSystem(const MessagePtr &message)
{
    return message->role == role::system;
}

/// One emitter writes a whole list of messages as the text of a single one.
std::optional<Messages> wrappedHistory(const Messages &messages)
{
    if (messages.empty() || messages.size() > (isSystem(messages.front()) ? 2U : 1U) ||
        messages.back()->parts.size() != 1)
        return std::nullopt;
    const std::string &text = messages.back()->parts.front().content;
    if (!text.starts_with("[{\"") || !contains(text.substr(0, 40), "\"role\":"))
        return std::nullopt;
    Shaped inner = readMessages(unfolded(text), role::user);
    if (!inner.structured)
        return std::nullopt;
    Messages result(messages.begin(), messages.end() - 1);
    std::ranges::move(shared(std::move(inner.messages)), std::back_inserter(result));
    return result;
}

/// Older OpenLIT writes a history as lines of "role: text". Null for any other text.
Value messagesInLines(std::string_view text)
{
    Value messages;
    std::size_t bodyStart = 0;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t end = std::min(text.find('\n', at), text.size());
        const std::string_view line = text.substr(at, end - at);
        const std::string_view label = line.substr(0, line.substr(0, 12).find(": "));
        if (label.size() < line.size() && isOneOf(label, {"system", "developer", "user", "assistant", "tool"})) {
            if (messages.isArray())
                messages.editItems().back().add("content", text.substr(bodyStart, at - 1 - bodyStart));
            messages.push(Value::object({{"role", label}}));
            bodyStart = at + label.size() + 2;
        } else if (at == 0) {
            return {};
        }
        at = end + 1;
    }
    if (messages.isArray())
        messages.editItems().back().add("content", text.substr(bodyStart));
    return messages;
}

} // namespace

void Reading::notice(std::string text)
{
    if (std::ranges::find(content.notices, text) == content.notices.end())
        content.notices.push_back(std::move(text));
}

Value Reading::salvaged(const Value &value, std::string_view what)
{
    if (!value.isString() && !value.isBytes())
        return value;
    const std::string subject = "The " + std::string(what);
    const std::string_view text = trimmed(value.text());
    if (!isValidUtf8(text) || contains(text, "\uFFFD"))
        notice(subject + " has invalid characters, shown as \uFFFD.");
    if (text.starts_with('"')) {
        Salvage inner = salvageJson(text);
        const std::string_view unquoted = trimmed(inner.value.text());
        if (!unquoted.starts_with("[{") && !unquoted.starts_with('{'))
            return inner.complete && (textIsQuoted || !isModelKind(facts.kind)) ? inner.value
                                                                                : Value(repairUtf8(value.text()));
        notice(subject + " was encoded as JSON twice.");
        return salvaged(inner.value, what);
    }
    if (text.starts_with('[') || text.starts_with('{')) {
        if (auto strict = parseJson(text))
            return std::move(*strict);
        Salvage salvage = salvageJson(text);
        const bool isProse = !salvage.complete && parseJson(text.substr(0, salvage.stoppedAt)) &&
                             !readMessages(salvage.value, role::user).structured;
        if (salvage.complete || (hasMember(salvage.value) && !isProse)) {
            if (!salvage.complete) {
                content.damaged = true;
                notice(subject + (salvage.stoppedAt == text.size() ? " was cut after " : " is malformed after ") +
                       counted(salvage.stoppedAt, "byte") + "; what comes before is shown.");
            } else if (salvage.replaced) {
                notice(subject + " has invalid characters, shown as \uFFFD.");
            } else {
                notice(subject + " is not strict JSON and was read as Python's notation.");
            }
            return std::move(salvage.value);
        }
        if (text.starts_with("[{") && salvage.stoppedAt == text.size()) {
            content.damaged = true;
            notice(subject + " was cut before its first message.");
        }
    }
    return repairUtf8(value.text());
}

void Reading::toolPayload(Side side, const Value &value)
{
    Value &slot = side == Side::Input ? content.toolArguments : content.toolResult;
    if (!slot.isNull())
        return;
    slot = salvaged(value, side == Side::Input ? "tool's input" : "tool's output");
    // Frameworks hand the tool its call, and take back its result, as a message.
    const Shaped shaped = readMessages(slot, role::tool);
    const PartType wanted = side == Side::Input ? PartType::ToolCall : PartType::ToolResult;
    if (shaped.messages.size() == 1 && shaped.messages.front().hasOnly(wanted) &&
        !shaped.messages.front().parts.front().id.empty()) {
        const Part &part = shaped.messages.front().parts.front();
        slot = part.data;
        content.toolCallId = content.toolCallId.empty() ? part.id : content.toolCallId;
    }
}

void Reading::payload(Side side, const Value &value)
{
    if (value.isEmpty() || isOneOf(value.text(), {"{}", "null"}))
        return;
    if (facts.kind == Kind::Tool) {
        toolPayload(side, value);
        return;
    }
    if (auto known = m_cache && side == Side::Input ? m_cache->read(value.text()) : std::nullopt) {
        m_inputs.push_back({std::move(*known), true});
        return;
    }
    Value json = salvaged(value, side == Side::Input ? "input" : "output");
    if (side == Side::Input && facts.kind == Kind::Chat && facts.operation != "text_completion") {
        if (Value lines = messagesInLines(json.text()); lines.isArray()) {
            notice("The input was recorded as one text, and was split at the roles that start its lines.");
            json = std::move(lines);
        }
    }
    Shaped shaped = readMessages(json, side == Side::Input ? role::user : role::assistant);
    if (shaped.oddItems > 0 && shaped.structured)
        notice("Among the messages, " + counted(shaped.oddItems, "item") + " could not be read and is shown as JSON.");
    if (!shaped.tools.empty() && !content.tools)
        content.tools = std::make_shared<const ToolDefinitions>(std::move(shaped.tools));
    // A model may well answer with a JSON list of strings, which are then no choices.
    const bool listsTexts =
        json.at(0).isString() && (side == Side::Input || value.isArray() || json.items().size() == 1);
    if (!shaped.structured && !json.isString() && !listsTexts && !json.isEmpty())
        shaped.messages = {{.role = std::string(side == Side::Input ? role::user : role::assistant),
                            .parts = {{.content = value.isString() ? value.toString() : toJson(json)}}}};
    versions(side).push_back(
        {shared(std::move(shaped.messages)), shaped.structured, shaped.structured ? Value() : std::move(json)});
}

void Reading::instructions(const Value &value)
{
    if (m_instructions || value.isEmpty())
        return;
    // Instructions that merely are JSON stay text.
    const Value json = trimmed(value.text()).starts_with('[') || value.text().starts_with('"')
                           ? salvaged(value, "system prompt")
                           : value;
    Shaped shaped = readMessages(json, role::system);
    Message message{.role = std::string(role::system)};
    if (shaped.structured || json.at(0).isString() || json.isEmpty())
        for (Message &piece : shaped.messages)
            std::ranges::move(piece.parts, std::back_inserter(message.parts));
    else
        message.parts.push_back({.content = value.toString()});
    if (!message.parts.empty())
        m_instructions = share(std::move(message));
}

void Reading::tools(const Value &value)
{
    if (content.tools || value.isEmpty())
        return;
    auto tools = m_cache ? m_cache->tools(value) : std::make_shared<const ToolDefinitions>(readToolDefinitions(value));
    if (!tools->empty())
        content.tools = std::move(tools);
}

void Reading::messageEvent(std::string_view name, const Value &body)
{
    Value event = body.has("gen_ai.event.content") ? body["gen_ai.event.content"] : body;
    if (event.isString()) {
        Value parsed = salvaged(event, "message");
        const bool isBody = !parsed.first({"content", "message", "role", "tool_calls"}).isNull();
        event = isBody ? std::move(parsed) : Value::object({{"content", event}});
    }
    const bool isChoice = name == choiceEvent;
    Value message = isChoice && event["message"].isObject() ? event["message"] : event;
    const Value text = message.first({"content", "message"});
    message.slot("content") = body.isObject() && text.isString() ? blocksOrText(text) : text;
    if (facts.kind == Kind::Tool) {
        if (content.toolCallId.empty())
            content.toolCallId = event["id"].toString();
        toolPayload(isChoice ? Side::Output : Side::Input, text);
        return;
    }
    const std::string_view named = name == "gen_ai.tool.developer" ? role::system : name.substr(7, name.rfind('.') - 7);
    if (message["role"].isEmpty())
        message.slot("role") = isChoice ? role::assistant : named;
    if (isChoice) {
        for (const std::string_view key : {"finish_reason", "index", "tool_calls"})
            if (message[key].isEmpty())
                message.slot(key) = event[key];
    }
    (isChoice ? m_eventChoices : m_eventInput).push(std::move(message));
}

void Reading::card(std::string title, std::string caption, Value body)
{
    content.cards.push_back(
        {.type = PartType::Card, .content = std::move(caption), .name = std::move(title), .data = std::move(body)});
}

void Reading::documents(const Value &list)
{
    for (const Value &item : list.items()) {
        const Value &document = item.has("document") ? item["document"] : item;
        const Value &text = document.first({"content", "page_content", "pageContent", "text"});
        std::string caption = document.has("score") ? "score " + document["score"].toString() : "";
        if (const Value &metadata = document["metadata"]; !metadata.isEmpty() && metadata.text() != "{}")
            caption += (caption.empty() ? "" : " · ") + excerpt(metadata.toString(), 200);
        card(std::string(trimmed("Document " + document["id"].toString())), std::move(caption),
             text.isNull() ? document : text);
    }
}

Messages Reading::fullest(Side side)
{
    std::vector<Version> &all = versions(side);
    if (all.empty())
        return {};
    const auto best = all.size() == 1 ? all.begin() : std::ranges::max_element(all, {}, [](const Version &version) {
        return std::tuple(version.structured && !version.messages.empty(), fullness(version.messages));
    });
    if (facts.kind == Kind::Embeddings && side == Side::Output)
        return {};
    const bool speaks =
        isModelKind(facts.kind) || facts.kind == Kind::Message || (facts.kind == Kind::Agent && best->raw.isString());
    if (!best->structured && !speaks) {
        if (!best->raw.isEmpty())
            card(side == Side::Input ? "Input" : "Output", "", best->raw);
        return {};
    }
    if (!best->structured && side == Side::Input && facts.kind == Kind::Chat && facts.operation != "text_completion" &&
        !best->messages.empty() && !isPlaceholder(best->raw.text()))
        notice("The input was not recorded as messages, so it is shown as one.");
    Messages messages;
    if (std::ranges::none_of(best->messages, isSystem))
        for (const Version &other : all)
            if (messages.empty())
                std::ranges::copy_if(other.messages, std::back_inserter(messages), isSystem);
    if (messages.empty())
        messages = std::move(best->messages);
    else
        messages.insert(messages.end(), best->messages.begin(), best->messages.end());
    if (auto unwrapped = side == Side::Input ? wrappedHistory(messages) : std::nullopt) {
        notice("The messages were recorded as JSON inside one message, and are shown unpacked.");
        messages = std::move(*unwrapped);
    }
    if (side == Side::Input || messages.empty() || messages.size() != choices ||
        messages.front()->hasOnly(PartType::Reasoning))
        joinAssistantPieces(messages);
    return messages;
}

Content Reading::finish()
{
    if (m_eventChoices.isArray())
        std::ranges::stable_sort(m_eventChoices.editItems(), {},
                                 [](const Value &choice) { return choice["index"].toInt(); });
    payload(Side::Input, m_eventInput);
    payload(Side::Output, m_eventChoices);
    content.input = fullest(Side::Input);
    content.output = fullest(Side::Output);
    const auto isInstructions = [this](const MessagePtr &message) {
        return message->fingerprint == m_instructions->fingerprint;
    };
    if (m_instructions && std::ranges::none_of(content.input, isInstructions))
        content.input.insert(content.input.begin(), m_instructions);
    return std::move(content);
}

} // namespace spanreel
