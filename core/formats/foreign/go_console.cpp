#include "core/formats/foreign/foreign.h"

namespace spanreel {
namespace {

Value readAttributes(const Value &list)
{
    Value attributes;
    for (const Value &pair : list.items()) {
        const Value &value = pair["Value"]["Value"];
        attributes.add(pair["Key"].text(), pair["Value"]["Type"].text() == "FLOAT64" ? Value(value.toDouble()) : value);
    }
    return attributes;
}

std::uint32_t count(const Value &number)
{
    return static_cast<std::uint32_t>(number.toInt().value_or(0));
}

} // namespace

bool readGoConsoleSpan(const Value &json, ForeignData &data)
{
    if (json.has("ScopeMetrics"))
        return true;
    if (!json["SpanContext"].has("SpanID") || !json.has("Name"))
        return false;
    Span span;
    span.traceId = foreignTraceId(json["SpanContext"]["TraceID"]);
    span.spanId = foreignSpanId(json["SpanContext"]["SpanID"]);
    span.traceState = json["SpanContext"]["TraceState"].text();
    span.parentId = foreignSpanId(json["Parent"]["SpanID"]);
    span.name = json["Name"].text();
    span.kind = static_cast<int>(count(json["SpanKind"]));
    span.start = foreignTime(json["StartTime"]);
    span.end = foreignTime(json["EndTime"]);
    span.attributes = readAttributes(json["Attributes"]);
    span.status = statusFromName(json["Status"]["Code"].text());
    span.statusMessage = json["Status"]["Description"].text();
    span.droppedAttributes = count(json["DroppedAttributes"]);
    span.droppedEvents = count(json["DroppedEvents"]);
    span.droppedLinks = count(json["DroppedLinks"]);
    for (const Value &item : json["Events"].items()) {
        Event &event = span.events.emplace_back();
        event.name = item["Name"].text();
        event.time = foreignTime(item["Time"]);
        event.attributes = readAttributes(item["Attributes"]);
    }
    for (const Value &item : json["Links"].items()) {
        Link &link = span.links.emplace_back();
        link.traceId = foreignTraceId(item["SpanContext"]["TraceID"]);
        link.spanId = foreignSpanId(item["SpanContext"]["SpanID"]);
        link.attributes = readAttributes(item["Attributes"]);
    }
    const Value &scope = json.first({"InstrumentationScope", "InstrumentationLibrary"});
    data.group(readAttributes(json["Resource"]), scope["Name"].text(), scope["Version"].text())
        .spans.push_back(std::move(span));
    return true;
}

} // namespace spanreel
