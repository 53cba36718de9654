#pragma once

#include "core/conversation/stitcher.h"

namespace spanreel {

using ToolContentSource = std::function<const Content &(int node)>;

/// Puts the passages into reading order, with their sub-agents and tools. `story.tree` is set already.
void assembleStory(Story &story, const Plan &plan, const std::vector<Passage> &passages,
                   const ToolContentSource &toolContent);

/// Ties tool calls to their results, execution spans and definitions. `story.entries` are in the order of time.
/// Returns the runs that belong to no call.
std::vector<Plan::Placed> linkTools(Story &story, std::span<const Plan::Placed> runs,
                                    const ToolContentSource &toolContent);

} // namespace spanreel
