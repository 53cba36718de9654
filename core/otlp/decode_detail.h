#pragma once

#include "core/otlp/decode.h"

namespace spanreel::detail {

/// Room for so many is made at once.
constexpr std::size_t usualAttributesOfSpan = 12;

/// `json` is padded.
Span decodeJsonSpan(std::string_view json, KeyFilter filter = nullptr);
Log decodeJsonLog(std::string_view json);
Span decodeProtobufSpan(std::string_view bytes);
Log decodeProtobufLog(std::string_view bytes);

/// Zero, and a flaw, if it lies after the year 2262. `what` is a phrase such as "a span's start time".
Nanos checkedTime(std::uint64_t time, std::string_view what, Flaws &flaws);
void noteBadField(Flaws &flaws, std::string_view what, std::string_view written);
/// Throws past the deepest nesting that we accept in an attribute.
void checkAttributeDepth(int depth);

} // namespace spanreel::detail
