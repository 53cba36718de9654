#pragma once

#include <string_view>
#include <vector>

namespace spanreel {

/// A stretch of a text that is quick to lay out.
struct TextChunk {
    std::string_view text;
    bool continuesLine = false; ///< it was cut from the previous chunk within a line
};

/// Cuts at a blank line if there is one, else at a line's end, else at a space, else anywhere between characters.
/// The line break at a cut belongs to neither chunk.
std::vector<TextChunk> chunkText(std::string_view text);

/// Prose, or the inside of a code fence.
struct TextSection {
    std::string_view text;
    bool isCode = false;
    std::string_view language{};
};

std::vector<TextSection> splitAtFences(std::string_view markdown);

/// The start of `text` that is shown while it is folded; all of it if it is not much longer than `lines`.
std::string_view foldedStart(std::string_view text, int lines);
/// About how many lines it takes on screen.
int guessLines(std::string_view text);

} // namespace spanreel
