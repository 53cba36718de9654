#pragma once

// Ids and numbers as nearly everyone writes them. Every span has several, and an optional that is returned from a call
// stalls the processor, so these are inline. Each gives nothing for any other spelling.
#include "core/otlp/ids.h"

#include <array>
#include <bit>
#include <charconv>
#include <cstring>

namespace spanreel {

/// Hex, all at once, in whatever vector instructions the target has.
[[gnu::always_inline]] inline std::optional<std::uint64_t> parseSixteenDigits(const char *text)
{
#ifndef __GNUC__
    std::uint64_t number = 0;
    return std::from_chars(text, text + 16, number, 16).ptr == text + 16 ? std::optional(number) : std::nullopt;
#else
    static_assert(std::endian::native == std::endian::little);
    using Bytes = std::uint8_t __attribute__((vector_size(16)));
    using Pairs = std::uint16_t __attribute__((vector_size(16)));
    using Packed = std::uint8_t __attribute__((vector_size(8)));
    Bytes characters;
    std::memcpy(&characters, text, sizeof characters);
    const auto isDigit = std::bit_cast<Bytes>(characters - '0' < 10);
    const auto isLetter = std::bit_cast<Bytes>((characters | 0x20) - 'a' < 6);
    const auto valid = std::bit_cast<std::array<std::uint64_t, 2>>(isDigit | isLetter);
    if (~(valid[0] & valid[1]) != 0)
        return std::nullopt;
    const auto digits = std::bit_cast<Pairs>((characters & 15) + (isLetter & 9));
    return __builtin_bswap64(std::bit_cast<std::uint64_t>(__builtin_convertvector(digits << 4 | digits >> 8, Packed)));
#endif
}

template <class Id> [[gnu::always_inline]] inline std::optional<Id> parseUsualId(std::string_view text)
{
    if (text.size() != 2 * sizeof(Id))
        return std::nullopt;
    if constexpr (std::is_same_v<Id, SpanId>) {
        return parseSixteenDigits(text.data());
    } else {
        const auto high = parseSixteenDigits(text.data());
        const auto low = parseSixteenDigits(&text[16]);
        return high && low ? std::optional(TraceId{*high, *low}) : std::nullopt;
    }
}

[[gnu::always_inline]] inline std::optional<std::int64_t> parseUsualCount(std::string_view text)
{
    constexpr std::size_t longestSafe = 18;
    if (text.empty() || text.size() > longestSafe)
        return std::nullopt;
    std::int64_t count = 0;
    for (const char digit : text) {
        if (digit < '0' || digit > '9')
            return std::nullopt;
        count = count * 10 + (digit - '0');
    }
    return count;
}

/// Eight digits at once. Nothing if any is not a digit.
[[gnu::always_inline]] inline std::optional<std::uint64_t> parseEightDigits(const char *text)
{
    constexpr std::uint64_t ones = 0x0101010101010101;
    std::uint64_t digits = 0;
    std::memcpy(&digits, text, sizeof digits);
    digits ^= ones * '0';
    if (((digits + ones * 0x76) | digits) & ones * 0x80)
        return std::nullopt;
    digits = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FF;
    digits = (digits * 100 + (digits >> 16)) & 0x0000FFFF0000FFFF;
    return (digits * 10000 + (digits >> 32)) & 0xFFFFFFFF;
}

/// Times from 2001 on have 19 digits.
[[gnu::always_inline]] inline std::optional<std::uint64_t> parseUsualTime(std::string_view quoted)
{
    if (quoted.size() != 21 || quoted.front() != '"' || quoted.back() != '"')
        return std::nullopt;
    const auto first = parseEightDigits(&quoted[1]);
    const auto middle = parseEightDigits(&quoted[9]);
    const auto last = parseEightDigits(&quoted[12]);
    if (!first || !middle || !last)
        return std::nullopt;
    return (*first * 100'000'000 + *middle) * 1000 + *last % 1000;
}

} // namespace spanreel
