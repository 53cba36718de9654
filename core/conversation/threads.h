#pragma once

#include "core/conversation/alignment.h"
#include "core/conversation/story.h"

#include <list>

namespace spanreel {

/// One speaker, as the threads need to know it.
struct Turn {
    const Content &content;
    std::uint64_t scope = 0; ///< its sub-agent; 0 at the top
    Nanos start = 0;
    Nanos end = 0;
    bool failed = false;
    bool named = false; ///< the conversation has a recorded id
    bool loose = false; ///< no model call, so it simply goes on from the last
};

/// What a turn adds to the story.
struct Addition {
    int thread = 0;
    std::vector<Entry> entries;
};

/// Follows the histories that calls re-send, and tells what is new in each call.
class Threads {
public:
    Addition add(const Turn &turn);

private:
    /// What the next call of a thread would send if nothing changed. A branch leaves its old one behind.
    struct Context {
        int thread = 0;
        std::uint64_t scope = 0;
        Messages system{};
        Messages history{};
        Messages choices{};     ///< the alternatives to the last message of `history`
        MessagePtr prefilled{}; ///< the answer together with the start that the caller wrote for it
        Nanos end = 0;
        bool answered = false;
        int failures = 0;
        bool resends = false;
        bool toldProviderHistory = false;
        bool setAside = false;
    };
    using Position = std::list<Context>::iterator;
    struct Match {
        Position context;
        Alignment alignment;
        int choice = 0;
    };
    struct Sent {
        MessageSpan system;
        MessageSpan history;
    };

    std::optional<Match> findContinued(const Turn &turn, const Sent &sent);
    static void adoptSpelling(Context &context, const Sent &sent);
    static bool isPlausible(const Match &match, const Turn &turn, const Sent &sent);
    Position continueMatched(const Match &match, const Turn &turn, const Sent &sent, Addition &addition);
    Position continueUnmatched(const Turn &turn, const Sent &sent, Addition &addition);
    void setAside(Position context);
    static void addAnswers(Context &context, const Turn &turn, Addition &addition);

    std::list<Context> m_contexts; ///< most recent first
    int m_threadCount = 0;
};

} // namespace spanreel
