// A whole reply, cut into the events in which each API streams it.
#include "core/api/reply.h"
#include "core/base/json.h"
#include "core/base/text.h"

namespace spanreel {
namespace {

using Events = std::vector<std::string>;

/// A few words each, but not so many pieces that a long answer would be slow.
std::vector<std::string_view> piecesOf(std::string_view text)
{
    const std::size_t size = std::max<std::size_t>(16, text.size() / 64);
    std::vector<std::string_view> pieces;
    while (!text.empty()) {
        const std::string_view piece = utf8Prefix(text, size);
        pieces.push_back(piece.empty() ? text : piece);
        text.remove_prefix(pieces.back().size());
    }
    return pieces;
}

Value with(Value object, std::initializer_list<Value::Member> members)
{
    for (const auto &[key, value] : members)
        object.slot(key) = value;
    return object;
}

class ChatStream {
public:
    explicit ChatStream(const Value &reply)
        : m_head(Value::object({{"id", reply["id"]},
                                {"object", "chat.completion.chunk"},
                                {"created", reply["created"]},
                                {"model", reply["model"]}}))
    {
    }

    Events write(const Value &reply, bool withUsage)
    {
        for (const Value &choice : reply["choices"].items())
            writeChoice(choice);
        if (withUsage && reply.has("usage"))
            send(with(m_head, {{"choices", Value::array()}, {"usage", reply["usage"]}}));
        m_events.emplace_back("data: [DONE]\n\n");
        return std::move(m_events);
    }

private:
    void send(const Value &chunk) { m_events.push_back("data: " + toJson(chunk) + "\n\n"); }

    void delta(const Value &choice, const Value &change, const Value &finish = {})
    {
        const Value one = Value::object({{"index", choice["index"]}, {"delta", change}, {"finish_reason", finish}});
        send(with(m_head, {{"choices", Value::array({one})}}));
    }

    void writeChoice(const Value &choice)
    {
        const Value &message = choice["message"];
        delta(choice, Value::object({{"role", "assistant"}, {"content", message["content"].isNull() ? Value() : ""}}));
        for (const char *key : {"reasoning_content", "content"})
            for (const std::string_view piece : piecesOf(message[key].text()))
                delta(choice, Value::object({{key, piece}}));
        const auto callDelta = [&](const Value &call) {
            delta(choice, Value::object({{"tool_calls", Value::array({call})}}));
        };
        int index = 0;
        for (const Value &call : message["tool_calls"].items()) {
            callDelta(with(call, {{"index", index}, {"function", with(call["function"], {{"arguments", ""}})}}));
            for (const std::string_view piece : piecesOf(call["function"]["arguments"].text()))
                callDelta(Value::object({{"index", index}, {"function", Value::object({{"arguments", piece}})}}));
            ++index;
        }
        delta(choice, Value::object(), choice["finish_reason"]);
    }

    Value m_head;
    Events m_events;
};

void sendNamed(Events &events, const std::string &type, const Value &fields)
{
    Value event = Value::object({{"type", type}});
    for (const auto &[key, value] : fields.members())
        event.add(key, value);
    events.push_back("event: " + type + "\ndata: " + toJson(event) + "\n\n");
}

class ResponsesStream {
public:
    Events write(const Value &reply)
    {
        const Value begun = with(
            reply, {{"status", "in_progress"}, {"output", Value::array()}, {"usage", {}}, {"incomplete_details", {}}});
        send("created", Value::object({{"response", begun}}));
        send("in_progress", Value::object({{"response", begun}}));
        int index = 0;
        for (const Value &item : reply["output"].items())
            writeItem(item, index++);
        send(reply["status"].toString(), Value::object({{"response", reply}}));
        return std::move(m_events);
    }

private:
    void send(const std::string &type, const Value &fields)
    {
        sendNamed(m_events, "response." + type, with(fields, {{"sequence_number", m_events.size()}}));
    }

    void sendText(const std::string &type, const Value &place, const char *key, const Value &text)
    {
        for (const std::string_view piece : piecesOf(text.text()))
            send(type + ".delta", with(place, {{"delta", piece}}));
        send(type + ".done", with(place, {{key, text}}));
    }

