#include "core/genai/reading.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/event_names.h"
#include "core/genai/payloads.h"
#include "core/genai/repair.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

std::string_view roleOf(Side side)
{
    return side == Side::Input ? role::user : role::assistant;
}

Messages shared(std::vector<Message> messages)
{
    Messages result;
    for (Message &message : messages)
        result.push_back(share(std::move(message)));
    return result;
}

/// One emitter writes a whole list of messages as the text of a single one.
std::optional<Messages> wrappedHistory(const Messages &messages)
{
    if (messages.empty() || messages.size() > (isSystem(messages.front()) ? 2U : 1U) ||
        messages.back()->parts.size() != 1)
        return std::nullopt;
    const std::string &text = messages.back()->parts.front().content;
    const Value json = text.starts_with("[{\"") ? unfolded(text) : Value();
    if (!isKnownRole(json.at(0)["role"].text()))
        return std::nullopt;
    Shaped inner = readMessages(json, role::user);
    const bool hasOwnSystem = normalRole(json.at(0)["role"].text()) == role::system;
    Messages result(messages.begin(), hasOwnSystem ? messages.begin() : messages.end() - 1);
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

Understanding understandingOf(const Shaped &shaped, const Value &json, bool listsTexts)
{
    if (shaped.unreadReprs > 0)
        return Understanding::Repr;
    if (shaped.structured)
        return Understanding::Messages;
    return json.isString() || listsTexts ? Understanding::Text : Understanding::Json;
}

/// An agent's output is often its whole state, which starts with its input.
void removeRepeatedInput(Messages &output, const Messages &input)
{
    const auto same = [](const MessagePtr &a, const MessagePtr &b) { return a->fingerprint == b->fingerprint; };
    const auto repeated = std::ranges::search(output, input, same);
    if (!input.empty() && !repeated.empty() && repeated.end() != output.end())
        output.erase(output.begin(), repeated.end());
}

} // namespace

void Reading::notice(std::string text)
{
    if (std::ranges::find(content.notices, text) == content.notices.end())
        content.notices.push_back(std::move(text));
}

Value Reading::salvaged(const Value &value, std::string_view what)
{
    Repaired repaired = repairPayload(value, what, textIsQuoted || !isModelKind(facts.kind));
    content.damaged = content.damaged || repaired.damaged;
    for (std::string &text : repaired.notices)
        notice(std::move(text));
    return std::move(repaired.value);
}

void Reading::toolPayload(Side side, const Value &value)
{
    Value &slot = side == Side::Input ? content.toolArguments : content.toolResult;
    if (!slot.isNull())
        return;
    const Value json = salvaged(value, side == Side::Input ? "tool's input" : "tool's output");
    Part part = side == Side::Input ? readToolInput(json) : readToolOutput(json);
    slot = std::move(part.data);
    content.toolFailed = content.toolFailed || part.failed;
    if (content.toolCallId.empty())
        content.toolCallId = part.id;
}

void Reading::noteIds(Side side, const Value &json)
{
    if (side == Side::Input && content.previousResponse.empty() && !isOpaqueRepr(json["previous_response_id"].text()))
        content.previousResponse = json["previous_response_id"].text();
    if (side == Side::Output && content.responseId.empty())
        content.responseId = findInResponse(json, {"provider_response_id", "response_id", "responseId", "id"}).text();
}

Version Reading::versionOf(Side side, const Value &value)
{
    auto [json, notices, damaged] =
        repairPayload(value, side == Side::Input ? "input" : "output", textIsQuoted || !isModelKind(facts.kind));
    if (isOpaqueRepr(json.text()))
        return {};
    noteIds(side, json);
    if (side == Side::Input && facts.kind == Kind::Chat && !json.first({"messages", "input", "contents"}).isNull())
        parameters(json);
    if (side == Side::Output && facts.kind == Kind::Chat && json["object"].text() == "response")
        tools(json["tools"]); // the Responses API repeats them
    if (side == Side::Input && facts.kind == Kind::Chat && facts.operation != "text_completion") {
        if (Value lines = messagesInLines(json.text()); lines.isArray()) {
            notices.emplace_back(
                "The input was recorded as one text, and was split at the roles that start its lines.");
            json = std::move(lines);
        }
    }
    Shaped shaped = readMessages(json, roleOf(side));
    if (shaped.oddItems > 0 && shaped.structured)
        notices.push_back("Among the messages, " + counted(shaped.oddItems, "item") +
                          " could not be read and is shown as JSON.");
    if (!shaped.tools.empty() && !content.tools)
        content.tools = std::make_shared<const ToolDefinitions>(std::move(shaped.tools));
    // A model may well answer with a JSON list of strings, which are then no choices.
    const bool listsTexts =
        json.at(0).isString() && (side == Side::Input || value.isArray() || json.items().size() == 1);
    const Understanding understanding = understandingOf(shaped, json, listsTexts);
    if (understanding == Understanding::Json && !json.isEmpty())
        shaped.messages = {{.role = std::string(roleOf(side)),
                            .parts = {{.content = value.isString() ? value.toString() : toJson(json)}}}};
    // Some emitters give an answer the role "unknown", and one even "system".
    if (side == Side::Output && facts.kind == Kind::Chat)
        for (Message &message : shaped.messages)
            if (!isKnownRole(message.role) || (message.role == role::system && !message.finishReason.empty()))
                message.role = role::assistant;
    const bool eachFinishes = shaped.finishReasons == shaped.messages.size();
    return {.messages = shared(std::move(shaped.messages)),
            .understanding = understanding,
            .fromRepr = shaped.fromRepr,
            .listsChoices = shaped.listsChoices || (listsTexts && side == Side::Output),
            .eachFinishes = eachFinishes,
            .damaged = damaged,
            .raw = shaped.structured ? Value() : std::move(json),
            .notices = std::move(notices)};
}

