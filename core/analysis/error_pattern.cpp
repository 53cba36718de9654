#include "core/analysis/findings.h"
#include "core/base/text.h"

#include <re2/re2.h>

#include <algorithm>

namespace spanreel {
namespace {

bool isWordByte(char c)
{
    return isDigit(c) || isAsciiLetter(c);
}

bool isHttpStatus(std::string_view word, std::string_view before)
{
    static const RE2 status(R"([45]\d\d)");
    static const RE2 leadsUp(R"((?i)^\W*$|\b(status|code|status_code|statuscode|http|\w*error)\W{1,4}$)");
    return RE2::FullMatch(std::string(word), status) && RE2::PartialMatch(std::string(before), leadsUp);
}

bool varies(std::string_view word, std::string_view before, std::string_view after)
{
    static const RE2 hexId("[a-f]{8,}");
    static const RE2 randomId("(?:[a-z]*[A-Z]){6,}[a-zA-Z]*");
    const bool isTypeName = word.ends_with("Error") || word.ends_with("Exception");
    const bool isPlaceholder = after.starts_with(']') && before.ends_with('-'); // [EMAIL-1]
    if (isTypeName || isPlaceholder || isHttpStatus(word, before))
        return false;
    const bool followsPrefix = before.ends_with('_') && word.size() >= 16 && word != asciiLower(word);
    const bool isShouted = std::ranges::all_of(word, [](char c) { return c <= 'Z'; });
    return std::ranges::any_of(word, isDigit) || RE2::FullMatch(std::string(word), hexId) ||
           (followsPrefix && !isShouted && RE2::FullMatch(std::string(word), randomId));
}

std::string withoutNumbers(std::string_view text)
{
    std::string result;
    for (std::size_t at = 0; at < text.size();) {
        const std::string_view rest = text.substr(at);
        const std::string_view word(rest.begin(), std::ranges::find_if_not(rest, isWordByte));
        if (word.empty())
            result += rest.front();
        else
            result += varies(word, text.substr(0, at), rest.substr(word.size())) ? "N" : word;
        at += std::max<std::size_t>(1, word.size());
    }
    return result;
}

} // namespace

std::string wholeErrorPattern(std::string_view error)
{
    static const RE2 uuid("(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}");
    // An address; a path from a root or with two separators; a file of a common type. "I/O" and "and/or" are words.
    static const RE2 path(
        R"((^|[\s'"`(\[=])(?:)"
        R"(\w+://|(?:[A-Za-z]:|~|\.{1,2})?[/\\][\w.]|[\w.@-]+[/\\][\w.@-]+[/\\.]\w|)"
        R"([\w.@/\\-]+\.(?:py|jsx?|tsx?|go|rs|java|rb|cpp|[ch]|md|txt|jsonl?|ya?ml|toml|csv|log|html|pdf|sh|sql)\b)"
        R"()(?:[^\s'"`)\]]*[^\s'"`)\].,:;])?)");
    static const RE2 joined(R"(\bN(?:[.,:+-]N)+\b)");
    std::string text = excerpt(error, 400);
    RE2::GlobalReplace(&text, path, "\\1PATH");
    RE2::GlobalReplace(&text, uuid, "0");
    text = withoutNumbers(text);
    RE2::GlobalReplace(&text, joined, "N");
    return text;
}

std::string errorPattern(std::string_view error)
{
    constexpr std::size_t longest = 120;
    return excerpt(wholeErrorPattern(error), longest);
}

} // namespace spanreel
