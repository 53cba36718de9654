#pragma once

#include "core/genai/facts.h"
#include "core/genai/message.h"

namespace spanreel {

using ToolDefinitions = std::vector<ToolDefinition>;

/// What a span and its logs say, in one model whatever their dialect.
struct Content {
    Messages input;
    Messages output; ///< alternatives, by index
    std::shared_ptr<const ToolDefinitions> tools;
    std::vector<Part> cards;
    std::vector<std::string> notices;
    bool damaged = false;           ///< something was cut or dropped, so the messages may be incomplete
    bool compacted = false;         ///< the emitter says that the history was summarised
    bool continuesResponse = false; ///< the request names an earlier response, which the provider keeps

    std::string toolCallId;
    Value toolArguments;
    Value toolResult;

    Value parameters; ///< of the request, by their short names
    std::string responseModel;
    std::string responseId;
    std::string finishReason;
    std::string errorType;
    std::string errorMessage;
    std::optional<Nanos> firstChunk;
};

/// Every call re-sends the history, so most of its input was parsed for the call before. This remembers that.
class HistoryCache {
public:
    /// The messages of a JSON array of messages; nothing if the text is anything else.
    std::optional<Messages> read(std::string_view json);
    std::shared_ptr<const ToolDefinitions> tools(const Value &json);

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
    std::uint64_t m_toolsHash = 0;
    std::shared_ptr<const ToolDefinitions> m_tools;
};

/// `span` is null for a call that only logs describe.
Content readContent(const Facts &facts, const Span *span, const std::vector<Log> &logs, HistoryCache *cache = nullptr);

} // namespace spanreel
