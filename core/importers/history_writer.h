#pragma once

#include "core/genai/message.h"
#include "core/importers/fields.h"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

namespace spanreel {

/// Makes spans of a history that lists each message once: one for each turn, call and tool run. A call's input is what
/// came since the last call. It is copied to finish it, so that the original can go on.
class HistoryWriter {
public:
    struct Identity {
        TraceId trace;
        std::string history;      ///< unique in its conversation
        std::string conversation; ///< empty if none was recorded
        std::string agent;
        Value resource{};
    };

    /// A tool call that waits for its result.
    struct ToolRun {
        Span span;
        Part call;
        std::string subAgentId{}; ///< set these to give the sub-agent a span here, for its own file to hang from
        std::string subAgentName{};
        bool isShownWhileRunning = false; ///< so that its sub-agent has something to hang from
        bool hasSubAgent = false;
    };

    explicit HistoryWriter(Identity identity) : m_identity(std::move(identity)) {}
    static SpanId toolSpanId(std::string_view callId);
    static SpanId agentSpanId(std::string_view agentId);

    /// A sub-agent has one span for all its turns: its own beneath `caller` or, if that is 0, the one that the caller's
    /// file gives it.
    void becomeSubAgent(std::string_view agentId, SpanId caller);
    /// `key` must be the same on every load, and unique in the history. A time of 0 is unknown.
    Span &beginTurn(std::string_view key, Nanos time, Imported &out);
    Span &beginCall(std::string_view key, Nanos time, Imported &out);
    /// Null if there is none.
    Span *call() { return m_call ? &m_call->span : nullptr; }
    bool isCalling(std::string_view key) const { return m_call && m_call->key == key; }
    /// Adds to the present call's answer.
    void answer(const Value &payload, Nanos time);
    /// Anything else. Tool results end their runs; an assistant's message here is context that no call of ours made.
    void hear(const Value &payload, Nanos time, Imported &out);
    /// These are null if there is no such run. The second goes by the text of an argument.
    ToolRun *findTool(std::string_view callId);
    ToolRun *findToolGiven(std::string_view argument);

    // These go with the next call, if they are new.
    void instruct(const Value &instructions);
    void offer(const Value &tools);
    void notice(std::string sentence) { m_notices.push(std::move(sentence)); }

    /// What is heard next replaces the history.
    void compact(Imported &out);
    /// Sets aside all from this position on.
    void rewindTo(std::int64_t position, Imported &out);
    /// That of the next turn or call. It only ever rises.
    std::int64_t position() const { return m_position; }
    void skipTo(std::int64_t position)
    {
        m_position = std::clamp<std::int64_t>(position, m_position, std::max<std::int64_t>(m_position, INT32_MAX));
    }

    void finish(Imported &out);

private:
    struct Call {
        std::string key;
        Span span;
        Message answer;
    };

    Span newSpan(std::string_view operation, std::string_view subject, SpanId id, Nanos time);
    SpanId idFor(std::string_view kind, std::string_view key) const;
    Nanos advance(Nanos time);
    void addInput(const Message &message);
    void moveInputTo(Span &span);
    void beginTool(const Part &call);
    void endCall(Imported &out);
    void endTool(ToolRun run, const Part *result, Imported &out);
    void endUnsent(Imported &out);
    void write(Span span, Imported &out) const;

    Identity m_identity;
    std::optional<Span> m_turn;
    bool m_writesTurn = true;
    std::optional<SpanId> m_agentSpan;
    SpanId m_caller = 0;
    std::optional<Call> m_call;
    std::vector<ToolRun> m_tools;
    std::unordered_set<SpanId> m_toolSpans;
    Value m_input;
    Value m_notices;
    Value m_newInstructions;
    Value m_newTools;
    std::uint64_t m_instructionsHash = 0;
    std::uint64_t m_toolsHash = 0;
    bool m_isCompacted = false;
    std::optional<std::int64_t> m_rewindsTo;
    std::int64_t m_position = 0;
    Nanos m_now = 0;
    Nanos m_lastStart = 0;
};

/// For histories whose lines name their parents: a prompt that does not follow the latest line starts a branch.
class LineTree {
public:
    bool has(const Value &line) const { return m_after.contains(line.hash()); }
    /// Call it before the prompt is heard.
    void branchIfOlder(const Value &parent, HistoryWriter &writer, Imported &out) const;
    /// `advances` if the line was a prompt or an answer.
    void add(const Value &line, const Value &parent, bool advances, const HistoryWriter &writer);

private:
    std::unordered_map<std::uint64_t, std::int64_t> m_after; ///< the position that follows each line
    std::int64_t m_latest = 0;
};

/// Whether a message was typed by a person, rather than being a tool's result or a note that the program put in.
bool isPrompt(const Value &payload);

} // namespace spanreel
