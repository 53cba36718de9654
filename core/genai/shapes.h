#pragma once

#include "core/genai/message.h"

namespace spanreel {

/// What a payload turned out to hold.
struct Shaped {
    std::vector<Message> messages;
    std::vector<ToolDefinition> tools;
    std::size_t oddItems = 0;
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
/// Content that some emitters write as a JSON string of blocks. Other text stays as it is.
Value blocksOrText(const Value &content);
std::vector<ToolDefinition> readToolDefinitions(const Value &json);

std::string normalRole(std::string_view recorded);
bool isKnownRole(std::string_view recorded);
std::string normalFinishReason(std::string_view recorded);

/// Joins the pieces into which some APIs split one assistant turn.
void joinAssistantPieces(Messages &messages);

/// Turns flattened keys, `prefix.0.role`, back into the list that they came from. Gaps are closed.
Value unflatten(const Value &attributes, std::string_view prefix);

} // namespace spanreel
