#pragma once

#include "core/genai/message.h"

#include <functional>
#include <span>

namespace spanreel {

using MessageSpan = std::span<const MessagePtr>;

/// Whether `resent` is `original` sent again, allowing for what emitters lose on the way.
bool isSameMessage(const Message &original, const Message &resent);

/// How a call's input lines up with the history so far.
struct Alignment {
    std::vector<int> source; ///< for each input message, its place in the history, or -1 if it is new
    int matched = 0;
    int lastMatched = -1;      ///< in the history
    bool matchesReply = false; ///< an assistant or tool message is among the matches

    /// The place in the input after its last match.
    std::size_t endOfMatches() const;
};

Alignment align(MessageSpan history, MessageSpan input);

/// The pairs of a heaviest common subsequence, in order. `weight` is 0 for items that do not match.
/// Very long inputs are matched greedily instead.
std::vector<std::pair<int, int>> commonSubsequence(int sizeA, int sizeB, const std::function<int(int, int)> &weight);

} // namespace spanreel
