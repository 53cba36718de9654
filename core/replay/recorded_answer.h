#pragma once

#include "core/api/reply.h"
#include "core/calls/span_tree.h"
#include "core/genai/content.h"

namespace spanreel {

/// How a recorded chat call ended.
struct RecordedAnswer {
    NodeKey key;
    Answer answer; ///< without choices if none was recorded
    bool failed = false;
    std::string error;
    Nanos duration = 0;
    std::optional<Nanos> firstChunk;
    std::optional<double> cost;

    bool isKnown() const { return failed || !answer.choices.empty(); }
};

bool callsTools(const Content &content);
/// The call stopped for a tool, but its record has no tool call.
bool lacksItsToolCalls(const Content &content);

/// It makes up the ids that the recording lacks.
RecordedAnswer recordedAnswerOf(const SpanTree &tree, int node, const Content &content);

/// The HTTP status that an error's text names, or that its class stands for. Otherwise 500.
int statusOfError(std::string_view error);

} // namespace spanreel
