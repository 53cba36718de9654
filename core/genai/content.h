#pragma once

#include "core/genai/facts.h"
#include "core/genai/history_decoder.h"
#include "core/genai/message.h"

#include <map>

namespace spanreel {

using ToolDefinitions = std::vector<ToolDefinition>;

/// What a chat call's records lack.
enum class Missing : std::uint8_t { Nothing, Answer, Input, Everything };

/// The place of a call that lists only the messages that are new in it.
struct HistoryStep {
    std::string history;
    std::int64_t position = 0;
    std::optional<std::int64_t> rewindsTo; ///< what stood here or later was set aside
};

/// What a span and its logs say, in one model whatever their dialect.
struct Content {
    Messages input;
    Messages output;            ///< alternatives, by index
    bool outputIsTurns = false; ///< but an agent's outputs follow one another
    std::shared_ptr<const ToolDefinitions> tools;
    std::vector<Part> cards;
    std::vector<std::string> notices;
    bool damaged = false;       ///< something was cut or dropped, so the messages may be incomplete
    bool lacksMessages = false; ///< the input is known to have had more
    bool compacted = false;     ///< the emitter says that the history was summarised
    bool isSideCall = false;    ///< the emitter says that the program made it for itself
    std::optional<HistoryStep> step;
    Missing missing = Missing::Nothing;
    std::string_view captureSwitch; ///< how its emitter is made to record content, if we know
    std::string_view answerSwitch;  ///< likewise, where answers have a switch of their own

    std::string toolCallId;
    Value toolArguments;
    Value toolResult;
    bool toolFailed = false; ///< its result says so

    Value parameters;  ///< of the request, by their short names
    Value about;       ///< the names, ids and versions of its agent, prompt and workflow
    Value tokenShares; ///< by modality
    std::string responseModel;
    std::string responseId;
    std::string previousResponse; ///< which the provider keeps, and this request goes on from
    std::string finishReason;
    std::string errorType;
    std::string errorMessage;
    std::optional<Nanos> firstChunk;
};

/// A sentence on what is missing, with the switch if one is given. Empty if nothing is.
std::string describeMissing(Missing missing, std::string_view captureSwitch = {});

/// Every call re-sends the history, so most of its input was parsed for the call before. This remembers that.
class HistoryCache {
public:
    /// The messages of a JSON array of messages; nothing if the text is anything else.
    std::optional<Messages> read(std::string_view json);
    std::shared_ptr<const ToolDefinitions> tools(const Value &json);

    HistoryDecoder decoder;

private:
    struct Item {
        std::size_t end; ///< in `text`
        Messages messages;
    };
    struct History {
        std::string text;
        std::vector<Item> items;
    };

    std::vector<History> m_histories; ///< a few, for interleaved threads; most recent first
    std::map<std::uint64_t, std::shared_ptr<const ToolDefinitions>> m_tools; ///< by the hash of their JSON
};

/// One record of a call: a span with its logs, or logs alone.
struct Source {
    std::optional<Span> span;
    std::vector<Log> logs;
    std::string_view scope;
};

/// Reads the records of one call, tool run or step, the best first.
class ContentReader {
public:
    ContentReader(const Facts &facts, HistoryCache *cache);
    ~ContentReader();

    void add(const Source &source);
    /// For a wrapper, whose account is second-hand: it is read only for a side that is still missing or unclear.
    bool wantsMore() const;
    void addWrapper(const Source &source, bool hasFailed);
    Content finish();

private:
    struct State;
    std::unique_ptr<State> m_state;
};

} // namespace spanreel
