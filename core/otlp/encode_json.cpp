#include "core/base/json.h"
#include "core/otlp/encode.h"
#include "core/otlp/encode_detail.h"

namespace spanreel {
namespace {

Value keyValues(const Value &object);

Value single(std::string_view key, Value value)
{
    Value object;
    object.add(key, std::move(value));
    return object;
}

Value anyValue(const Value &value)
{
    switch (value.type()) {
    case Value::Type::Null: return Value::object();
    case Value::Type::Bool: return single("boolValue", value);
    case Value::Type::Int: return single("intValue", value.toString());
    case Value::Type::Double: return single("doubleValue", value);
    case Value::Type::Bytes: return single("bytesValue", value);
    case Value::Type::Object: return single("kvlistValue", single("values", keyValues(value)));
    case Value::Type::Array: {
        Value items = Value::array();
        for (const Value &item : value.items())
            items.push(anyValue(item));
        return single("arrayValue", single("values", std::move(items)));
    }
    default: return single("stringValue", value.text());
    }
}

Value keyValues(const Value &object)
{
    Value list = Value::array();
    for (const auto &[key, value] : object.members()) {
        Value pair = single("key", key);
        pair.add("value", anyValue(value));
        list.push(std::move(pair));
    }
    return list;
}

/// An object that leaves out default values, as protobuf's JSON does.
struct Sparse {
    Value object = Value::object();

    Sparse &value(std::string_view key, Value value)
    {
        if (!value.isEmpty())
            object.add(key, std::move(value));
        return *this;
    }
    Sparse &number(std::string_view key, std::int64_t number) { return number != 0 ? value(key, number) : *this; }
    Sparse &time(std::string_view key, Nanos time) { return time != 0 ? value(key, std::to_string(time)) : *this; }
    template <class Id> Sparse &id(std::string_view key, Id id) { return id != Id{} ? value(key, toHex(id)) : *this; }
    Sparse &attributes(const Attributed &owner)
    {
        return value("attributes", keyValues(owner.attributes))
            .number("droppedAttributesCount", owner.droppedAttributes)
            .unknown(owner.unknown);
    }
    Sparse &unknown(const UnknownFields &fields)
    {
        for (const auto &[key, value] : fields.members())
            object.add(key, value);
        return *this;
    }
    Value take() { return std::move(object); }
};

Value entityRefs(const Resource &resource)
{
    const auto list = [](const std::vector<std::string> &keys) { return Value::Array(keys.begin(), keys.end()); };
    Value entities;
    for (const EntityRef &entity : resource.entityRefs)
        entities.push(Sparse()
                          .value("schemaUrl", entity.schemaUrl)
                          .value("type", entity.type)
                          .value("idKeys", list(entity.idKeys))
                          .value("descriptionKeys", list(entity.descriptionKeys))
                          .take());
    return entities;
}

} // namespace

Value toOtlpJson(const Span &span)
{
    Value events;
    for (const Event &event : span.events)
        events.push(Sparse().time("timeUnixNano", event.time).value("name", event.name).attributes(event).take());
    Value links;
    for (const Link &link : span.links)
        links.push(Sparse()
                       .id("traceId", link.traceId)
                       .id("spanId", link.spanId)
                       .value("traceState", link.traceState)
                       .attributes(link)
                       .number("flags", link.flags)
                       .take());
    return Sparse()
        .id("traceId", span.traceId)
        .id("spanId", span.spanId)
        .value("traceState", span.traceState)
        .id("parentSpanId", span.parentId)
        .value("name", span.name)
        .number("kind", span.kind)
        .time("startTimeUnixNano", span.start)
        .time("endTimeUnixNano", span.end)
        .attributes(span)
        .value("events", std::move(events))
        .number("droppedEventsCount", span.droppedEvents)
        .value("links", std::move(links))
        .number("droppedLinksCount", span.droppedLinks)
        .value("status", Sparse()
                             .number("code", span.status)
                             .value("message", span.statusMessage)
                             .unknown(span.unknownInStatus)
                             .take())
        .number("flags", span.flags)
        .take();
}

Value toOtlpJson(const Log &log)
{
    return Sparse()
        .time("timeUnixNano", log.time)
        .time("observedTimeUnixNano", log.observedTime)
        .number("severityNumber", log.severity)
        .value("severityText", log.severityText)
        .value("eventName", log.eventName)
        .value("body", anyValue(log.body))
        .attributes(log)
        .number("flags", log.flags)
        .id("traceId", log.traceId)
        .id("spanId", log.spanId)
        .take();
}

std::string detail::encodeJsonRequest(const Request &request, Signal signal)
{
    const bool traces = signal == Signal::Traces;
    Value resources;
    for (const auto &[resource, groups] : request) {
        Value scopes;
        for (const auto &[scope, spans, logs] : groups) {
            Value records;
            for (std::size_t i = 0; i < (traces ? spans.size() : logs.size()); ++i)
                records.push(traces ? toOtlpJson(spans[i]) : toOtlpJson(logs[i]));
            if (!records.isEmpty())
                scopes.push(
                    Sparse()
                        .value(
                            "scope",
                            Sparse().value("name", scope.name).value("version", scope.version).attributes(scope).take())
                        .value(traces ? "spans" : "logRecords", std::move(records))
                        .value("schemaUrl", scope.schemaUrl)
                        .unknown(scope.unknownInGroup)
                        .take());
        }
        if (!scopes.isEmpty())
            resources.push(
                Sparse()
                    .value("resource", Sparse().attributes(resource).value("entityRefs", entityRefs(resource)).take())
                    .value(traces ? "scopeSpans" : "scopeLogs", std::move(scopes))
                    .value("schemaUrl", resource.schemaUrl)
                    .unknown(resource.unknownInGroup)
                    .take());
    }
    return resources.isEmpty() ? "" : toJson(single(traces ? "resourceSpans" : "resourceLogs", std::move(resources)));
}

} // namespace spanreel
