#include "core/api/reply_stream.h"

#include "core/api/reply.h"
#include "core/base/json.h"
#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

/// Bytes are the one kind of value that can grow in place.
void append(Value &text, const Value &more)
{
    if (more.text().empty())
        return;
    if (!text.isBytes())
        text = Value::Bytes{std::string(text.text())};
    text.editBytes() += more.text();
}

void turnBytesIntoText(Value &value)
{
    if (value.isBytes())
        value = value.toString();
    else if (value.isArray())
        std::ranges::for_each(value.editItems(), turnBytesIntoText);
    else if (value.isObject())
        std::ranges::for_each(value.editMembers(), turnBytesIntoText, &Value::Member::value);
}

/// An index past the end stands for the next item, so that a wrong one cannot take all memory.
Value &itemAt(Value &list, const Value &index)
{
    Value::Array &items = list.editItems();
    const auto place = static_cast<std::size_t>(index.toInt().value_or(0));
    return place < items.size() ? items[place] : items.emplace_back();
}

/// Choices come in any order, and servers count tool calls from 0 or from 1.
Value &itemNumbered(Value &list, const Value &index)
{
    Value::Array &items = list.editItems();
    const auto found =
        std::find_if(items.rbegin(), items.rend(), [&](const Value &item) { return item["index"] == index; });
    return found != items.rend() ? *found : items.emplace_back(Value::object({{"index", index}}));
}

void copyGiven(Value &into, const Value &from, std::initializer_list<std::string_view> keys)
{
    for (const std::string_view key : keys)
        if (!from[key].isEmpty())
            into.slot(key) = from[key];
}

void addToolCall(Value &calls, const Value &change)
{
    Value *call = &itemNumbered(calls, change["index"]);
    // Some servers give every call the same index, or none.
    if (!change["id"].isEmpty() && call->has("id") && (*call)["id"] != change["id"])
        call = &calls.editItems().emplace_back(Value::object({{"index", change["index"]}}));
    copyGiven(*call, change, {"id"});
    copyGiven(call->slot("function"), change["function"], {"name"});
    append(call->slot("function").slot("arguments"), change["function"]["arguments"]);
}

} // namespace

void ReplyStream::feed(std::string_view bytes)
{
    for (std::size_t end = bytes.find('\n'); end != std::string_view::npos; end = bytes.find('\n')) {
        m_line += bytes.substr(0, end);
        readLine(m_line);
        m_line.clear();
        bytes.remove_prefix(end + 1);
    }
    m_line += bytes;
}

void ReplyStream::readLine(std::string_view line)
{
    if (line.starts_with("data:")) {
        m_data.append(line.substr(5)).append("\n");
    } else if (trimmed(line).empty() && !m_data.empty()) {
        readEvent(trimmed(m_data));
        m_data.clear();
    }
}

void ReplyStream::readEvent(std::string_view data)
{
    if (data == "[DONE]") {
        m_isFinished = m_isFinished || m_api == Api::OpenAiChat;
        return;
    }
    if (data.empty() || !m_error.empty())
        return;
    const std::optional<Value> event = parseJson(data);
    m_error = event ? readError(*event) : "an event of the stream is not JSON: " + excerpt(data, 200);
    if (!event || !m_error.empty())
        return;
    if (m_api == Api::OpenAiChat)
        readChat(*event);
    else if (m_api == Api::OpenAiResponses)
        readResponses(*event);
    else
        readAnthropic(*event);
}

void ReplyStream::readChat(const Value &chunk)
{
    copyGiven(m_reply, chunk, {"id", "model", "usage"});
    for (const Value &change : chunk["choices"].items()) {
        Value &choice = itemNumbered(m_reply.slot("choices"), change["index"]);
        copyGiven(choice, change, {"finish_reason"});
        Value &message = choice.slot("message");
        message.slot("role") = "assistant";
        for (const std::string_view key : {"content", "reasoning_content", "reasoning", "refusal"})
            append(message.slot(key), change["delta"][key]);
        for (const Value &call : change["delta"]["tool_calls"].items())
            addToolCall(message.slot("tool_calls"), call);
    }
    const Value::Array &choices = m_reply["choices"].items();
    m_isFinished =
        !choices.empty() && std::ranges::all_of(choices, [](const Value &one) { return one.has("finish_reason"); });
}

void ReplyStream::readResponses(const Value &event)
{
    const std::string_view type = event["type"].text();
    if (event["response"].isObject()) {
        const Value output = m_reply["output"];
        m_reply = event["response"];
        if (m_reply["output"].isEmpty() && output.isArray()) // not every server repeats it at the end
            m_reply.slot("output") = output;
        m_isFinished = type == "response.completed" || type == "response.incomplete";
        return;
    }
    if (!event.has("output_index"))
        return;
    Value &item = itemAt(m_reply.slot("output"), event["output_index"]);
    if (event["item"].isObject()) {
        item = event["item"];
    } else if (type == "response.function_call_arguments.delta") {
        append(item.slot("arguments"), event["delta"]);
    } else if (type == "response.reasoning_summary_text.delta") {
        append(itemAt(item.slot("summary"), event["summary_index"]).slot("text"), event["delta"]);
    } else if (isOneOf(type,
                       {"response.output_text.delta", "response.refusal.delta", "response.reasoning_text.delta"})) {
        append(itemAt(item.slot("content"), event["content_index"]).slot("text"), event["delta"]);
    }
}

void ReplyStream::readAnthropic(const Value &event)
{
    const std::string_view type = event["type"].text();
    const Value &change = event["delta"];
    if (type == "message_start") {
        m_reply = event["message"];
    } else if (type == "content_block_start") {
        itemAt(m_reply.slot("content"), event["index"]) = event["content_block"];
    } else if (type == "content_block_delta") {
        Value &block = itemAt(m_reply.slot("content"), event["index"]);
        for (const std::string_view key : {"text", "thinking", "signature"})
            if (change.has(key))
                append(block.slot(key), change[key]);
        if (change.has("partial_json"))
            append(block.slot("input"), change["partial_json"]);
        if (change.has("citation"))
            block.slot("citations").push(change["citation"]);
    } else if (type == "message_delta") {
        copyGiven(m_reply, change, {"stop_reason"});
        copyGiven(m_reply.slot("usage"), event["usage"],
                  {"input_tokens", "output_tokens", "cache_read_input_tokens", "cache_creation_input_tokens"});
    }
    m_isFinished = m_isFinished || type == "message_stop";
}

Value ReplyStream::reply() const
{
    Value whole = m_reply;
    turnBytesIntoText(whole);
    return whole;
}

} // namespace spanreel
