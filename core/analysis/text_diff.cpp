#include "core/analysis/text_diff.h"

#include "core/otlp/text.h"

#include <dtl/dtl.hpp>

#include <algorithm>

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
        while (length < text.size() &&
               ((isWord(text.front()) && isWord(text[length])) || (isSpace(text.front()) && isSpace(text[length]))))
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

} // namespace

std::vector<std::pair<int, int>> matchSequences(const std::vector<std::uint64_t> &a,
                                                const std::vector<std::uint64_t> &b)
{
    // The time grows with the square of the difference, so a middle longer than this counts as replaced.
    constexpr std::ptrdiff_t longestMiddle = 12'000;
    const auto [headA, headB] = std::ranges::mismatch(a, b);
    const auto [tailA, tailB] =
        std::mismatch(a.rbegin(), std::make_reverse_iterator(headA), b.rbegin(), std::make_reverse_iterator(headB));
    const auto head = static_cast<int>(headA - a.begin());
    std::vector<std::pair<int, int>> pairs;
    pairs.reserve(std::min(a.size(), b.size()));
    for (int index = 0; index < head; ++index)
        pairs.emplace_back(index, index);
    if (std::min(tailA.base() - headA, tailB.base() - headB) > 0 &&
        std::max(tailA.base() - headA, tailB.base() - headB) <= longestMiddle) {
        dtl::Diff<std::uint64_t> diff({headA, tailA.base()}, {headB, tailB.base()});
        diff.compose();
        int inA = head;
        int inB = head;
        for (const auto &[item, edit] : diff.getSes().getSequence()) {
            if (edit.type == dtl::SES_COMMON)
                pairs.emplace_back(inA, inB);
            inA += edit.type != dtl::SES_ADD ? 1 : 0;
            inB += edit.type != dtl::SES_DELETE ? 1 : 0;
        }
    }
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
    for (const DiffPiece &piece : pieces)
        text += piece.type == DiffPiece::Type::Same      ? piece.text
                : piece.type == DiffPiece::Type::Removed ? "[-" + piece.text + "-]"
                                                         : "{+" + piece.text + "+}";
    return text;
}

} // namespace spanreel
