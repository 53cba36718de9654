#pragma once

#include "core/analysis/text_diff.h"
#include "ui/flow/canvas.h"

namespace spanreel {

/// Draws Markdown as a prompt's author meant it: line breaks are kept, and HTML and images stay the text they are.
void drawMarkdown(Canvas &canvas, std::string_view markdown, const Style &style);

/// Colours strings, numbers, comments and common keywords. A language that is plain text gets none.
Rich highlighted(const QString &code, std::string_view language);

/// Removed words struck through and added ones bold, each on its colour. It stops after a few thousand characters.
Rich diffText(std::span<const DiffPiece> pieces, bool withRemoved, bool withAdded, const Style &style);

} // namespace spanreel
