#include "core/base/json.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

namespace spanreel {
namespace {

/// OpenTelemetry's exporters write an event's attributes into the annotation: `"name":{...}` or `name|{...}|0`.
Event readAnnotation(const Value &annotation)
{
    Event event;
    event.time = fromMicroseconds(annotation["timestamp"]);
    const std::string text(annotation["value"].text());
    event.name = text;
    const Value named = unfolded(text.starts_with('{') ? text : "{" + text + "}");
    if (named.members().size() == 1 && named.members().front().value.isObject()) {
        event.name = named.members().front().key;
        event.attributes = named.members().front().value;
    } else if (const auto open = text.find("|{"), close = text.rfind("}|");
               open < close && close != std::string::npos) {
        if (auto attributes = parseJson(std::string_view(text).substr(open + 1, close - open))) {
            event.name = text.substr(0, open);
            event.attributes = std::move(*attributes);
        }
    }
    return event;
}

} // namespace

bool readZipkinSpan(const Value &json, Imported &data)
{
    // Other systems' records have these two ids too, but say little else in Zipkin's words.
    const bool speaksZipkin = json["timestamp"].toInt() || json["localEndpoint"].isObject() || json["tags"].isObject();
    if (!json.has("traceId") || !json.has("id") || !speaksZipkin || json["attributes"].isObject())
        return false;
    Span span;
    span.traceId = foreignTraceId(json["traceId"]);
    span.spanId = foreignSpanId(json["id"]);
    span.parentId = foreignSpanId(json["parentId"]);
    span.name = json["name"].text();
    span.kind = spanKindFromName(json["kind"].text());
    span.start = fromMicroseconds(json["timestamp"]);
    span.end = later(span.start, fromMicroseconds(json["duration"]));
    span.attributes = json["tags"];
    for (const auto &[key, value] : json["remoteEndpoint"].members())
        span.attributes.add(key == "serviceName" ? "peer.service" : "network.peer." + key, value);
    for (const Value &annotation : json["annotations"].items())
        span.events.push_back(readAnnotation(annotation));
    Value resource;
    for (const auto &[key, value] : json["localEndpoint"].members())
        resource.add(key == "serviceName" ? "service.name" : "network.local." + key, value);
    addTaggedSpan(std::move(span), std::move(resource), data);
    return true;
}

} // namespace spanreel