    void writeItem(const Value &item, int index)
    {
        const auto sendItem = [&](const char *type, const Value &shown) {
            send(type, Value::object({{"output_index", index}, {"item", shown}}));
        };
        const Value place = Value::object({{"item_id", item["id"]}, {"output_index", index}});
        const std::string_view type = item["type"].text();
        if (type == "message") {
            sendItem("output_item.added", with(item, {{"status", "in_progress"}, {"content", Value::array()}}));
            const Value &part = item["content"].at(0);
            const Value inner = with(place, {{"content_index", 0}});
            send("content_part.added", with(inner, {{"part", with(part, {{"text", ""}})}}));
            sendText("output_text", with(inner, {{"logprobs", Value::array()}}), "text", part["text"]);
            send("content_part.done", with(inner, {{"part", part}}));
        } else if (type == "function_call") {
            sendItem("output_item.added", with(item, {{"status", "in_progress"}, {"arguments", ""}}));
            sendText("function_call_arguments", with(place, {{"name", item["name"]}}), "arguments", item["arguments"]);
        } else if (type == "reasoning" && !item["summary"].isEmpty()) {
            sendItem("output_item.added", with(item, {{"summary", Value::array()}}));
            const Value &part = item["summary"].at(0);
            const Value inner = with(place, {{"summary_index", 0}});
            send("reasoning_summary_part.added", with(inner, {{"part", with(part, {{"text", ""}})}}));
            sendText("reasoning_summary_text", inner, "text", part["text"]);
            send("reasoning_summary_part.done", with(inner, {{"part", part}}));
        } else {
            sendItem("output_item.added", item);
        }
        sendItem("output_item.done", item);
    }

    Events m_events;
};

void writeAnthropicBlock(Events &events, const Value &block, int index)
{
    const auto start = [&](const Value &empty) {
        sendNamed(events, "content_block_start", Value::object({{"index", index}, {"content_block", empty}}));
    };
    const auto delta = [&](const char *type, const char *key, std::string_view text) {
        const Value change = Value::object({{"type", type}, {key, text}});
        sendNamed(events, "content_block_delta", Value::object({{"index", index}, {"delta", change}}));
    };
    const auto deltas = [&](const char *type, const char *key, std::string_view text) {
        for (const std::string_view piece : piecesOf(text))
            delta(type, key, piece);
    };
    const std::string_view type = block["type"].text();
    if (type == "text") {
        start(with(block, {{"text", ""}}));
        deltas("text_delta", "text", block["text"].text());
    } else if (type == "thinking") {
        start(with(block, {{"thinking", ""}, {"signature", ""}}));
        deltas("thinking_delta", "thinking", block["thinking"].text());
        delta("signature_delta", "signature", block["signature"].text());
    } else if (type.ends_with("tool_use")) {
        start(with(block, {{"input", Value::object()}}));
        deltas("input_json_delta", "partial_json", toJson(block["input"]));
    } else {
        start(block);
    }
    sendNamed(events, "content_block_stop", Value::object({{"index", index}}));
}

Events anthropicStream(const Value &reply)
{
    Events events;
    const Value begun = with(
        reply,
        {{"content", Value::array()}, {"stop_reason", {}}, {"usage", with(reply["usage"], {{"output_tokens", 0}})}});
    sendNamed(events, "message_start", Value::object({{"message", begun}}));
    int index = 0;
    for (const Value &block : reply["content"].items())
        writeAnthropicBlock(events, block, index++);
    const Value end = Value::object({{"stop_reason", reply["stop_reason"]}, {"stop_sequence", {}}});
    sendNamed(events, "message_delta", Value::object({{"delta", end}, {"usage", reply["usage"]}}));
    sendNamed(events, "message_stop", {});
    return events;
}

} // namespace

std::vector<std::string> writeStream(const Value &reply, Api api, const Value &request)
{
    if (api == Api::OpenAiChat)
        return ChatStream(reply).write(reply, request["stream_options"]["include_usage"].toBool().value_or(false));
    return api == Api::Anthropic ? anthropicStream(reply) : ResponsesStream().write(reply);
}

} // namespace spanreel
