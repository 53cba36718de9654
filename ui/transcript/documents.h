#pragma once

#include "ui/transcript/tool_blocks.h"

namespace spanreel {

struct Detail;

/// The whole conversation. With `replaying`, sub-agents are open unless the user has closed them.
void writeStory(BlockWriter &writer, const std::shared_ptr<const Timeline> &timeline, bool replaying);
/// Exactly what one span holds. `story` may be null; it adds the links, and tells what was sent before.
void writeCall(BlockWriter &writer, const Detail &detail, const Story *story);

/// The folds that have to be open for the entry to show.
std::vector<std::uint64_t> foldsAround(const Story &story, int entry);

// The names under which both documents show a tool's call and its result.
std::uint64_t callAnchor(const Story &story, const ToolUse &use);
std::uint64_t resultAnchor(const Story &story, const ToolUse &use);
/// Adds what the story knows of the run: its duration, its failure, and the link to its span.
void addRun(const Story &story, const ToolUse &use, ToolCard &card, bool linksToSpan);

} // namespace spanreel
