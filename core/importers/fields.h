#pragma once

#include "core/genai/facts.h"
#include "core/importers/importer.h"

namespace spanreel {

/// Hex, base64 or a bare integer. Any other id is hashed, so that it is the same on every load.
TraceId foreignTraceId(const Value &id);
SpanId foreignSpanId(const Value &id);
/// Also keeps each id that had to be hashed as an attribute, for search. Call it once the span has its attributes.
void setIds(Span &span, const Value &traceId, const Value &spanId, const Value &parentId);

/// RFC 3339, or a number since the epoch whose size tells its unit. Zero if there is none; throws Error at anything
/// else.
Nanos foreignTime(const Value &time);
/// Likewise, but a bad time costs only itself, and is reported.
Nanos timeOrZero(const Value &time, Imported &out);
Nanos fromMicroseconds(const Value &count);

/// Leaves what the span has already, and adds nothing that is empty.
void addAttribute(Attributed &owner, std::string_view key, Value value);
/// Each member of `json` that is not `used`, under its own name after `prefix`.
void keepOtherFields(Attributed &owner, std::string_view prefix, const Value &json,
                     std::initializer_list<std::string_view> used);
/// Text as it is, and anything else as JSON text. OTLP's attributes hold payloads so.
Value asText(const Value &payload);
Value serviceNamed(std::string_view name);
void addUsage(Span &span, const Usage &usage);
void markFailed(Span &span, std::string message);

struct Score {
    TraceId trace;
    SpanId span = 0;
    Nanos time = 0;
    Value name;
    Value value; ///< a number, or a label
    Value explanation;
};
/// As the conventions' evaluation event.
Log toLog(const Score &score);

/// Moves the tags in which Jaeger and Zipkin keep a span's kind, status and scope to their OTLP fields.
void addTaggedSpan(Span span, Value resourceAttributes, Imported &data);

} // namespace spanreel
