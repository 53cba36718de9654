#include "core/otlp/ids.h"

#include "core/base/text.h"
#include "core/otlp/digits.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

constexpr std::string_view hexDigits = "0123456789abcdef";

[[gnu::always_inline]] inline std::optional<std::uint64_t> parseHex(std::string_view text)
{
    std::array<char, 16> padded{};
    if (text.size() >= padded.size())
        return text.size() == padded.size() ? parseSixteenDigits(text.data()) : std::nullopt;
    padded.fill('0');
    std::ranges::copy_backward(text, padded.end());
    return parseSixteenDigits(padded.data());
}

std::uint64_t fromBigEndian(std::string_view bytes)
{
    std::uint64_t number = 0;
    for (const char byte : bytes)
        number = number << 8 | static_cast<unsigned char>(byte);
    return number;
}

std::string_view withoutPrefix(std::string_view text)
{
    return text.substr(text.starts_with("0x") ? 2 : 0);
}

std::string withoutDashes(std::string_view text)
{
    std::string digits(text);
    std::erase(digits, '-');
    return digits;
}

} // namespace

std::string toHex(SpanId id)
{
    std::string text(16, '0');
    for (auto digit = text.rbegin(); digit != text.rend(); ++digit, id >>= 4)
        *digit = hexDigits[id & 15];
    return text;
}

std::string toBytes(SpanId id)
{
    std::string bytes(8, '\0');
    for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte, id >>= 8)
        *byte = static_cast<char>(id);
    return bytes;
}

std::string toHex(TraceId id)
{
    return toHex(id.high) + toHex(id.low);
}
std::string toBytes(TraceId id)
{
    return toBytes(id.high) + toBytes(id.low);
}

std::optional<SpanId> parseSpanId(std::string_view text)
{
    if (!text.ends_with('='))
        return parseHex(withoutPrefix(text));
    const auto bytes = decodeBase64(text);
    return bytes ? spanIdFromBytes(*bytes) : std::nullopt;
}

std::optional<TraceId> parseTraceId(std::string_view text)
{
    if (text.ends_with('=')) {
        const auto bytes = decodeBase64(text);
        return bytes ? traceIdFromBytes(*bytes) : std::nullopt;
    }
    text = withoutPrefix(text);
    const std::size_t split = text.size() > 16 ? text.size() - 16 : 0;
    const auto high = parseHex(text.substr(0, split));
    const auto low = parseHex(text.substr(split));
    return high && low ? std::optional(TraceId{*high, *low}) : std::nullopt;
}

bool isUuid(std::string_view text)
{
    return text.size() == 36 &&
           std::ranges::all_of(std::array{8U, 13U, 18U, 23U}, [text](auto at) { return text[at] == '-'; }) &&
           parseTraceId(withoutDashes(text));
}

SpanId spanIdFor(std::string_view text)
{
    if (const auto id = parseSpanId(text))
        return *id;
    return hashBytes(isUuid(text) ? asciiLower(text) : std::string(text));
}

TraceId traceIdFor(std::string_view text)
{
    const auto id = isUuid(text) ? parseTraceId(withoutDashes(text)) : parseTraceId(text);
    return id ? *id : TraceId{hashBytes(text, 1), hashBytes(text, 2)};
}

std::optional<SpanId> spanIdFromBytes(std::string_view bytes)
{
    return bytes.empty() || bytes.size() == 8 ? std::optional(fromBigEndian(bytes)) : std::nullopt;
}

std::optional<TraceId> traceIdFromBytes(std::string_view bytes)
{
    if (bytes.size() == 16)
        return TraceId{fromBigEndian(bytes.substr(0, 8)), fromBigEndian(bytes.substr(8))};
    const auto low = spanIdFromBytes(bytes);
    return low ? std::optional(TraceId{0, *low}) : std::nullopt;
}

} // namespace spanreel
