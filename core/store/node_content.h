#pragma once

#include "core/genai/content.h"
#include "core/store/span_tree.h"

namespace spanreel {

/// Reads a node's span and logs back from disk and decodes them. A call takes what it lacks from its wrapper.
/// If the records cannot be read, a notice says why.
Content readContent(const SpanTree &tree, int node, HistoryCache *cache = nullptr);

} // namespace spanreel
