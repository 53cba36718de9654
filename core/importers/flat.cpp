// Spans and logs whose attributes are a plain object: Python's console exporter and the lists that projects save.
#include "core/base/json.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"
#include "core/otlp/decode.h"

namespace spanreel {
namespace {

const Value &contextOf(const Value &json)
{
    return json["context"].isObject() ? json["context"] : json;
}
const Value &traceIdOf(const Value &json)
{
    return contextOf(json).first({"trace_id", "traceId"});
}
const Value &spanIdOf(const Value &json)
{
    return contextOf(json).first({"span_id", "spanId"});
}

ScopeGroup &groupOf(const Value &json, Imported &data)
{
    const Value resource = unfolded(json.first({"resource", "resource_attributes"}));
    const Value &scope = json.first({"instrumentation_scope", "instrumentationScope", "scope"});
    Value attributes = resource.has("attributes") ? resource["attributes"] : resource;
    if (const Value &service = json.first({"service_name", "serviceName"}); !service.isNull())
        attributes.slot("service.name") = service;
    return data.group(std::move(attributes), scope.isString() ? scope.text() : scope["name"].text(),
                      scope["version"].text());
}

void readAttributes(const Value &json, Attributed &owner)
{
    owner.attributes = unfolded(json["attributes"]);
    owner.droppedAttributes =
        static_cast<std::uint32_t>(json.first({"dropped_attributes", "dropped_attributes_count"}).toInt().value_or(0));
}

int enumeration(const Value &value, int (*fromName)(std::string_view))
{
    return static_cast<int>(value.toInt().value_or(fromName(value.text())));
}

} // namespace

bool readFlatSpan(const Value &json, Imported &data)
{
    const Value &start =
        json.first({"start_time", "startTime", "start_time_unix_nano", "startTimeUnixNano", "start_time_ns"});
    if (spanIdOf(json).isNull() || !json.has("name") || start.isNull())
        return false;
    Span span;
    span.traceId = foreignTraceId(traceIdOf(json).isNull() ? *data.enclosingTraceId : traceIdOf(json));
    span.spanId = foreignSpanId(spanIdOf(json));
    const Value &parent =
        json.first({"parent_id", "parent_span_id", "parentSpanId", "parentId", "parent", "parentSpanContext"});
    span.parentId = foreignSpanId(parent.isObject() ? spanIdOf(parent) : parent);
    span.name = json["name"].text();
    span.kind = enumeration(json["kind"], spanKindFromName);
    span.start = foreignTime(start);
    span.end = foreignTime(json.first({"end_time", "endTime", "end_time_unix_nano", "endTimeUnixNano", "end_time_ns"}));
    readAttributes(json, span);
    const Value &status = json["status"].isObject() ? json["status"] : json;
    span.status = enumeration(status.first({"status_code", "code", "status"}), statusFromName);
    span.statusMessage = status.first({"description", "message", "status_message"}).text();
    for (const Value &item : json["events"].items()) {
        Event &event = span.events.emplace_back();
        event.name = item["name"].text();
        event.time = foreignTime(item.first({"timestamp", "time", "time_unix_nano"}));
        readAttributes(item, event);
    }
    for (const Value &item : json["links"].items()) {
        Link &link = span.links.emplace_back();
        link.traceId = foreignTraceId(traceIdOf(item));
        link.spanId = foreignSpanId(spanIdOf(item));
        readAttributes(item, link);
    }
    groupOf(json, data).spans.push_back(std::move(span));
    return true;
}

bool readPythonConsoleRecord(const Value &json, Imported &data)
{
    if (json.has("resource_metrics") || (json["type"].text() == "metric" && json.has("dataPoints"))) // or Copilot CLI's
        return true;
    if (!json.has("body") || !json.has("severity_number"))
        return false;
    Log log;
    log.body = json["body"];
    log.severity = enumeration(json["severity_number"], severityFromName);
    log.severityText = json["severity_text"].text();
    log.time = foreignTime(json["timestamp"]);
    log.observedTime = foreignTime(json["observed_timestamp"]);
    log.traceId = foreignTraceId(json["trace_id"]);
    log.spanId = foreignSpanId(json["span_id"]);
    log.eventName = json["event_name"].text();
    readAttributes(json, log);
    groupOf(json, data).logs.push_back(std::move(log));
    return true;
}

bool readBareOtlpSpan(const Value &json, Imported &data)
{
    const Value &attributes = json["attributes"];
    const bool typedAttributes = attributes.at(0).has("key") && attributes.at(0)["value"].isObject();
    if (!json.has("name") ||
        !(typedAttributes || (!attributes.isObject() && json.has("spanId") && json.has("startTimeUnixNano"))))
        return false;
    Span span = decodeSpan(toJson(json), Encoding::Json);
    data.group({}).spans.push_back(std::move(span));
    return true;
}

} // namespace spanreel
