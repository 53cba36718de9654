#include "core/api/request.h"

#include "core/api/blocks.h"
#include "core/api/parameters.h"
#include "core/api/payload.h"
#include "core/api/tool_turns.h"
#include "core/base/text.h"
#include "core/genai/shapes.h"

#include <algorithm>

namespace spanreel {
namespace {

/// A payload may have been cut, or be a wrapper's from before the framework added its own messages.
bool isWholeCall(const Value &payload, Api api, const Messages &recorded)
{
    const auto saying = [](const Messages &messages) {
        const auto lacksSomething = [](const MessagePtr &message) {
            return std::ranges::any_of(message->parts, lacksMedia);
        };
        const auto others = std::ssize(messages) - std::ranges::count_if(messages, isSystem);
        return std::tuple(others, std::ranges::any_of(messages, isSystem),
                          std::ranges::any_of(messages, lacksSomething));
    };
    const auto own = saying(readRequestMessages(payload, api));
    return own == saying(recorded) && !std::get<2>(own);
}

const Value *payloadFor(const CallRequest &request, Api api)
{
    const auto found = std::ranges::find_if(request.payloads, [&](const Value &payload) {
        return hasMessagesOf(api, payload) && isWholeCall(payload, api, request.messages);
    });
    return found == request.payloads.end() ? nullptr : &*found;
}

void addMessages(const CallRequest &request, Api api, WrittenRequest &written)
{
    const Messages messages = withCallIds(request.messages, written.gaps);
    std::span<const MessagePtr> rest = messages;
    const auto opening = rest.first(static_cast<std::size_t>(std::ranges::find_if_not(rest, isSystem) - rest.begin()));
    const bool isOneText = opening.size() == 1 && opening.front()->parts.size() == 1;
    if (api == Api::Anthropic || (api == Api::OpenAiResponses && isOneText)) {
        Value::Array blocks;
        for (const MessagePtr &message : opening)
            for (const Part &part : message->parts)
                if (Value block = blockFor(part, role::system, api, written.gaps); !block.isNull())
                    blocks.push_back(std::move(block));
        if (!blocks.empty())
            written.body.add(factsOf(api).systemKey, blocks.size() == 1 ? blocks.front()["text"] : Value(blocks));
        rest = rest.subspan(opening.size());
    }
    written.body.add(factsOf(api).messagesKey, writeMessages(rest, api, written.gaps));
}

void addTools(const CallRequest &request, Api api, WrittenRequest &written)
{
    const auto payload =
        std::ranges::find_if(request.payloads, [api](const Value &one) { return hasToolsOf(api, one); });
    Value tools = payload != request.payloads.end() ? withoutNulls((*payload)["tools"])
                                                    : writeTools(request.tools, api, written.gaps);
    for (Value &tool : tools.editItems())
        if (api == Api::OpenAiResponses && tool["type"].text() == "function")
            tool.slot("strict"); // the SDK's type wants the key, even if it is null
    // The provider would call an address from the trace, with the key that is recorded beside it.
    const auto isRemote = [](const Value &tool) { return tool["type"].text().starts_with("mcp"); };
    if (std::erase_if(tools.editItems(), isRemote) > 0)
        written.gaps.add("Remote MCP servers are left out, so that no recorded address or key is used.");
    const auto callsTools = [](const MessagePtr &message) { return message->has(PartType::ToolCall); };
    if (!tools.isEmpty())
        written.body.add("tools", std::move(tools));
    else if (request.tools.empty() && (request.answerCallsTools || std::ranges::any_of(request.messages, callsTools)))
        written.gaps.add("The recording has tool calls but no tool definitions, so no tools are offered.");
}

Value allParameters(const CallRequest &request)
{
    Value all = request.payloads.empty() ? Value::object() : request.payloads.front();
    for (const auto &[key, value] : request.parameters.members())
        if (all[key].isNull())
            all.slot(key) = value;
    return all;
}

} // namespace

WrittenRequest writeRequest(const CallRequest &request, Api api)
{
    WrittenRequest written{Value::object({{"model", request.model}}), request.gaps};
    if (request.model.empty())
        written.gaps.add("The model was not recorded.");
    if (const Value *payload = payloadFor(request, api)) {
        for (const std::string_view key : {factsOf(api).systemKey, factsOf(api).messagesKey})
            if (!key.empty() && !(*payload)[key].isNull())
                written.body.add(key, withoutNulls((*payload)[key]));
    } else {
        addMessages(request, api, written);
    }
    if (!request.previousResponse.empty()) {
        written.gaps.add(
            "The earlier messages are not in the recording: the provider kept them under a response's id.");
        if (api == Api::OpenAiResponses)
            written.body.add("previous_response_id", request.previousResponse);
    }
    addTools(request, api, written);
    addParameters(allParameters(request), api, written.body, written.gaps);
    return written;
}

Messages readRequestMessages(const Value &body, Api api)
{
    Messages messages;
    Message system{.role = std::string(role::system)};
    if (!factsOf(api).systemKey.empty())
        readContent(body[factsOf(api).systemKey], system.parts);
    if (!system.parts.empty())
        messages.push_back(share(std::move(system)));
    const Value &input = body[factsOf(api).messagesKey];
    if (input.isString())
        messages.push_back(share({.role = std::string(role::user), .parts = {{.content = input.toString()}}}));
    else
        for (Message &message : readMessages(input, role::user).messages)
            messages.push_back(share(std::move(message)));
    joinAssistantPieces(messages);
    return messages;
}

CallRequest readRequest(const Value &body, Api api)
{
    return {.model = body["model"].toString(),
            .messages = readRequestMessages(body, api),
            .tools = readToolDefinitions(body["tools"]),
            .parameters = {},
            .previousResponse = body["previous_response_id"].toString(),
            .payloads = {body},
            .gaps = {}};
}

Api likelyApi(const CallRequest &request, std::string_view provider)
{
    if (contains(provider, "anthropic"))
        return Api::Anthropic;
    for (const Api api : allApis)
        if (payloadFor(request, api))
            return api;
    return request.previousResponse.empty() ? Api::OpenAiChat : Api::OpenAiResponses;
}

void askForStream(Value &body, Api api)
{
    body.slot("stream") = true;
    if (api == Api::OpenAiChat)
        body.slot("stream_options").slot("include_usage") = true;
}

} // namespace spanreel
