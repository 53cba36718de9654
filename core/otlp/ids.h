#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace spanreel {

/// Zero means "none".
using SpanId = std::uint64_t;

/// Attributes that keep the ids from which `spanIdFor` and `traceIdFor` derived a span's own.
constexpr std::string_view originalSpanIdKey = "spanreel.original_span_id";
constexpr std::string_view originalTraceIdKey = "spanreel.original_trace_id";

struct TraceId {
    std::uint64_t high = 0;
    std::uint64_t low = 0;

    bool isValid() const { return high != 0 || low != 0; }
    auto operator<=>(const TraceId &) const = default;
};

std::string toHex(SpanId id);
std::string toHex(TraceId id);
std::string toBytes(SpanId id);
std::string toBytes(TraceId id);

/// Hex in either case (leading zeros may be missing, `0x` may lead) or padded base64. Empty text is the zero id.
std::optional<SpanId> parseSpanId(std::string_view text);
std::optional<TraceId> parseTraceId(std::string_view text);
/// For ids of other systems: a hex number as it is, and a UUID's digits as a trace id; anything else is hashed, so that
/// it is the same id on every load. Empty text is the zero id.
SpanId spanIdFor(std::string_view text);
TraceId traceIdFor(std::string_view text);
bool isUuid(std::string_view text);
/// Big-endian bytes. A trace id may have 8 of them, as Zipkin's do.
std::optional<SpanId> spanIdFromBytes(std::string_view bytes);
std::optional<TraceId> traceIdFromBytes(std::string_view bytes);

} // namespace spanreel
