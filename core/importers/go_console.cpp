#include "core/base/text.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

namespace spanreel {
namespace {

Value readGoAttributes(const Value &list);

Value readValue(const Value &typed)
{
    const Value &value = typed["Value"];
    const std::string type = asciiLower(typed["Type"].text());
    if (type == "map")
        return readGoAttributes(value);
    if (type != "slice")
        return type == "float64" ? Value(value.toDouble()) : value;
    Value items = Value::array();
    for (const Value &item : value.items())
        items.push(readValue(item));
    return items;
}

Value readGoAttributes(const Value &list)
{
    Value attributes;
    for (const Value &pair : list.items())
        attributes.add(pair["Key"].text(), readValue(pair["Value"]));
    return attributes;
}

std::uint32_t count(const Value &number)
{
    return static_cast<std::uint32_t>(number.toInt().value_or(0));
}

} // namespace

bool readGoConsoleLog(const Value &json, Imported &data)
{
    if (!json["Body"].has("Type") || !json.has("Severity") || !json.has("SpanID"))
        return false;
    Log log;
    log.time = foreignTime(json["Timestamp"]);
    log.observedTime = foreignTime(json["ObservedTimestamp"]);
    log.eventName = json["EventName"].text();
    log.severity = static_cast<int>(count(json["Severity"]));
    log.severityText = json["SeverityText"].text();
    log.body = readValue(json["Body"]);
    log.attributes = readGoAttributes(json["Attributes"]);
    log.droppedAttributes = count(json["DroppedAttributes"]);
    log.traceId = foreignTraceId(json["TraceID"]);
    log.spanId = foreignSpanId(json["SpanID"]);
    data.group(readGoAttributes(json["Resource"]), json["Scope"]["Name"].text(), json["Scope"]["Version"].text())
        .logs.push_back(std::move(log));
    return true;
}

bool readGoConsoleSpan(const Value &json, Imported &data)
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
    span.attributes = readGoAttributes(json["Attributes"]);
    span.status = statusFromName(json["Status"]["Code"].text());
    span.statusMessage = json["Status"]["Description"].text();
    span.droppedAttributes = count(json["DroppedAttributes"]);
    span.droppedEvents = count(json["DroppedEvents"]);
    span.droppedLinks = count(json["DroppedLinks"]);
    for (const Value &item : json["Events"].items()) {
        Event &event = span.events.emplace_back();
        event.name = item["Name"].text();
        event.time = foreignTime(item["Time"]);
        event.attributes = readGoAttributes(item["Attributes"]);
    }
    for (const Value &item : json["Links"].items()) {
        Link &link = span.links.emplace_back();
        link.traceId = foreignTraceId(item["SpanContext"]["TraceID"]);
        link.spanId = foreignSpanId(item["SpanContext"]["SpanID"]);
        link.attributes = readGoAttributes(item["Attributes"]);
    }
    const Value &scope = json.first({"InstrumentationScope", "InstrumentationLibrary"});
    data.group(readGoAttributes(json["Resource"]), scope["Name"].text(), scope["Version"].text())
        .spans.push_back(std::move(span));
    return true;
}

} // namespace spanreel
