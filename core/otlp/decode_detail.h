#pragma once

#include "core/otlp/records.h"

namespace spanreel::detail {

/// `json` is padded.
Span decodeJsonSpan(std::string_view json);
Log decodeJsonLog(std::string_view json);
Span decodeProtobufSpan(std::string_view bytes);
Log decodeProtobufLog(std::string_view bytes);

/// Zero, and a flaw, if it lies after the year 2262. `what` is a phrase such as "a span's start time".
Nanos checkedTime(std::uint64_t time, std::string_view what, Flaws &flaws);
void noteBadField(Flaws &flaws, std::string_view what, std::string_view written);
/// Throws past the deepest nesting that we accept in an attribute.
void checkAttributeDepth(int depth);

} // namespace spanreel::detail
