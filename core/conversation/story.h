#pragma once

#include "core/calls/span_tree.h"
#include "core/genai/content.h"

#include <map>

namespace spanreel {

struct SentInput;

/// On the resource of what was exported or forwarded without its content.
constexpr std::string_view contentRemovedKey = "spanreel.content_removed";

enum class Note : std::uint8_t {
    None,
    Dropped,         ///< `count` earlier messages left the context
    Compacted,       ///< `count` earlier messages were replaced by what follows
    SystemChanged,   ///< `message` is the new system prompt and `previous` the old
    Failed,          ///< `text` is the error
    StepFailed,      ///< a span that is no call or tool run; `name` is its name and `text` the error
    Retry,           ///< `count` is the attempt
    ContinuedChoice, ///< `count` is the choice, from 1
    Branch,          ///< `count` later messages were set aside
    ProviderHistory,
    Thread,    ///< a thread starts that does not go on from the others; `count` is its number
    SideCall,  ///< likewise, of one call whose answer the conversation does not use
    Rewritten, ///< the last prompt was sent again, with the next message put into it
    Notice,    ///< `text` is a notice of the call
};

/// One step of the reading order.
struct Entry {
    enum class Type : std::uint8_t {
        Message,
        Note,
        Section, ///< a sub-agent, whose entries follow up to `end`
        Aside,   ///< a retrieval, embedding, speech or workflow: its `message` has cards, and is no part of the chat
    };

    Type type = Type::Message;
    std::uint64_t key = 0; ///< stays the same as data arrives
    int node = -1;         ///< where it first appeared
    int call = -1;
    int depth = 0;
    Nanos time = 0;
    MessagePtr message{};
    int inputIndex = -1; ///< its place in the input of its call
    int choice = -1;     ///< its place among the answers of its call
    int choices = 0;
    std::vector<int> toolUses{}; ///< for each part, its index in Story::tools, or -1

    Note note = Note::None;
    int count = 0;
    std::string text{}; ///< also a section's name
    std::string name{};
    MessagePtr previous{};

    int end = 0;

    static Entry notice(std::string text)
    {
        return {.type = Type::Note, .note = Note::Notice, .text = std::move(text)};
    }
    bool isAnswer() const { return choice >= 0; }
    bool isFailure() const { return note == Note::Failed || note == Note::StepFailed; }
};

/// A model call, without its messages.
struct StoryCall {
    int node = -1;
    int thread = 0;
    int previous = -1; ///< the call before it in its thread
    int next = -1;
    int inputSize = 0;
    std::string error{};
    std::optional<Nanos> firstChunk{};
    std::shared_ptr<const ToolDefinitions> tools{};
    Value parameters{};
    std::string finishReason{};
    bool cut = false;         ///< some of its record was cut or dropped
    bool damaged = false;     ///< that, or its input was not recorded
    bool lacksAnswer = false; ///< a notice at this call says that its answer, and maybe later ones, were not recorded
    bool isSideCall = false;  ///< the conversation goes on without its answer
    std::shared_ptr<const SentInput> sent{};
};

/// A tool call with all that belongs to it. Each link is -1 where there is nothing to link to.
struct ToolUse {
    int callEntry = -1;
    int callPart = 0;
    int resultEntry = -1;
    int node = -1; ///< its execution span
    const ToolDefinition *definition = nullptr;
    bool failed = false;
    bool resultWasNotSent = false; ///< its span has one, which the next call's input lacks
    std::string error{};
};

/// What the user has noted about a story, as one line.
struct Remark {
    int entry = -1; ///< -1 for the whole conversation
    int node = -1;
    std::string text;
};

/// A conversation with each message once.
struct Story {
    std::string id;
    std::string shownId; ///< `id`, unless that was redacted
    std::string title;
    std::shared_ptr<const SpanTree> tree;
    std::vector<Entry> entries;
    std::vector<StoryCall> calls; ///< by start time
    std::vector<ToolUse> tools;
    bool complete = true;                           ///< false while later calls are still being stitched
    bool lostContent = false;                       ///< to redaction, and with it perhaps roles, names and ids
    std::vector<Remark> remarks;                    ///< none unless withRemarks put them in
    std::map<std::string, std::string> shownModels; ///< by their names in the tree; empty unless it was redacted

    const Part &callOf(const ToolUse &use) const;
    /// Null if there is none.
    const Part *resultOf(const ToolUse &use) const;
    const Entry &entry(int index) const { return entries[static_cast<std::size_t>(index)]; }
    const StoryCall &call(int index) const { return calls[static_cast<std::size_t>(index)]; }
    const ToolUse &tool(int index) const { return tools[static_cast<std::size_t>(index)]; }
    /// The entry to show for a node: its own, or else the first of those beneath or after it. -1 if there are none.
    int entryFor(int node) const;
    std::vector<std::string> remarksOn(int entry) const;
};

/// A note in plain English.
std::string describeNote(const Entry &entry);
/// An error's type and message on one line.
std::string describeError(const Content &content);

} // namespace spanreel
