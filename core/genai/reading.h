#pragma once

#include "core/genai/content.h"

namespace spanreel {

enum class Side : std::uint8_t { Input, Output };

/// Collects the versions of a call's messages that its attributes, events and logs give, and keeps the fullest.
class Reading {
public:
    Reading(const Facts &facts, HistoryCache *cache) : facts(facts), m_cache(cache) {}

    /// Adds one version of a side: JSON text, damaged or not, plain text, or a structure.
    void payload(Side side, const Value &value);
    void instructions(const Value &value);
    void tools(const Value &value);
    /// An event that is one message. All such events together are one version.
    void messageEvent(std::string_view name, const Value &body);
    void card(std::string title, std::string caption, Value body);
    void documents(const Value &list);
    void notice(std::string text);
    /// Parses JSON text as far as it goes, with a notice if it needed repair. Other text stays text.
    Value salvaged(const Value &value, std::string_view what);

    /// Chooses among the versions.
    Content finish();

    const Facts &facts;
    Content content;
    bool textIsQuoted = false;
    std::size_t choices = 0; ///< as many as there are finish reasons

private:
    struct Version {
        Messages messages;
        bool structured = false;
        Value raw{};
    };

    void toolPayload(Side side, const Value &value);
    Messages fullest(Side side);
    std::vector<Version> &versions(Side side) { return side == Side::Input ? m_inputs : m_outputs; }

    HistoryCache *m_cache;
    std::vector<Version> m_inputs;
    std::vector<Version> m_outputs;
    MessagePtr m_instructions;
    Value m_eventInput;
    Value m_eventChoices;
};

} // namespace spanreel
