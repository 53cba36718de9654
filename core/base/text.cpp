#include "core/base/text.h"
#include "core/base/format.h"

#include <simdjson.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include <absl/strings/escaping.h>

#include <absl/strings/charconv.h>
#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

namespace spanreel {
namespace {

bool isBase64Digit(char c)
{
    return isAsciiLetter(c) || isDigit(c) || c == '+' || c == '/' || c == '-' || c == '_';
}

bool isContinuation(char c)
{
    return (static_cast<unsigned char>(c) & 0xC0) == 0x80;
}

template <class Number> std::optional<Number> parseWhole(std::string_view text)
{
    Number number{};
    const char *last = text.data() + text.size();
    const auto [end, error] = [&] {
        if constexpr (std::is_floating_point_v<Number>)
            return absl::from_chars(text.data(), last, number); // Apple's library has none for doubles
        else
            return std::from_chars(text.data(), last, number);
    }();
    if (error != std::errc() || end != last)
        return std::nullopt;
    return number;
}

} // namespace

std::string_view trimmed(std::string_view text)
{
    while (!text.empty() && isSpace(text.front()))
        text.remove_prefix(1);
    while (!text.empty() && isSpace(text.back()))
        text.remove_suffix(1);
    return text;
}

std::string asciiLower(std::string_view text)
{
    std::string lower(text);
    for (char &c : lower)
        if (c >= 'A' && c <= 'Z')
            c = static_cast<char>(c - 'A' + 'a');
    return lower;
}

bool isOneOf(std::string_view text, std::initializer_list<std::string_view> choices)
{
    return std::ranges::find(choices, text) != choices.end();
}

bool contains(std::string_view text, std::string_view part)
{
#ifdef __GLIBC__
    // find() starts again at each byte that is the part's first, which is slow if that is a letter or a quote.
    constexpr std::size_t longText = 128;
    if (text.size() >= longText && !part.empty()) {
        const std::string_view rest = text.substr(std::min(text.find(part.front()), text.size()));
        return !rest.empty() && ::memmem(rest.data(), rest.size(), part.data(), part.size());
    }
#endif
    return text.find(part) != std::string_view::npos;
}

std::optional<std::int64_t> parseInteger(std::string_view text)
{
    return parseWhole<std::int64_t>(text);
}
std::optional<double> parseDouble(std::string_view text)
{
    return parseWhole<double>(text);
}

void appendUtf8(std::string &out, char32_t codePoint)
{
    if (codePoint > 0x10FFFF || (codePoint >= 0xD800 && codePoint < 0xE000))
        codePoint = 0xFFFD;
    if (codePoint < 0x80) {
        out += static_cast<char>(codePoint);
        return;
    }
    int following = 3;
    if (codePoint < 0x800)
        following = 1;
    else if (codePoint < 0x10000)
        following = 2;
    out += static_cast<char>((0xFF80U >> following) | (codePoint >> (6 * following)));
    for (int i = following - 1; i >= 0; --i)
        out += static_cast<char>(0x80 | ((codePoint >> (6 * i)) & 0x3F));
}

bool isValidUtf8(std::string_view text)
{
    return text.empty() || simdjson::validate_utf8(text.data(), text.size());
}

std::size_t utf8SequenceLength(std::string_view text)
{
    const auto lead = static_cast<unsigned char>(text.front());
    if (lead < 0x80)
        return 1;
    std::size_t length = 2;
    if (lead >= 0xF0)
        length = 4;
    else if (lead >= 0xE0)
        length = 3;
    return length <= text.size() && isValidUtf8(text.substr(0, length)) ? length : 0;
}

std::string repairUtf8(std::string_view text)
{
    if (isValidUtf8(text))
        return std::string(text);
    std::string out;
    while (!text.empty()) {
        const std::size_t length = utf8SequenceLength(text);
        out += length > 0 ? text.substr(0, length) : "\uFFFD";
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return out;
}

std::string_view utf8Prefix(std::string_view text, std::size_t bytes)
{
    if (text.size() <= bytes)
        return text;
    for (int back = 0; back < 3 && bytes > 0 && isContinuation(text[bytes]); ++back)
        --bytes;
    return text.substr(0, bytes);
}

std::string excerpt(std::string_view text, std::size_t bytes)
{
    text = trimmed(text);
    std::string line(utf8Prefix(text, bytes));
    std::ranges::replace_if(line, [](char c) { return isSpace(c); }, ' ');
    line.erase(std::ranges::unique(line, [](char a, char b) { return a == ' ' && b == ' '; }).begin(), line.end());
    return repairUtf8(line) + (text.size() > bytes ? "…" : "");
}

namespace {

/// U+202D and U+202E make "gpj.exe" read as "exe.jpg". Right-to-left text needs neither.
bool overridesDirection(std::string_view text)
{
    return text.size() >= 3 && text.starts_with("\xE2\x80") && (text[2] == '\xAD' || text[2] == '\xAE');
}

} // namespace

std::string terminalSafe(std::string_view text)
{
    const std::string valid = repairUtf8(text);
    std::string out;
    out.reserve(valid.size());
    for (std::size_t i = 0; i < valid.size(); ++i) {
        const auto byte = static_cast<unsigned char>(valid[i]);
        if (byte == '\r' && valid[i + 1] == '\n')
            continue; // Windows' line end
        if (byte < 0x20 && byte != '\n' && byte != '\t') {
            appendUtf8(out, 0x2400 + byte); // Unicode's control pictures
        } else if (const std::string_view rest = std::string_view(valid).substr(i);
                   byte == 0xE2 && overridesDirection(rest)) {
            out += rest[2] == '\xAD' ? "<U+202D>" : "<U+202E>";
            i += 2;
        } else if (byte == 0x7F) {
            out += "\u2421";
        } else if (byte == 0xC2 && static_cast<unsigned char>(valid[i + 1]) < 0xA0) {
            const auto control = static_cast<unsigned char>(valid[++i]);
            out += std::string("\\x") + (control < 0x90 ? '8' : '9') + "0123456789abcdef"[control & 15];
        } else {
            out += valid[i];
        }
    }
    return out;
}

std::string encodeBase64(std::string_view bytes)
{
    return absl::Base64Escape({bytes.data(), bytes.size()});
}

std::optional<std::string> decodeBase64(std::string_view text)
{
    // Abseil wants the padding right or absent, and a value that was cut may end within a byte.
    while (!text.empty() && (text.back() == '=' || isSpace(text.back())))
        text.remove_suffix(1);
    if (contains(text, " ")) // which Abseil would skip, so that any words would pass
        return std::nullopt;
    const auto decode = contains(text, "-") || contains(text, "_") ? absl::WebSafeBase64Unescape : absl::Base64Unescape;
    std::string bytes;
    if (decode({text.data(), text.size()}, &bytes))
        return bytes;
    if (isBase64Digit(text.back()) && decode({text.data(), text.size() - 1}, &bytes))
        return bytes;
    return std::nullopt;
}

bool looksLikeBase64(std::string_view text)
{
    constexpr std::size_t shortest = 128;
    constexpr std::size_t sampled = 4096;
    if (text.size() < shortest)
        return false;
    const std::string_view sample = text.substr(0, std::min(sampled, text.size() - 2));
    return std::ranges::all_of(sample, isBase64Digit) &&
           std::ranges::any_of(sample, [](char c) { return c >= 'A' && c <= 'Z'; }) &&
           std::ranges::any_of(sample, [](char c) { return c >= 'a' && c <= 'z'; });
}

std::uint64_t hashBytes(std::string_view bytes, std::uint64_t seed)
{
    return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

std::uint64_t hashCombine(std::uint64_t a, std::uint64_t b)
{
    const std::array both{a, b};
    return XXH3_64bits(both.data(), sizeof both);
}

std::string counted(std::size_t count, std::string_view noun)
{
    return formatCount(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

} // namespace spanreel