void Reading::add(Side side, Version version)
{
    if (side == Side::Input && !ignoresInput) {
        joinAssistantPieces(version.messages);
        removeRepeatedResults(version.messages);
        m_inputs.push_back(std::move(version));
    } else if (side == Side::Output && !ignoresOutput) {
        m_outputs.push_back(std::move(version));
    }
}

void Reading::payload(Side side, const Value &value)
{
    if (value.isEmpty() || isOneOf(value.text(), {"{}", "null"}))
        return;
    if (facts.kind == Kind::Tool)
        toolPayload(side, value);
    else if (auto known = m_cache && side == Side::Input ? m_cache->read(value.text()) : std::nullopt)
        add(side, {std::move(*known)});
    else
        add(side, versionOf(side, value));
}

void Reading::say(Side side, const Value &text)
{
    if (!text.isEmpty())
        messages(side, {{.role = std::string(roleOf(side)), .parts = {{.content = repairUtf8(text.toString())}}}});
}

void Reading::messages(Side side, std::vector<Message> messages)
{
    add(side, {shared(std::move(messages))});
}

void Reading::instructions(const Value &value)
{
    if (m_instructions || value.isEmpty())
        return;
    // Instructions that merely are JSON stay text.
    Value json = value;
    if (trimmed(value.text()).starts_with('['))
        json = salvaged(value, "system prompt");
    else if (value.text().starts_with('"'))
        json = repairPayload(value, "system prompt", true).value;
    Shaped shaped = readMessages(json, role::system);
    Message message{.role = std::string(role::system)};
    if (shaped.structured || json.isString() || json.at(0).isString() || json.isEmpty())
        for (Message &piece : shaped.messages)
            std::ranges::move(piece.parts, std::back_inserter(message.parts));
    else
        message.parts.push_back({.content = value.toString()});
    if (!message.parts.empty())
        m_instructions = share(std::move(message));
}

void addOnce(Value &object, std::string_view name, const Value &value)
{
    if (!value.isEmpty() && !object.has(name) && !isOpaqueRepr(value.text()) && value.text() != "NOT_GIVEN")
        object.add(name, value);
}

void Reading::parameters(const Value &request)
{
    for (const Value *holder : {&request, &request["kwargs"]})
        for (const std::string_view key :
             {"temperature", "top_p", "top_k", "seed", "max_tokens", "max_completion_tokens", "max_output_tokens",
              "stop", "stop_sequences", "frequency_penalty", "presence_penalty", "thinking", "reasoning",
              "reasoning_effort", "response_format", "tool_choice", "parallel_tool_calls"})
            addOnce(content.parameters, key, (*holder)[key]);
}

