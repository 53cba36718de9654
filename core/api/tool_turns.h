#pragma once

#include "core/api/gaps.h"
#include "core/genai/message.h"

namespace spanreel {

/// The tool calls of one assistant turn, and which of them each result answers.
class ToolTurn {
public:
    void addCall(const Part &call) { m_calls.push_back({&call}); }
    /// The place of the result's call in the turn: by id, else by name, else the first that is open. -1 if none is.
    int answer(const Part &result);
    std::size_t unanswered() const;

private:
    struct Call {
        const Part *part;
        bool isAnswered = false;
    };

    std::vector<Call> m_calls;
    std::size_t m_firstOpen = 0;
};

/// Gives each call an id of its own that all the APIs take, and each result that of its call.
Messages withCallIds(const Messages &messages, Gaps &gaps);
bool isUsableCallId(std::string_view id);

/// A call's arguments as JSON text; what the model wrote, if that was no JSON.
std::string argumentsText(const Part &call);
/// The blocks of a result that is a list of text and media, and otherwise one text.
std::vector<Part> resultParts(const Part &result);

} // namespace spanreel
