#pragma once

#include "core/otlp/records.h"

namespace spanreel {

/// An export request with the spans or the logs of `request`; empty if it has none. JSON is one line.
std::string encodeRequest(const Request &request, Signal signal, Encoding encoding);

/// One record as OTLP/JSON spells it.
Value toOtlpJson(const Span &span);
Value toOtlpJson(const Log &log);

/// The 4-byte big-endian length that the Collector's file exporter writes before a binary record.
std::string lengthPrefix(std::size_t length);
/// Reads such a length from the start of `bytes`.
std::size_t prefixedLength(std::string_view bytes);

} // namespace spanreel
