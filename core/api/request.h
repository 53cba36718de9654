#pragma once

#include "core/api/gaps.h"
#include "core/genai/content.h"

#include <span>

namespace spanreel {

/// What a model was asked, in no API's spelling.
struct CallRequest {
    std::string model;
    Messages messages;
    ToolDefinitions tools;
    Value parameters;             ///< under the names that they were recorded with
    std::string previousResponse; ///< if `messages` lack what a provider keeps under this id
    std::vector<Value> payloads;  ///< recorded objects that may be the request as it was sent
    Gaps gaps;
    bool answerCallsTools = false;
};

struct WrittenRequest {
    Value body;
    Gaps gaps;
};

/// A payload's messages and tools are taken as they are, if they are in this API's form and are the whole call.
WrittenRequest writeRequest(const CallRequest &request, Api api);
CallRequest readRequest(const Value &body, Api api);
/// Just its system prompt and messages.
Messages readRequestMessages(const Value &body, Api api);
/// The API that the call was most likely made with.
Api likelyApi(const CallRequest &request, std::string_view provider);

/// The items of an API's list of messages. Tool calls and results keep the ids that they have.
Value::Array writeMessages(std::span<const MessagePtr> messages, Api api, Gaps &gaps);
Value writeTools(const ToolDefinitions &tools, Api api, Gaps &gaps);

/// The part of a request's body that asks for a stream, and for the tokens in it.
void askForStream(Value &body, Api api);

} // namespace spanreel