void Reading::tools(const Value &value)
{
    const auto hasSchemas = [](const ToolDefinitions &all) {
        return std::ranges::any_of(all, [](const ToolDefinition &tool) { return !tool.parameters.isEmpty(); });
    };
    if (value.isEmpty() || (content.tools && hasSchemas(*content.tools)))
        return;
    auto tools = m_cache ? m_cache->tools(value) : std::make_shared<const ToolDefinitions>(readToolDefinitions(value));
    if (content.tools ? hasSchemas(*tools) : !tools->empty())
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
        payload(isChoice ? Side::Output : Side::Input, text);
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
    Part added{
        .type = PartType::Card, .content = std::move(caption), .name = std::move(title), .data = std::move(body)};
    const auto isSame = [&added](const Part &known) {
        return known.name == added.name && known.content == added.content && known.data == added.data;
    };
    // Records of one call repeat each other, but a record may well list a document twice.
    if (std::none_of(content.cards.begin(), content.cards.begin() + m_cardsOfEarlierRecords, isSame))
        content.cards.push_back(std::move(added));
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

void Reading::endRecord()
{
    if (m_eventChoices.isArray())
        std::ranges::stable_sort(m_eventChoices.editItems(), {},
                                 [](const Value &choice) { return choice["index"].toInt(); });
    payload(Side::Input, std::exchange(m_eventInput, {}));
    payload(Side::Output, std::exchange(m_eventChoices, {}));
    m_cardsOfEarlierRecords = std::ssize(content.cards);
    if (content.step && !m_inputsOfStep)
        m_inputsOfStep.emplace(m_inputs.begin() + m_inputsOfEarlierRecords, m_inputs.end());
    m_inputsOfEarlierRecords = std::ssize(m_inputs);
    textIsQuoted = ignoresInput = ignoresOutput = false;
}

bool Reading::knows(Side side) const
{
    if (facts.kind == Kind::Tool)
        return !(side == Side::Input ? content.toolArguments : content.toolResult).isNull();
    const bool reasoned = side == Side::Output && facts.usage.reasoning > 0;
    const auto isFull = [reasoned](const MessagePtr &message) {
        return reasoned ? message->has(PartType::Reasoning) : !message->parts.empty();
    };
    return std::ranges::any_of(side == Side::Input ? m_inputs : m_outputs, [&](const Version &version) {
        return version.understanding == Understanding::Messages && !version.damaged &&
               std::ranges::any_of(version.messages, isFull);
    });
}

/// Makes the chosen version the content's own, with its notices. What is no chat becomes a card.
Messages Reading::adopt(Side side, Version version)
{
    content.damaged = content.damaged || version.damaged;
    for (std::string &text : version.notices)
        notice(std::move(text));
    if (version.understanding == Understanding::Messages) {
        auto unwrapped = side == Side::Input ? wrappedHistory(version.messages) : std::nullopt;
        if (unwrapped)
            notice("The messages were recorded as JSON inside one message, and are shown unpacked.");
        return unwrapped ? std::move(*unwrapped) : std::move(version.messages);
    }
    const bool mayTalk =
        facts.kind == Kind::Agent && version.understanding == Understanding::Text && version.raw.isString();
    if (!isModelKind(facts.kind) && facts.kind != Kind::Message && !mayTalk) {
        if (!version.raw.isEmpty())
            card(side == Side::Input ? "Input" : "Output", "", version.raw);
        return {};
    }
    const bool isChat = facts.kind == Kind::Chat && facts.operation != "text_completion";
    if (version.understanding == Understanding::Repr)
        notice("Some messages were recorded only as Python objects, and are shown as they were written.");
    else if (side == Side::Input && isChat && !version.messages.empty() && !isPlaceholder(version.raw.text()))
        notice("The input was not recorded as messages, so it is shown as one.");
    return std::move(version.messages);
}

Content Reading::finish()
{
    if (m_inputsOfStep) // a program's telemetry has the whole input, all of which would be taken for new
        m_inputs = std::move(*m_inputsOfStep);
    const bool isCall = facts.kind == Kind::Chat || facts.role == RecordRole::Supplement;
    for (Version &output : m_outputs)
        if (isCall)
            joinUnlessChoices(output, hints);
    if (hints.mayBeStale && !m_inputs.empty())
        removeStaleCalls(m_outputs, chooseVersion(m_inputs).messages);
    std::optional<Version> answer;
    if (!m_outputs.empty() && facts.kind != Kind::Embeddings)
        answer = chooseVersion(std::move(m_outputs));
    if (answer)
        removeAppendedAnswer(m_inputs, answer->messages);
    if (!m_inputs.empty())
        content.input = adopt(Side::Input, chooseVersion(std::move(m_inputs)));
    if (answer)
        content.output = adopt(Side::Output, std::move(*answer));

    const auto isAssistant = [](const MessagePtr &message) { return message->role == role::assistant; };
    content.outputIsTurns = !isCall || !std::ranges::all_of(content.output, isAssistant);
    if (content.outputIsTurns) {
        removeRepeatedInput(content.output, content.input);
        joinAssistantPieces(content.output);
    }
    const auto isInstructions = [this](const MessagePtr &message) {
        return message->fingerprint == m_instructions->fingerprint;
    };
    if (m_instructions && std::ranges::none_of(content.input, isInstructions))
        content.input.insert(content.input.begin(), m_instructions);
    return std::move(content);
}

} // namespace spanreel
