#include "core/base/text.h"
#include "core/query/query.h"

#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace spanreel {

struct TextPattern::Compiled {
    Compiled(const std::string &expression, const RE2::Options &options) : regex(expression, options) {}

    RE2 regex;
    /// The longest run of the text that JSON writers leave as it is, in lower case.
    std::string plainRun;
    /// If there is no such run: the text's first character, as it is or escaped.
    std::unique_ptr<RE2> anySpelling;
};

namespace {

RE2::Options options(bool caseSensitive)
{
    RE2::Options result;
    result.set_log_errors(false);
    result.set_case_sensitive(caseSensitive);
    return result;
}

/// Go escapes <, > and &; .NET also + and '; PHP the slash.
bool staysAsItIs(char c)
{
    return isAsciiLetter(c) || isDigit(c) || c == '-' || c == '_' || c == '.' || c == '@';
}

std::string longestPlainRun(std::string_view text)
{
    std::string_view longest;
    for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
        for (end = start; end < text.size() && staysAsItIs(text[end]);)
            ++end;
        longest = end - start > longest.size() ? text.substr(start, end - start) : longest;
    }
    return asciiLower(longest);
}

/// Compares the first and last letter at 16 places at once, in whatever vector instructions the target has.
bool containsFolded(std::string_view text, std::string_view lower)
{
    constexpr unsigned char fold = 0x20;
    const auto matchesAt = [&](std::size_t at) {
        return std::ranges::equal(text.substr(at, lower.size()), lower,
                                  [](char a, char b) { return (a | fold) == (b | fold); });
    };
    std::size_t at = 0;
#ifdef __GNUC__
    using Lanes = unsigned char __attribute__((vector_size(16)));
    const auto first = static_cast<unsigned char>(lower.front() | fold);
    const auto last = static_cast<unsigned char>(lower.back() | fold);
    for (; at + lower.size() + sizeof(Lanes) <= text.size(); at += sizeof(Lanes)) {
        Lanes heads;
        Lanes tails;
        std::memcpy(&heads, text.data() + at, sizeof heads);
        std::memcpy(&tails, text.data() + at + lower.size() - 1, sizeof tails);
        const auto both =
            std::bit_cast<std::array<std::uint64_t, 2>>(((heads | fold) == first) & ((tails | fold) == last));
        for (std::size_t lane = 0; (both[0] | both[1]) != 0 && lane < sizeof(Lanes); ++lane)
            if (matchesAt(at + lane))
                return true;
    }
#endif
    for (; at + lower.size() <= text.size(); ++at)
        if (matchesAt(at))
            return true;
    return false;
}

} // namespace

TextPattern TextPattern::literal(std::string_view text)
{
    std::string expression;
    const std::string valid = repairUtf8(text);
    for (std::size_t start = 0; start < valid.size();) {
        const std::size_t end = std::min(valid.find(' ', start), valid.size());
        expression += RE2::QuoteMeta(valid.substr(start, end - start)) + (end < valid.size() ? "\\s+" : "");
        start = valid.find_first_not_of(' ', end);
    }
    auto compiled = std::make_shared<Compiled>(expression, options(false));
    compiled->plainRun = longestPlainRun(valid);
    if (compiled->plainRun.empty() && !valid.empty() && static_cast<unsigned char>(valid.front()) >= 0x80)
        compiled->anySpelling =
            std::make_unique<RE2>(R"(\\[ux]|)" + valid.substr(0, utf8SequenceLength(valid)), options(false));
    TextPattern pattern;
    pattern.m_compiled = std::move(compiled);
    return pattern;
}

TextPattern TextPattern::regex(std::string_view expression)
{
    TextPattern pattern;
    pattern.m_compiled = std::make_shared<Compiled>(std::string(expression), options(true));
    if (!pattern.m_compiled->regex.ok())
        throw Error(pattern.m_compiled->regex.error());
    return pattern;
}

std::optional<std::string_view> TextPattern::find(std::string_view text, std::size_t from) const
{
    re2::StringPiece match;
    if (from > text.size() ||
        !m_compiled->regex.Match({text.data(), text.size()}, from, text.size(), RE2::UNANCHORED, &match, 1))
        return std::nullopt;
    return std::string_view(match.data(), match.size());
}

std::vector<std::string_view> TextPattern::findAll(std::string_view text) const
{
    std::vector<std::string_view> matches;
    for (auto match = text.empty() ? std::nullopt : find(text); match;
         match = find(text,
                      static_cast<std::size_t>(match->data() - text.data()) + std::max<std::size_t>(match->size(), 1)))
        if (!match->empty())
            matches.push_back(*match);
    return matches;
}

bool TextPattern::mayOccurIn(std::string_view raw) const
{
    if (m_compiled->anySpelling)
        return RE2::PartialMatch({raw.data(), raw.size()}, *m_compiled->anySpelling);
    return m_compiled->plainRun.empty() || containsFolded(raw, m_compiled->plainRun);
}

} // namespace spanreel
