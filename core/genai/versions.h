#pragma once

#include "core/genai/message.h"

namespace spanreel {

/// How much of a payload was understood, from least to most.
enum class Understanding : std::uint8_t { Json, Repr, Text, Messages };

/// One record's account of a call's input or output.
struct Version {
    Messages messages;
    Understanding understanding = Understanding::Messages;
    bool fromRepr = false;     ///< its messages were recovered from Python's reprs
    bool listsChoices = false; ///< it numbers its messages, or has them under a key such as `choices`
    bool eachFinishes = false; ///< each of its messages has a finish reason
    bool damaged = false;
    Value raw{}; ///< unless it was understood as messages
    std::vector<std::string> notices{};
};

/// What a call's other attributes say about its output.
struct OutputHints {
    std::size_t choicesAsked = 0;
    std::size_t finishReasons = 0;
    bool isChunked = false;  ///< the emitter writes each chunk of a stream as a message
    bool mayBeStale = false; ///< the emitter writes a call over the attributes of the one before
};

/// The one rule for which version wins: the best understood, then the one with more parts, more ids and more text.
/// Lesser versions fill its gaps: the system prompt, media, reasoning and tool calls. `versions` is not empty.
Version chooseVersion(std::vector<Version> versions);

/// Leaves an output as alternatives if there is evidence of those, and otherwise joins its pieces into one answer.
void joinUnlessChoices(Version &output, const OutputHints &hints);
/// Some emitters append the answer to one version of the input, which then seems the fuller.
void removeAppendedAnswer(std::vector<Version> &inputs, const Messages &answer);
/// Removes the tool calls that an output has only because an earlier answer, now in `input`, left them there.
void removeStaleCalls(std::vector<Version> &outputs, const Messages &input);

} // namespace spanreel
