// Google Cloud Trace: the spans that exporters write (version 2), and the traces that its API gives back (version 1).
#include "core/base/text.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

#include <algorithm>

namespace spanreel {
namespace {

void readAttributeMap(const Value &attributes, Attributed &owner)
{
    for (const auto &[key, typed] : attributes["attributeMap"].members()) {
        const Value &text = typed["stringValue"];
        const bool isCut = text["truncatedByteCount"].toInt() > 0;
        if (typed.has("intValue"))
            owner.attributes.add(key, typed["intValue"].toInt());
        else if (typed.has("boolValue"))
            owner.attributes.add(key, typed["boolValue"]);
        else
            owner.attributes.add(key, text["value"].toString() + (isCut ? "…" : ""));
    }
    owner.droppedAttributes = static_cast<std::uint32_t>(attributes["droppedAttributesCount"].toInt().value_or(0));
}

void add(Span span, Imported &out)
{
    Value service = serviceNamed(span.attributes["service.name"].text());
    out.group(std::move(service)).spans.push_back(std::move(span));
}

/// Its name is `projects/P/traces/T/spans/S`.
bool readVersion2Span(const Value &json, Imported &out)
{
    constexpr std::string_view beforeTrace = "/traces/";
    const std::string_view path = json["name"].text();
    const std::size_t at = path.find(beforeTrace);
    if (!path.starts_with("projects/") || at == std::string_view::npos || !contains(path, "/spans/") ||
        !json.has("startTime"))
        return false;
    const std::string_view rest = path.substr(at + beforeTrace.size());
    Span span;
    readAttributeMap(json["attributes"], span);
    setIds(span, rest.substr(0, rest.find('/')), path.substr(path.rfind('/') + 1), json["parentSpanId"]);
    span.name = json["displayName"]["value"].text();
    span.kind = spanKindFromName(json["spanKind"].text());
    span.start = timeOrZero(json["startTime"], out);
    span.end = timeOrZero(json["endTime"], out);
    if (json["status"]["code"].toInt() > 0) // it is gRPC's code
        markFailed(span, json["status"]["message"].toString());
    for (const Value &item : json["timeEvents"]["timeEvent"].items()) {
        Event &event = span.events.emplace_back();
        event.time = timeOrZero(item["time"], out);
        event.name = item["annotation"]["description"]["value"].text();
        readAttributeMap(item["annotation"]["attributes"], event);
    }
    for (const Value &item : json["links"]["link"].items()) {
        Link &link = span.links.emplace_back();
        link.traceId = foreignTraceId(item["traceId"]);
        link.spanId = foreignSpanId(item["spanId"]);
        readAttributeMap(item["attributes"], link);
    }
    add(std::move(span), out);
    return true;
}

/// Its span ids are decimal, and all its labels are text.
bool readVersion1Trace(const Value &json, Imported &out)
{
    if (!json.has("projectId") || !json.has("traceId") || !json["spans"].at(0).has("spanId"))
        return false;
    const auto decimal = [](const Value &id) { return id.isNull() ? id : Value(Value::BigNumber{id.toString()}); };
    for (const Value &item : json["spans"].items()) {
        Span span;
        keepOtherFields(span, "", item["labels"], {});
        setIds(span, json["traceId"], decimal(item["spanId"]), decimal(item["parentSpanId"]));
        span.name = item["name"].text();
        const std::string_view kind = item["kind"].text();
        span.kind = spanKindFromName(kind.substr(kind.find('_') + 1));
        span.start = timeOrZero(item["startTime"], out);
        span.end = timeOrZero(item["endTime"], out);
        if (const Value &error = item["labels"].first({"/error/message", "/error/name"}); !error.isNull())
            markFailed(span, error.toString());
        add(std::move(span), out);
    }
    return true;
}

} // namespace

bool readCloudTrace(const Value &json, Imported &out)
{
    return readVersion2Span(json, out) || readVersion1Trace(json, out);
}

} // namespace spanreel
