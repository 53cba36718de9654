#pragma once

#include "core/analysis/context_report.h"
#include "core/privacy/lens.h"

namespace spanreel {

struct ContextOfCall {
    RunContext run;
    CallContext call;
};

/// Throws Error unless `spanId` names a chat call.
ContextOfCall readContextOfCall(Store &store, const Lens &lens, const std::string &spanId);

} // namespace spanreel
