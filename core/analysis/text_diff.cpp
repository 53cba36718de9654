#include "core/analysis/text_diff.h"

#include "core/base/text.h"

#include <algorithm>
#include <span>

namespace spanreel {
namespace {

/// Words, runs of space, and single other characters.
std::vector<std::string_view> tokens(std::string_view text)
{
    const auto isWord = [](char c) {
        return isAsciiLetter(c) || isDigit(c) || c == '_' ||
               (static_cast<unsigned char>(c) >= 0x80 && static_cast<unsigned char>(c) < 0xE0);
    };
    std::vector<std::string_view> result;
    while (!text.empty()) {
        std::size_t length = std::max<std::size_t>(1, utf8SequenceLength(text));
        const auto isDecimalPoint = [&text](std::size_t at) {
            return text[at] == '.' && isDigit(text[at - 1]) && at + 1 < text.size() && isDigit(text[at + 1]);
        };
        while (length < text.size() && ((isWord(text.front()) && (isWord(text[length]) || isDecimalPoint(length))) ||
                                        (isSpace(text.front()) && isSpace(text[length]))))
            ++length;
        result.push_back(text.substr(0, length));
        text.remove_prefix(length);
    }
    return result;
}

std::vector<std::uint64_t> hashes(const std::vector<std::string_view> &words)
{
    std::vector<std::uint64_t> result;
    result.reserve(words.size());
    for (const std::string_view word : words)
        result.push_back(hashBytes(word));
    return result;
}

/// Myers' algorithm; the pairs come last to first. Time and memory grow with the square of the number of edits, so
/// past a limit nothing counts as matched.
std::vector<std::pair<int, int>> commonItems(std::span<const std::uint64_t> a, std::span<const std::uint64_t> b)
{
    constexpr int mostEdits = 5000;
    // How far into `a` a path gets, by its number of edits and how many of those are removals.
    std::vector<std::vector<int>> reach;
    const auto reached = [&reach](int edits, int removals) {
        return removals < 0 || removals > edits
                   ? -1
                   : reach[static_cast<std::size_t>(edits)][static_cast<std::size_t>(removals)];
    };
    const auto endsInRemoval = [&](int edits, int removals) {
        return removals > 0 && reached(edits - 1, removals - 1) >= reached(edits - 1, removals);
    };
    const auto start = [&](int edits, int removals) {
        if (edits == 0)
            return 0;
        return endsInRemoval(edits, removals) ? reached(edits - 1, removals - 1) + 1 : reached(edits - 1, removals);
    };
    const auto trace = [&](int edits, int removals) {
        std::vector<std::pair<int, int>> pairs;
        for (; edits >= 0; --edits) {
            for (int x = reached(edits, removals) - 1; x >= start(edits, removals); --x)
                pairs.emplace_back(x, x + edits - 2 * removals);
            removals -= edits > 0 && endsInRemoval(edits, removals) ? 1 : 0;
        }
        return pairs;
    };
    for (int edits = 0; edits <= mostEdits && !a.empty() && !b.empty(); ++edits) {
        reach.emplace_back().reserve(static_cast<std::size_t>(edits) + 1);
        for (int removals = 0; removals <= edits; ++removals) {
            auto x = static_cast<std::size_t>(start(edits, removals));
            std::size_t y = x + static_cast<std::size_t>(edits) - 2 * static_cast<std::size_t>(removals);
            for (; x < a.size() && y < b.size() && a[x] == b[y]; ++y)
                ++x;
            reach.back().push_back(static_cast<int>(x));
            if (x >= a.size() && y >= b.size())
                return trace(edits, removals);
        }
    }
    return {};
}

} // namespace

std::vector<std::pair<int, int>> matchSequences(const std::vector<std::uint64_t> &a,
                                                const std::vector<std::uint64_t> &b)
{

    const auto [headA, headB] = std::ranges::mismatch(a, b);
    const auto [tailA, tailB] =
        std::mismatch(a.rbegin(), std::make_reverse_iterator(headA), b.rbegin(), std::make_reverse_iterator(headB));
    const auto head = static_cast<int>(headA - a.begin());
    std::vector<std::pair<int, int>> pairs;
    pairs.reserve(std::min(a.size(), b.size()));
    for (int index = 0; index < head; ++index)
        pairs.emplace_back(index, index);
    const auto middle = commonItems({headA, tailA.base()}, {headB, tailB.base()});
    for (auto pair = middle.rbegin(); pair != middle.rend(); ++pair)
        pairs.emplace_back(head + pair->first, head + pair->second);
    for (auto left = tailA - a.rbegin(); left > 0; --left)
        pairs.emplace_back(std::ssize(a) - left, std::ssize(b) - left);
    return pairs;
}

std::vector<DiffPiece> diffWords(std::string_view before, std::string_view after)
{
    const auto a = tokens(before);
    const auto b = tokens(after);
    auto pairs = matchSequences(hashes(a), hashes(b));
    // A lone space that two changed stretches happen to share would only chop them up.
    std::vector<std::pair<int, int>> kept;
    for (std::size_t index = 0; index < pairs.size(); ++index) {
        const auto [x, y] = pairs[index];
        const bool joined = (index > 0 && pairs[index - 1] == std::pair(x - 1, y - 1)) ||
                            (index + 1 < pairs.size() && pairs[index + 1] == std::pair(x + 1, y + 1));
        if (joined || !isSpace(a[static_cast<std::size_t>(x)].front()))
            kept.emplace_back(x, y);
    }
    kept.emplace_back(a.size(), b.size());
    std::vector<DiffPiece> pieces;
    const auto add = [&pieces](DiffPiece::Type type, std::string_view word) {
        if (pieces.empty() || pieces.back().type != type)
            pieces.push_back({type, ""});
        pieces.back().text += word;
    };
    std::size_t inA = 0;
    std::size_t inB = 0;
    for (const auto &[x, y] : kept) {
        for (; inA < static_cast<std::size_t>(x); ++inA)
            add(DiffPiece::Type::Removed, a[inA]);
        for (; inB < static_cast<std::size_t>(y); ++inB)
            add(DiffPiece::Type::Added, b[inB]);
        if (inA < a.size())
            add(DiffPiece::Type::Same, a[inA]);
        ++inA;
        ++inB;
    }
    return pieces;
}

void foldSameRuns(std::vector<DiffPiece> &pieces, std::size_t context)
{
    for (DiffPiece &piece : pieces) {
        if (piece.type != DiffPiece::Type::Same || piece.text.size() <= 3 * context)
            continue;
        const std::string_view text = piece.text;
        const std::string_view head = utf8Prefix(text, &piece == &pieces.front() && pieces.size() > 1 ? 0 : context);
        const std::string_view tail =
            &piece == &pieces.back() ? "" : text.substr(utf8Prefix(text, text.size() - context).size());
        piece.text = std::string(head) + " … " + std::string(tail);
    }
}

std::string markedUp(const std::vector<DiffPiece> &pieces)
{
    std::string text;
    for (const DiffPiece &piece : pieces) {
        if (piece.type == DiffPiece::Type::Same)
            text += piece.text;
        else
            text += piece.type == DiffPiece::Type::Removed ? "[-" + piece.text + "-]" : "{+" + piece.text + "+}";
    }
    return text;
}

} // namespace spanreel
