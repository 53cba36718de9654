#pragma once

#include "core/calls/span_tree.h"

namespace spanreel {

/// The failed spans of a conversation that are no call or tool run, except for those that say nothing new: a failure
/// within one, or a call or tool that failed while it ran, is its likely cause; and a call or tool speaks for its
/// parts.
std::vector<int> findFailedSteps(const SpanTree &tree, const std::string &conversation);

} // namespace spanreel
