#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

namespace spanreel {

std::string_view trimmed(std::string_view text);
std::string asciiLower(std::string_view text);
bool isOneOf(std::string_view text, std::initializer_list<std::string_view> choices);
bool contains(std::string_view text, std::string_view part);
constexpr bool isSpace(char c)
{
    return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}
constexpr bool isDigit(char c)
{
    return c >= '0' && c <= '9';
}
constexpr bool isAsciiLetter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// The whole text as a number, or nothing.
std::optional<std::int64_t> parseInteger(std::string_view text);
std::optional<double> parseDouble(std::string_view text);

void appendUtf8(std::string &out, char32_t codePoint);
bool isValidUtf8(std::string_view text);
/// The length of the valid UTF-8 sequence that `text` starts with, or 0.
std::size_t utf8SequenceLength(std::string_view text);
/// Replaces each invalid byte with U+FFFD.
std::string repairUtf8(std::string_view text);
/// At most `bytes` bytes, never ending inside a character.
std::string_view utf8Prefix(std::string_view text, std::size_t bytes);
/// One line of at most about `bytes` bytes, with an ellipsis if it was cut.
std::string excerpt(std::string_view text, std::size_t bytes);
/// Makes control characters other than newline and tab visible, so that text cannot drive a terminal.
std::string terminalSafe(std::string_view text);

std::string encodeBase64(std::string_view bytes);
/// Accepts both alphabets, missing padding and line breaks.
std::optional<std::string> decodeBase64(std::string_view text);
/// A long run of base64 that is unlikely to be words.
bool looksLikeBase64(std::string_view text);

std::uint64_t hashBytes(std::string_view bytes, std::uint64_t seed = 0);
std::uint64_t hashCombine(std::uint64_t a, std::uint64_t b);

/// "1 span", "15,626 spans".
std::string counted(std::size_t count, std::string_view noun);

} // namespace spanreel
