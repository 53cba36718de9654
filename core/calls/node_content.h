#pragma once

#include "core/calls/span_tree.h"
#include "core/genai/content.h"

namespace spanreel {

/// Reads a node's span and logs, and those of its copies, back from disk and decodes them.
/// If the records cannot be read, a notice says why.
/// `own` is what readOwnSource gave, if that was called before.
Content readContent(const SpanTree &tree, int node, HistoryCache *cache = nullptr, const Source *own = nullptr);
Content readContent(const Facts &facts, const Recording &recording, std::span<const Copy> copies,
                    HistoryCache *cache = nullptr, const Source *own = nullptr);
/// The part of that work which any thread can do in advance. Nothing if it fails; readContent then says why.
std::optional<Source> readOwnSource(const SpanTree &tree, int node);

/// For showing a node by itself: the notices also say what was not recorded. They say how to record it only if no
/// record of its trace has content, or the emitter put placeholders in its place.
Content readContentToShow(const SpanTree &tree, int node, HistoryCache *cache = nullptr);

} // namespace spanreel
