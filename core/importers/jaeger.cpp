#include "core/base/error.h"
#include "core/base/text.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

#include <algorithm>

namespace spanreel {
namespace {

Value readTags(const Value &tags)
{
    Value attributes;
    for (const Value &tag : tags.items()) {
        Value value = tag["value"];
        const std::string_view type = tag["type"].text();
        if (type == "int64" && value.toInt())
            value = value.toInt();
        else if (type == "float64" && value.toDouble())
            value = value.toDouble();
        else if (auto bytes = type == "binary" ? decodeBase64(value.text()) : std::nullopt)
            value = Value::Bytes{std::move(*bytes)};
        attributes.add(tag["key"].text(), std::move(value));
    }
    return attributes;
}

void readSpan(const Value &json, const Value &processes, Imported &data)
{
    Span span;
    span.traceId = foreignTraceId(json["traceID"]);
    span.spanId = foreignSpanId(json["spanID"]);
    span.parentId = foreignSpanId(json["parentSpanID"]);
    span.name = json["operationName"].text();
    span.start = fromMicroseconds(json["startTime"]);
    span.end = later(span.start, fromMicroseconds(json["duration"]));
    span.attributes = readTags(json["tags"]);
    for (const Value &reference : json["references"].items()) {
        Link link;
        link.traceId = foreignTraceId(reference["traceID"]);
        link.spanId = foreignSpanId(reference["spanID"]);
        if (span.parentId == 0 && link.traceId == span.traceId && reference["refType"].text() == "CHILD_OF")
            span.parentId = link.spanId;
        else if (link.spanId != span.parentId)
            span.links.push_back(std::move(link));
    }
    // Jaeger itself takes the first span that this one follows from as its parent.
    if (const auto followed = std::ranges::find(span.links, span.traceId, &Link::traceId);
        span.parentId == 0 && followed != span.links.end()) {
        span.parentId = followed->spanId;
        span.links.erase(followed);
    }
    for (const Value &log : json["logs"].items()) {
        Event &event = span.events.emplace_back();
        event.time = fromMicroseconds(log["timestamp"]);
        event.attributes = readTags(log["fields"]);
        event.name = event.attributes["event"].toString();
        std::erase_if(event.attributes.editMembers(), [](const Value::Member &field) { return field.key == "event"; });
    }
    const Value &process = json.has("process") ? json["process"] : processes[json["processID"].text()];
    Value resource = readTags(process["tags"]);
    resource.slot("service.name") = process["serviceName"];
    addTaggedSpan(std::move(span), std::move(resource), data);
}

} // namespace

bool readJaegerTrace(const Value &trace, Imported &data)
{
    if (!trace["spans"].at(0).has("spanID"))
        return false;
    for (const Value &span : trace["spans"].items()) {
        try {
            readSpan(span, trace["processes"], data);
        } catch (const Error &error) {
            data.problems.push_back(std::string("a span was skipped: ") + error.what());
        }
    }
    return true;
}

} // namespace spanreel
