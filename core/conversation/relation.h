#pragma once

// How a call relates to the calls before it. This judges, and changes nothing; threads.h applies the verdict.
#include "core/conversation/alignment.h"
#include "core/genai/content.h"

#include <list>

namespace spanreel {

/// One speaker, as the threads need to know it.
struct Turn {
    const Content &content;
    std::size_t number = 0;  ///< among the speakers
    std::uint64_t scope = 0; ///< its sub-agent; 0 at the top
    Nanos start = 0;
    Nanos end = 0;
    bool failed = false;
    bool named = false; ///< the conversation has a recorded id
    bool loose = false; ///< no model call, so it simply goes on from the last

    /// The system messages that its input starts with, and the rest.
    MessageSpan system() const;
    MessageSpan history() const { return MessageSpan(content.input).subspan(system().size()); }
};

/// What the next call of a thread would send if nothing changed. A branch leaves its old one behind.
struct Context {
    int thread = 0;
    std::uint64_t scope = 0;
    Messages system{};
    Messages history{};
    Messages choices{};                    ///< the alternatives to the last message of `history`
    MessagePtr prefilled{};                ///< the answer together with the start that the caller wrote for it
    std::optional<std::size_t> lastCall{}; ///< its last turn, if that was a call that did not fail
    Nanos end = 0;
    bool answered = false;
    int failures = 0;
    bool resends = false;
    bool toldProviderHistory = false;
    bool setAside = false;

    // If its calls list only their new messages.
    struct Step {
        std::int64_t position = 0;
        std::size_t historyBefore = 0;
    };
    std::string historyId{};
    std::vector<Step> steps{};
    std::shared_ptr<const ToolDefinitions> tools{};
};

/// The most recent first.
using Contexts = std::list<Context>;

enum class Relation : std::uint8_t {
    // It re-sends some of the context's history.
    Continues,
    Retry,
    Branch,
    Resumes,   ///< a branch that had been set aside
    TakesOver, ///< another agent goes on with the history
    // It re-sends none.
    Appends, ///< an importer says that it lists only its new messages
    Follows, ///< it is no call, or its input was not recorded
    Compacted,
    Rewritten, ///< its one prompt is the last one with text added
    KeptByProvider,
    Unrelated,
};

struct Verdict {
    Relation relation = Relation::Unrelated;
    Contexts::const_iterator context{}; ///< unless it is unrelated

    // If it re-sends history.
    Alignment alignment{};
    std::optional<Messages> respelled{}; ///< the history as it was aligned, if its end was sent in another form
    int choice = 0;                      ///< the alternative that it went on with
    int abandoned = 0;                   ///< messages at the end of the history that it leaves out
    bool isCutOff = false;               ///< they are missing only from its record

    bool resends() const { return relation <= Relation::TakesOver; }
};

Verdict relate(const Contexts &contexts, const Turn &turn);

/// What `after` has more than `before`, if it is `before` with text put in at one place. Otherwise empty.
std::string_view insertedText(std::string_view before, std::string_view after);

} // namespace spanreel
