#pragma once

#include "core/genai/content.h"

#include <unordered_map>

namespace spanreel {

/// What one speaker was sent, kept so that its size can be told without reading its record again.
/// It is never redacted, so only sizes may be taken from it.
struct SentInput {
    bool isCall = false;
    std::size_t repeated = 0; ///< the first messages, which are those of the call before it
    Messages added;
    Messages output;
    std::shared_ptr<const ToolDefinitions> tools;
    std::optional<HistoryStep> step;
    std::string previousResponse;
    std::string responseId;
    bool compacted = false;
};

/// A copy that lost its reasoning, or was shortened, has the same fingerprint but another key.
std::uint64_t sizedKey(const Message &message);

/// Keeps one copy of each message, however often it is sent.
class SentInputs {
public:
    std::shared_ptr<const SentInput> add(const Content &content, bool isCall);

private:
    Messages m_lastInput;
    std::unordered_map<std::uint64_t, MessagePtr> m_kept;
};

} // namespace spanreel
