#include "core/conversation/alignment.h"

#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

/// Ids that are short, or made of a name or a counter (`functions.search:0`), come round again in every turn.
bool sameUniqueId(const Part &a, const Part &b)
{
    return a.id.size() >= 12 && a.id == b.id &&
           std::ranges::any_of(std::string_view(a.id).substr(0, a.id.find_last_not_of("0123456789") + 1), isDigit);
}

/// Media that was dropped, cut or signed anew proves nothing; another picture in the same place does.
bool showsOtherMedia(const Message &a, const Message &b)
{
    if (a.role != role::user || a.parts.size() != b.parts.size())
        return false;
    return !std::ranges::equal(a.parts, b.parts, [](const Part &x, const Part &y) {
        if (!x.isMedia() || x.type != y.type || isPlaceholder(x.content) || isPlaceholder(y.content))
            return true;
        const std::size_t end = std::min(
            {x.content.size(), y.content.size(), x.type == PartType::Uri ? x.content.find('?') : std::string::npos});
        return x.content.compare(0, end, y.content, 0, end) == 0;
    });
}

/// Retrieved context is often sent with a question once, and left out of the history.
bool isTrimmedCopy(const Message &original, const Message &resent)
{
    return original.role == role::user && resent.role == role::user && resent.has(PartType::Text) &&
           original.text().size() > resent.text().size() && contains(original.text(), trimmed(resent.text()));
}

bool sameToolCalls(const Message &a, const Message &b)
{
    const auto isCall = [](const Part &part) { return part.type == PartType::ToolCall; };
    const Part &x = *std::ranges::find_if(a.parts, isCall);
    const Part &y = *std::ranges::find_if(b.parts, isCall);
    if (x.name != y.name || (!x.id.empty() && !y.id.empty() && x.id != y.id))
        return false;
    return sameUniqueId(x, y) || x.data.isNull() || y.data.isNull() || x.data.hash() == y.data.hash();
}

std::vector<std::pair<int, int>> greedySubsequence(int sizeA, int sizeB, const std::function<int(int, int)> &weight)
{
    std::vector<std::pair<int, int>> pairs;
    for (int a = 0, b = 0; b < sizeB; ++b) {
        int found = a;
        while (found < sizeA && weight(found, b) == 0)
            ++found;
        if (found < sizeA) {
            pairs.emplace_back(found, b);
            a = found + 1;
        }
    }
    return pairs;
}

} // namespace

bool isSameMessage(const Message &original, const Message &resent)
{
    if (original.role == role::unknown || resent.role == role::unknown)
        return original.fingerprint == resent.fingerprint ||
               (resent.has(PartType::Text) && original.text() == resent.text());
    if (original.role != resent.role)
        return false;
    if (original.role == role::tool && !original.parts.empty() && !resent.parts.empty()) {
        const Part &a = original.parts.front();
        const Part &b = resent.parts.front();
        const bool otherCall = a.id.size() >= 12 && b.id.size() >= 12 && a.id != b.id;
        return sameUniqueId(a, b) || (original.fingerprint == resent.fingerprint && !otherCall);
    }
    if (original.fingerprint == resent.fingerprint)
        return !showsOtherMedia(original, resent);
    const bool calls = original.has(PartType::ToolCall);
    if (calls != resent.has(PartType::ToolCall))
        return original.has(PartType::Text) && original.text() == resent.text();
    return calls && sameToolCalls(original, resent);
}

std::vector<std::pair<int, int>> commonSubsequence(int sizeA, int sizeB, const std::function<int(int, int)> &weight)
{
    constexpr std::int64_t mostCells = 16'000'000;
    if (std::int64_t{sizeA} * sizeB > mostCells)
        return greedySubsequence(sizeA, sizeB, weight);
    const auto width = static_cast<std::size_t>(sizeB) + 1;
    std::vector<int> table((static_cast<std::size_t>(sizeA) + 1) * width);
    const auto best = [&](int a, int b) -> int & {
        return table[static_cast<std::size_t>(a) * width + static_cast<std::size_t>(b)];
    };
    for (int a = 1; a <= sizeA; ++a)
        for (int b = 1; b <= sizeB; ++b)
            best(a, b) = std::max({best(a - 1, b), best(a, b - 1), best(a - 1, b - 1) + weight(a - 1, b - 1)});
    // Among equals, matches lie early in B and late in A: new messages come last, and old ones are dropped first.
    std::vector<std::pair<int, int>> pairs;
    for (int a = sizeA, b = sizeB; a > 0 && b > 0;) {
        const int gain = weight(a - 1, b - 1);
        if (best(a, b) == best(a, b - 1))
            --b;
        else if (gain > 0 && best(a, b) == best(a - 1, b - 1) + gain)
            pairs.emplace_back(--a, --b);
        else
            --a;
    }
    std::ranges::reverse(pairs);
    return pairs;
}

std::size_t Alignment::endOfMatches() const
{
    return static_cast<std::size_t>(source.rend() - std::find(source.rbegin(), source.rend(), lastMatched));
}

Alignment align(MessageSpan history, MessageSpan input)
{
    const auto held = static_cast<int>(history.size());
    const auto sent = static_cast<int>(input.size());
    const auto same = [&](int old, int fresh) {
        const MessagePtr &a = history[static_cast<std::size_t>(old)];
        const MessagePtr &b = input[static_cast<std::size_t>(fresh)];
        return a == b || isSameMessage(*a, *b);
    };
    const auto isReply = [&](int old) {
        const std::string &role = history[static_cast<std::size_t>(old)]->role;
        return role == role::assistant || role == role::tool;
    };
    Alignment result{std::vector<int>(input.size(), -1)};
    const auto match = [&](int old, int fresh) {
        result.source[static_cast<std::size_t>(fresh)] = result.lastMatched = old;
        result.matchesReply = result.matchesReply || isReply(old);
        ++result.matched;
    };

    // Usually the input starts with the whole history, or with its end if there is a window.
    for (int overlap = std::min(held, sent); overlap > 0; --overlap) {
        int length = 0;
        while (length < overlap && same(held - overlap + length, length))
            ++length;
        if (length == overlap) {
            for (int index = 0; index < overlap; ++index)
                match(held - overlap + index, index);
            return result;
        }
    }
    int prefix = 0;
    for (; prefix < std::min(held, sent) && same(prefix, prefix); ++prefix)
        match(prefix, prefix);
    // Users repeat themselves more than models do, so a reply is the better anchor.
    const auto weight = [&](int old, int fresh) {
        const int worth = isReply(prefix + old) ? 3 : 1;
        return same(prefix + old, prefix + fresh) ? worth : 0;
    };
    auto pairs = commonSubsequence(held - prefix, sent - prefix, weight);
    // A last user message that matches only by leaping over part of the history was said again.
    while (!pairs.empty() && !isReply(prefix + pairs.back().first) && prefix + pairs.back().first != held - 1 &&
           (pairs.size() == 1 || pairs[pairs.size() - 2].first + 1 != pairs.back().first))
        pairs.pop_back();
    for (const auto &[oldAfterPrefix, freshAfterPrefix] : pairs) {
        const int old = prefix + oldAfterPrefix;
        const int fresh = prefix + freshAfterPrefix;
        if (old - 1 > result.lastMatched && fresh > 0 && result.source[static_cast<std::size_t>(fresh) - 1] < 0 &&
            isTrimmedCopy(*history[static_cast<std::size_t>(old) - 1], *input[static_cast<std::size_t>(fresh) - 1]))
            match(old - 1, fresh - 1);
        match(old, fresh);
    }
    return result;
}

} // namespace spanreel
