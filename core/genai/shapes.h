#pragma once

#include "core/genai/message.h"

namespace spanreel {

/// What a payload turned out to hold.
struct Shaped {
    std::vector<Message> messages;
    std::vector<ToolDefinition> tools;
    std::size_t oddItems = 0;
    std::size_t unreadReprs = 0;
    std::size_t finishReasons = 0; ///< messages that have one of their own
    bool listsChoices = false;
    bool fromRepr = false;
    bool structured = false; ///< it had a shape that we know, rather than bare text or unknown JSON
};

/// Reads messages in the shape of any provider or framework: one, a list, or a whole request or response.
/// Every tool result becomes a message of its own.
Shaped readMessages(const Value &payload, std::string_view defaultRole);

/// Reads the content of one message: text, a part, or a list of parts.
void readContent(const Value &content, std::vector<Part> &parts);
/// Nothing if `json` is no part that we know. Some parts, such as cache markers, are known and add nothing.
std::optional<std::vector<Part>> readPart(const Value &json);
Part readToolCall(const Value &json);
/// What a tool's span has as its input or output, without the wrappers of frameworks.
Part readToolInput(const Value &json);
Part readToolOutput(const Value &json);
/// Whether a result reports a failure within itself, as MCP's do.
bool reportsError(const Value &result);
/// A framework's own class for a message, as messages in the conventions' shape. Null if `json` is none.
Value fromFrameworkMessage(const Value &json);
/// Content that some emitters write as a JSON string of blocks. Other text stays as it is.
Value blocksOrText(const Value &content);
std::vector<ToolDefinition> readToolDefinitions(const Value &json);

std::string normalRole(std::string_view recorded);
bool isKnownRole(std::string_view recorded);
std::string normalFinishReason(std::string_view recorded);

/// Some emitters append the reasoning to an answer, but no model thinks after its last word.
void putThoughtFirst(std::vector<Part> &parts);
/// Joins the pieces into which some APIs split one assistant turn.
void joinAssistantPieces(Messages &messages);
/// One emitter lists each tool result twice.
void removeRepeatedResults(Messages &messages);

/// Turns flattened keys, `prefix.0.role`, back into the list that they came from. Gaps are closed.
Value unflatten(const Value &attributes, std::string_view prefix);

} // namespace spanreel
