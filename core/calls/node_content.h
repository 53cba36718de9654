#pragma once

#include "core/calls/span_tree.h"
#include "core/genai/content.h"

namespace spanreel {

/// Reads a node's span and logs, and those of its copies, back from disk and decodes them.
/// If the records cannot be read, a notice says why.
Content readContent(const SpanTree &tree, int node, HistoryCache *cache = nullptr);
Content readContent(const Facts &facts, const Recording &recording, std::span<const Copy> copies,
                    HistoryCache *cache = nullptr);

/// For showing a node by itself: the notices also say what was not recorded. They say how to record it only if no
/// record of its trace has content, or the emitter put placeholders in its place.
Content readContentToShow(const SpanTree &tree, int node, HistoryCache *cache = nullptr);

} // namespace spanreel
