#pragma once

#include "core/otlp/records.h"

namespace spanreel::detail {

/// `json` is padded.
Span decodeJsonSpan(std::string_view json);
Log decodeJsonLog(std::string_view json);
Span decodeProtobufSpan(std::string_view bytes);
Log decodeProtobufLog(std::string_view bytes);

Nanos checkedTime(std::uint64_t time);
/// Throws past the deepest nesting that we accept in an attribute.
void checkAttributeDepth(int depth);

} // namespace spanreel::detail
