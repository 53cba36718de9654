#pragma once

#include "core/api/request.h"
#include "core/privacy/lens.h"
#include "core/replay/recorded_answer.h"

namespace spanreel {

/// A chat call with all that is needed to make it again.
struct RecordedCall {
    CallRequest request;
    RecordedAnswer outcome;
    TraceId trace;
    std::string provider;
    std::size_t number = 0; ///< among the chat calls of its conversation, from 1
    /// What the application answered to the recorded tool calls, as pairs of a call and its result.
    std::vector<std::pair<Part, Part>> toolResults;
    Lens lens; ///< through which all this was read

    /// The result of a recorded call of that tool with the same arguments, if there is one.
    const Part *resultFor(const Part &call) const;
};

/// Throws Error if the span is no chat call.
RecordedCall readRecordedCall(Store &store, const Lens &lens, const NodeKey &key);
/// Reads the whole conversation, which takes longer. The results that follow the call come first.
void addToolResults(RecordedCall &call, Store &store, const Lens &lens, const std::stop_token &stop = {});

} // namespace spanreel
