#include "core/api/reply.h"

#include "core/api/blocks.h"
#include "core/api/tool_turns.h"
#include "core/base/text.h"
#include "core/genai/shapes.h"

namespace spanreel {
namespace {

/// A reason in each API's words: the chat API's, and Anthropic's.
std::pair<const char *, const char *> finishOf(const Message &message)
{
    if (message.finishReason == "length")
        return {"length", "max_tokens"};
    if (message.finishReason == "content_filter" || message.finishReason == "refusal")
        return {"content_filter", "refusal"};
    // With a forced tool, OpenAI's chat API finishes with "stop".
    if (message.has(PartType::ToolCall))
        return {message.finishReason == "stop" ? "stop" : "tool_calls", "tool_use"};
    return {"stop", "end_turn"};
}

Value chatMessage(const Message &message, Gaps &gaps)
{
    Value json = Value::object({{"role", "assistant"}, {"content", {}}, {"refusal", {}}});
    for (const Part &part : message.parts) {
        if (part.type == PartType::Text || part.type == PartType::Reasoning) {
            Value &text = json.slot(part.type == PartType::Text ? "content" : "reasoning_content");
            text = text.toString() + part.content;
        } else if (part.type == PartType::ToolCall) {
            const Value function = Value::object({{"name", part.name}, {"arguments", argumentsText(part)}});
            json.slot("tool_calls")
                .push(Value::object({{"id", part.id}, {"type", "function"}, {"function", function}}));
        } else {
            gaps.notCarried(Api::OpenAiChat, nounFor(part));
        }
    }
    return json;
}

Value chatReply(const Answer &answer, Gaps &gaps)
{
    Value reply = Value::object({{"id", answer.id},
                                 {"object", "chat.completion"},
                                 {"created", answer.created / second},
                                 {"model", answer.model},
                                 {"choices", Value::array()}});
    for (std::size_t index = 0; index < answer.choices.size(); ++index)
        reply.slot("choices").push(Value::object({{"index", index},
                                                  {"message", chatMessage(*answer.choices[index], gaps)},
                                                  {"logprobs", {}},
                                                  {"finish_reason", finishOf(*answer.choices[index]).first}}));
    const Usage &usage = answer.usage;
    if (!usage.isRecorded())
        return reply;
    Value &tokens = reply.slot("usage") = Value::object({{"prompt_tokens", usage.input.value_or(0)},
                                                         {"completion_tokens", usage.output.value_or(0)},
                                                         {"total_tokens", usage.total()}});
    if (usage.cacheRead)
        tokens.slot("prompt_tokens_details").add("cached_tokens", usage.cacheRead);
    if (usage.cacheWrite)
        tokens.slot("prompt_tokens_details").add("cache_write_tokens", usage.cacheWrite);
    if (usage.reasoning)
        tokens.slot("completion_tokens_details").add("reasoning_tokens", usage.reasoning);
    return reply;
}

Value responsesItem(Part part, const std::string &idEnd, Gaps &gaps)
{
    if (part.type == PartType::Text) {
        const Value text =
            Value::object({{"type", "output_text"}, {"text", part.content}, {"annotations", Value::array()}});
        return Value::object({{"type", "message"},
                              {"id", "msg_" + idEnd},
                              {"role", "assistant"},
                              {"status", "completed"},
                              {"content", Value::array({text})}});
    }
    if (part.type == PartType::ToolCall)
        return Value::object({{"type", "function_call"},
                              {"id", "fc_" + idEnd},
                              {"call_id", part.id},
                              {"name", part.name},
                              {"arguments", argumentsText(part)},
                              {"status", "completed"}});
    if (part.type == PartType::Reasoning && !(part.seal && part.seal->has("id")))
        part.seal = std::make_shared<const Value>(Value::object({{"id", "rs_" + idEnd}}));
    return blockFor(part, role::assistant, Api::OpenAiResponses, gaps);
}

Value responsesReply(const Answer &answer, const Message &message, Gaps &gaps)
{
    const std::string_view finish = finishOf(message).first;
    const bool isCut = finish == "length" || finish == "content_filter";
    const Value why = Value::object({{"reason", finish == "length" ? "max_output_tokens" : "content_filter"}});
    Value reply = Value::object({{"id", answer.id},
                                 {"object", "response"},
                                 {"created_at", answer.created / second},
                                 {"model", answer.model},
                                 {"status", isCut ? "incomplete" : "completed"},
                                 {"error", {}},
                                 {"incomplete_details", isCut ? why : Value()},
                                 {"parallel_tool_calls", true},
                                 {"tool_choice", "auto"},
                                 {"tools", Value::array()},
                                 {"output", Value::array()}});
    std::uint64_t number = 0;
    for (const Part &part : message.parts)
        if (Value item = responsesItem(part, toHex(hashBytes(answer.id, ++number)), gaps); !item.isNull())
            reply.slot("output").push(std::move(item));
    const Usage &usage = answer.usage;
    const Value cache = Value::object(
        {{"cached_tokens", usage.cacheRead.value_or(0)}, {"cache_write_tokens", usage.cacheWrite.value_or(0)}});
    if (usage.isRecorded())
        reply.add("usage", Value::object({{"input_tokens", usage.input.value_or(0)},
                                          {"input_tokens_details", cache},
                                          {"output_tokens", usage.output.value_or(0)},
                                          {"output_tokens_details",
                                           Value::object({{"reasoning_tokens", usage.reasoning.value_or(0)}})},
                                          {"total_tokens", usage.total()}}));
    return reply;
}

Value anthropicBlock(const Part &part, Gaps &gaps)
{
    if (part.type == PartType::ToolCall) {
        if (!part.data.isObject() && !part.data.isEmpty())
            gaps.count("Sent without arguments, as they are no JSON object", "tool call");
        const Value input = part.data.isObject() ? part.data : Value::object();
        return Value::object({{"type", "tool_use"}, {"id", part.id}, {"name", part.name}, {"input", input}});
    }
    if (part.type == PartType::Reasoning && blockFor(part, role::assistant, Api::Anthropic).isNull())
        return Value::object({{"type", "thinking"}, {"thinking", part.content}, {"signature", noSignature}});
    return blockFor(part, role::assistant, Api::Anthropic, gaps);
}

Value anthropicReply(const Answer &answer, const Message &message, Gaps &gaps)
{
    Value content = Value::array();
    for (const Part &part : message.parts)
        if (Value block = anthropicBlock(part, gaps); !block.isNull())
            content.push(std::move(block));
    const Usage &usage = answer.usage;
    const Value tokens =
        Value::object({{"input_tokens", std::max<std::int64_t>(0, usage.input.value_or(0) - usage.cached())},
                       {"cache_read_input_tokens", usage.cacheRead},
                       {"cache_creation_input_tokens", usage.cacheWrite},
                       {"output_tokens", usage.output.value_or(0)}});
    return Value::object({{"id", answer.id},
                          {"type", "message"},
                          {"role", "assistant"},
                          {"model", answer.model},
                          {"content", std::move(content)},
                          {"stop_reason", finishOf(message).second},
                          {"stop_sequence", {}},
                          {"usage", tokens}});
}

std::string_view errorType(int status, Api api)
{
    switch (status) {
    case 401: return "authentication_error";
    case 403: return "permission_error";
    case 404: return "not_found_error";
    case 413: return "request_too_large";
    case 429: return "rate_limit_error";
    case 529: return "overloaded_error";
    default: break;
    }
    if (status < 500)
        return "invalid_request_error";
    return api == Api::Anthropic ? "api_error" : "server_error";
}

Usage usageOf(const Value &tokens, Api api)
{
    const auto count = [](const Value &value) -> Count {
        const Count number = value.toInt();
        return number >= 0 && number < (std::int64_t{1} << 40) ? number : std::nullopt;
    };
    Usage usage;
    usage.input = count(tokens.first({"prompt_tokens", "input_tokens"}));
    usage.output = count(tokens.first({"completion_tokens", "output_tokens"}));
    usage.reasoning = count(tokens.first({"completion_tokens_details", "output_tokens_details"})["reasoning_tokens"]);
    if (api != Api::Anthropic) {
        const Value &cache = tokens.first({"prompt_tokens_details", "input_tokens_details"});
        usage.cacheRead = count(cache["cached_tokens"]);
        usage.cacheWrite = count(cache["cache_write_tokens"]);
        return usage;
    }
    usage.cacheRead = count(tokens["cache_read_input_tokens"]);
    usage.cacheWrite = count(tokens["cache_creation_input_tokens"]);
    if (usage.input)
        usage.input = *usage.input + usage.cached();
    return usage;
}

} // namespace

Value writeReply(const Answer &answer, Api api, Gaps &gaps)
{
    if (api == Api::OpenAiChat)
        return chatReply(answer, gaps);
    for (std::size_t index = 1; index < answer.choices.size(); ++index)
        gaps.notCarried(api, "further choice");
    const Message nothing;
    const Message &first = answer.choices.empty() ? nothing : *answer.choices.front();
    return api == Api::Anthropic ? anthropicReply(answer, first, gaps) : responsesReply(answer, first, gaps);
}

Value writeError(int status, std::string_view message, Api api)
{
    Value error = Value::object({{"type", errorType(status, api)}, {"message", message}});
    if (api == Api::Anthropic)
        return Value::object({{"type", "error"}, {"error", std::move(error)}});
    error.add("param", {});
    error.add("code", {});
    return Value::object({{"error", std::move(error)}});
}

std::optional<Answer> readReply(const Value &reply, Api api)
{
    constexpr std::array<std::string_view, allApis.size()> keys{"choices", "output", "content"};
    const std::string_view key = keys.at(static_cast<std::size_t>(api));
    if (!reply[key].isArray())
        return std::nullopt;
    // The rest of a reply repeats the request, which could be taken for the answer.
    Value said = Value::object({{std::string(key), reply[key]}, {"stop_reason", reply["stop_reason"]}});
    said.add("incomplete_details", reply["incomplete_details"]);
    if (api == Api::Anthropic)
        said.add("role", "assistant");
    Answer answer{.choices = {},
                  .id = reply["id"].toString(),
                  .model = reply["model"].toString(),
                  .usage = usageOf(reply["usage"], api)};
    if (reply[key].isEmpty())
        return answer;
    for (Message &message : readMessages(said, role::assistant).messages) {
        if (api == Api::OpenAiResponses && message.finishReason.empty() && reply["status"].text() == "completed")
            message.finishReason = "stop";
        if (api == Api::OpenAiResponses && message.finishReason == "stop" && message.has(PartType::ToolCall))
            message.finishReason = "tool_call";
        answer.choices.push_back(share(std::move(message)));
    }
    if (api != Api::OpenAiChat)
        joinAssistantPieces(answer.choices);
    return answer;
}

std::string readError(const Value &json)
{
    const Value &error = json["response"].isObject() ? json["response"]["error"] : json["error"];
    if (!error.isEmpty())
        return (error["message"].isEmpty() ? error : error["message"]).toString();
    const bool isError = json["type"].text() == "error" || json["object"].text() == "error";
    return isError ? json["message"].toString() : "";
}

} // namespace spanreel
