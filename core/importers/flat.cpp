// Spans and logs whose attributes are a plain object: the Python and JS SDKs' own, CloudWatch's, and the lists that
// projects save.
#include "core/base/json.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"
#include "core/otlp/decode.h"
#include <utility>

namespace spanreel {
namespace {

const Value &contextOf(const Value &json)
{
    const Value &context = json.first({"context", "spanContext", "_spanContext"});
    return context.isObject() ? context : json;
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
    const Value &scope =
        json.first({"instrumentation_scope", "instrumentationScope", "instrumentationLibrary", "scope"});
    Value attributes = resource.has("_rawAttributes") ? Value() : resource;
    if (const Value &own = resource.first({"attributes", "_attributes"}); !own.isNull())
        attributes = own;
    for (const Value &pair : resource["_rawAttributes"].items())
        if (!pair.at(1).isNull() && !attributes.has(pair.at(0).text()))
            attributes.add(pair.at(0).text(), pair.at(1));
    if (const Value &service = json.first({"service_name", "serviceName"}); !service.isNull())
        attributes.slot("service.name") = service;
    return data.group(std::move(attributes), scope.isString() ? scope.text() : scope["name"].text(),
                      scope["version"].text());
}

void readAttributes(const Value &json, Attributed &owner)
{
    owner.attributes = unfolded(json["attributes"]);
    owner.droppedAttributes =
        static_cast<std::uint32_t>(json.first({"dropped_attributes", "dropped_attributes_count",
                                               "droppedAttributesCount", "_droppedAttributesCount"})
                                       .toInt()
                                       .value_or(0));
}

int enumeration(const Value &value, int (*fromName)(std::string_view))
{
    return static_cast<int>(value.toInt().value_or(fromName(value.text())));
}

/// What JavaScript's ConsoleSpanExporter prints has its own names, and microseconds.
bool isFromJsConsole(const Value &json)
{
    return json.has("traceId") && json.has("id") && json.has("timestamp") && json.has("duration") &&
           json["attributes"].isObject();
}

void readTimesAndKind(const Value &json, const Value &start, Span &span, Imported &data)
{
    span.kind = enumeration(json["kind"], spanKindFromName);
    if (isFromJsConsole(json)) {
        span.start = fromMicroseconds(json["timestamp"]);
        span.end = later(span.start, fromMicroseconds(json["duration"]));
    } else {
        span.start = timeOrZero(start, data);
        span.end = timeOrZero(
            json.first({"end_time", "endTime", "end_time_unix_nano", "endTimeUnixNano", "end_time_ns"}), data);
    }
    const bool countsKindsFromZero = (start.isArray() || isFromJsConsole(json)) && json["kind"].toInt();
    span.kind += countsKindsFromZero && span.kind < 5 ? 1 : 0;
}

} // namespace

bool readFlatSpan(const Value &json, Imported &data)
{
    const Value &start =
        json.first({"start_time", "startTime", "start_time_unix_nano", "startTimeUnixNano", "start_time_ns"});
    const bool hasIdAndTime = isFromJsConsole(json) || (!spanIdOf(json).isNull() && !start.isNull());
    if (!hasIdAndTime || !json.has("name"))
        return false;
    Span span;
    readAttributes(json, span);
    const Value &parent =
        json.first({"parent_id", "parent_span_id", "parentSpanId", "parentId", "parent", "parentSpanContext"});
    const Value &traceId = traceIdOf(json).isNull() ? *data.enclosingTraceId : traceIdOf(json);
    setIds(span, traceId, isFromJsConsole(json) ? json["id"] : spanIdOf(json),
           parent.isObject() ? spanIdOf(parent) : parent);
    span.name = json["name"].text();
    readTimesAndKind(json, start, span, data);
    const Value &status = json["status"].isObject() ? json["status"] : json;
    span.status = enumeration(status.first({"status_code", "code", "status"}), statusFromName);
    span.statusMessage = status.first({"description", "message", "status_message"}).text();
    for (const Value &item : json["events"].items()) {
        Event &event = span.events.emplace_back();
        event.name = item["name"].text();
        event.time = timeOrZero(item.first({"timestamp", "time", "time_unix_nano", "timeUnixNano"}), data);
        readAttributes(item, event);
    }
    for (const Value &item : json["links"].items()) {
        Link &link = span.links.emplace_back();
        link.traceId = foreignTraceId(traceIdOf(item));
        link.spanId = foreignSpanId(spanIdOf(item));
        readAttributes(item, link);
    }
    groupOf(json, data).spans.push_back(std::move(span));
    const Value *outerId = std::exchange(data.enclosingTraceId, &traceId);
    for (const Value &child : json.first({"children", "child_spans"}).items())
        if (child.isObject() && !readFlatSpan(child, data))
            data.problems.emplace_back("a span within another could not be read");
    data.enclosingTraceId = outerId;
    return true;
}

bool readFlatLog(const Value &json, Imported &data)
{
    if (json.has("resource_metrics") || (json["type"].text() == "metric" && json.has("dataPoints"))) // or Copilot CLI's
        return true;
    const Value &severity = json.first({"severity_number", "severityNumber", "_severityNumber"});
    const Value &time = json.first({"timeUnixNano", "time_unix_nano", "hrTime", "_hrTime"});
    const bool hasContent = json.has("body") || json.has("_body") || json["attributes"].isObject();
    if (!hasContent || (time.isNull() && !json.has("severity_number") && !json.has("severityNumber")) ||
        json["attributes"].isArray())
        return false;
    Log log;
    log.body = json.first({"body", "_body"});
    log.severity = enumeration(severity, severityFromName);
    log.severityText = json.first({"severity_text", "severityText", "_severityText"}).text();
    log.time = timeOrZero(time.isNull() ? json["timestamp"] : time, data);
    log.observedTime = timeOrZero(
        json.first({"observed_timestamp", "observedTimeUnixNano", "hrTimeObserved", "_hrTimeObserved"}), data);
    log.traceId = foreignTraceId(traceIdOf(json));
    log.spanId = foreignSpanId(spanIdOf(json));
    log.eventName = json.first({"event_name", "eventName", "_eventName"}).text();
    readAttributes(json, log);
    if (log.body["input"]["messages"].isArray() || log.body["output"]["messages"].isArray())
        addAttribute(log, "spanreel.body_has_messages", true);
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
