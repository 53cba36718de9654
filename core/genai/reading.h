#pragma once

#include "core/genai/content.h"
#include "core/genai/versions.h"

namespace spanreel {

enum class Side : std::uint8_t { Input, Output };

/// Collects the versions of a call's messages that its attributes, events and logs give.
class Reading {
public:
    Reading(const Facts &facts, HistoryCache *cache) : facts(facts), m_cache(cache) {}

    /// Adds one version of a side: JSON text, damaged or not, plain text, or a structure.
    void payload(Side side, const Value &value);
    /// Adds a version that is just this text, even if it looks like JSON.
    void say(Side side, const Value &text);
    void messages(Side side, std::vector<Message> messages);
    void instructions(const Value &value);
    /// Takes those that shape an answer from a request, which may hold much else.
    void parameters(const Value &request);
    void tools(const Value &value);
    /// An event that is one message. All such events of a record together are one version.
    void messageEvent(std::string_view name, const Value &body);
    void card(std::string title, std::string caption, Value body);
    void documents(const Value &list);
    void notice(std::string text);
    /// Parses JSON text as far as it goes, with a notice if it needed repair. Other text stays text.
    Value salvaged(const Value &value, std::string_view what);

    /// Call it after each span or log that stands for the call.
    void endRecord();
    /// Whether a wrapper's version of this side could not be any better.
    bool knows(Side side) const;
    /// Chooses among the versions.
    Content finish();

    const Facts &facts;
    Content content;
    OutputHints hints;

    // These hold for the current record.
    bool textIsQuoted = false;
    bool ignoresInput = false;
    bool ignoresOutput = false;

private:
    void toolPayload(Side side, const Value &value);
    void noteIds(Side side, const Value &json);
    Version versionOf(Side side, const Value &value);
    Messages adopt(Side side, Version version);
    void add(Side side, Version version);

    HistoryCache *m_cache;
    std::vector<Version> m_inputs;
    std::vector<Version> m_outputs;
    std::ptrdiff_t m_inputsOfEarlierRecords = 0;
    std::optional<std::vector<Version>> m_inputsOfStep; ///< of the record that lists only new messages
    MessagePtr m_instructions;
    Value m_eventInput;
    Value m_eventChoices;
    std::ptrdiff_t m_cardsOfEarlierRecords = 0;
};

/// Unless it is there already, or stands for one that was not given.
void addOnce(Value &object, std::string_view name, const Value &value);

} // namespace spanreel
