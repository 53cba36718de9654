#pragma once

#include "core/conversation/story.h"

namespace spanreel {

/// The messages and notes in reading order, except that threads and sub-agents that start side by side are ordered by
/// what they were asked. Which of them began first is only timing.
std::vector<int> stepOrder(const Story &story);

} // namespace spanreel
