#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace spanreel {

struct DiffPiece {
    enum class Type : std::uint8_t { Same, Removed, Added };
    Type type = Type::Same;
    std::string text;
};

/// The words of `before` and `after`, in runs that are in both or in one.
std::vector<DiffPiece> diffWords(std::string_view before, std::string_view after);

/// Shortens long runs that are in both to `context` bytes at each end.
void foldSameRuns(std::vector<DiffPiece> &pieces, std::size_t context);

/// As `git diff --word-diff` marks them: [-removed-]{+added+}.
std::string markedUp(const std::vector<DiffPiece> &pieces);

/// The places of equal items, in order.
std::vector<std::pair<int, int>> matchSequences(const std::vector<std::uint64_t> &a,
                                                const std::vector<std::uint64_t> &b);

} // namespace spanreel
