#pragma once

#include "core/conversation/relation.h"
#include "core/conversation/story.h"

namespace spanreel {

/// What a turn adds to the story, and what it corrects in earlier turns.
struct Addition {
    /// An answer that its own call recorded in part or not at all, and that this call re-sends.
    struct LateAnswer {
        std::size_t turn = 0;
        MessagePtr message;
    };

    /// Of a call that lists only its new messages.
    struct WholeInput {
        std::size_t messages = 0;
        std::shared_ptr<const ToolDefinitions> tools;
    };

    int thread = 0;
    std::vector<Entry> entries;
    std::optional<LateAnswer> lateAnswer{};
    std::optional<WholeInput> wholeInput{};
    std::vector<std::size_t> withdrawn{}; ///< turns that reported a prompt which this call now sends
};

/// Follows the histories that calls re-send, and tells what is new in each call.
class Threads {
public:
    Addition add(const Turn &turn);

private:
    using Position = Contexts::iterator;

    Position positionOf(const Verdict &verdict, const Turn &turn);
    void continueResent(Position context, const Verdict &verdict, const Turn &turn, Addition &addition);
    void continueOtherwise(Position context, Relation relation, const Turn &turn, Addition &addition);
    void withdrawHeardPrompts(Addition &addition);
    void setAside(Position context);

    Contexts m_contexts;
    int m_threadCount = 0;
    /// A CLI reports a prompt as it was typed, and then sends it among its own reminders. Each is a turn and its text.
    std::vector<std::pair<std::size_t, MessagePtr>> m_heard;
};

} // namespace spanreel
