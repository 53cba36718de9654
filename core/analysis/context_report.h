#pragma once

#include "core/analysis/context.h"

namespace spanreel {

/// "Tool results", for a legend.
std::string_view shareTitle(Share share);

struct ContextPart {
    Share share = Share::User;
    std::string label;
    std::int64_t tokens = 0;
    int piece = -1; ///< -1 for what was not recorded
    int entry = -1;
};

/// Largest first. Their tokens add up to the call's.
std::vector<ContextPart> partsOf(const RunContext &context, const CallContext &call);

/// How the parts' tokens came about.
std::string describeEstimate(const CallContext &call);
/// The largest of the recorded parts, how often the run sent it and what that cost. Empty if none was recorded.
std::string describeLargest(const RunContext &context, std::span<const ContextPart> parts);
/// The tools that this call was offered and the run never called, as a sentence. Empty if there are none.
std::string describeUnusedTools(const RunContext &context, const CallContext &call);

Value toValue(const ContextPart &part, const RunContext &context);

} // namespace spanreel
