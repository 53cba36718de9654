#pragma once

#include "core/otlp/records.h"

namespace spanreel {

struct ForeignData {
    Request request;
    std::vector<std::string> problems;
    const Value *enclosingTraceId = &Value::null(); ///< for spans that leave it to their wrapper

    /// Where the next record with this resource and scope goes.
    ScopeGroup &group(Value resourceAttributes, std::string_view scopeName = {}, std::string_view scopeVersion = {});
};

/// Reads a document in any of the formats below, bare, in an array or under one key. False if it is in none.
bool readForeign(const Value &document, ForeignData &data);

// Each takes one object, and returns false if it is not of its format. They throw Error at what they cannot read.
bool readJaegerTrace(const Value &trace, ForeignData &data);
bool readZipkinSpan(const Value &json, ForeignData &data);
bool readGoConsoleSpan(const Value &json, ForeignData &data);
bool readGoConsoleLog(const Value &json, ForeignData &data);
bool readPythonConsoleRecord(const Value &json, ForeignData &data);
bool readBareOtlpSpan(const Value &json, ForeignData &data);
bool readFlatSpan(const Value &json, ForeignData &data);

/// Hex, base64 or a bare integer.
TraceId foreignTraceId(const Value &id);
SpanId foreignSpanId(const Value &id);
/// RFC 3339, or a number since the epoch whose size tells its unit.
Nanos foreignTime(const Value &time);
Nanos fromMicroseconds(const Value &count);
/// Moves the tags in which Jaeger and Zipkin keep a span's kind, status and scope to their OTLP fields.
void addTaggedSpan(Span span, Value resourceAttributes, ForeignData &data);

} // namespace spanreel
