// Reads one span or log of OTLP/JSON.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/otlp/decode_detail.h"
#include "core/otlp/digits.h"
#include "core/otlp/json_cursor.h"

namespace spanreel {
namespace cursor {
namespace {

/// A scalar as written, without its quotes. For ids and numbers, which rarely need unescaping.
[[gnu::flatten]] inline std::string_view token(od::value &value)
{
    std::string_view raw = value.raw_json_token();
    while (!raw.empty() && isSpace(raw.back()))
        raw.remove_suffix(1);
    if (!raw.starts_with('"') || raw.size() < 2)
        return raw;
    const std::string_view plain = raw.substr(1, lengthUntil<'"', '\\'>(&raw[1]));
    return plain.size() + 2 == raw.size() ? plain : text(value);
}

std::int64_t integer(od::value &value)
{
    const std::string_view digits = token(value);
    if (const auto exact = parseInteger(digits))
        return *exact;
    if (const auto whole = Value(digits).toInt())
        return *whole;
    throw Error("\"" + excerpt(digits, 40) + "\" is not a 64-bit integer");
}

std::uint32_t count(od::value &value)
{
    return static_cast<std::uint32_t>(integer(value));
}

Nanos time(od::value &value, std::string_view what, Flaws &flaws)
{
    if (const auto usual = parseUsualTime(value.raw_json_token()))
        return detail::checkedTime(*usual, what, flaws);
    std::uint64_t quoted = 0;
    if (typeOf(value) == json_type::string && !value.get_uint64_in_string().get(quoted))
        return detail::checkedTime(quoted, what, flaws);
    const std::string_view written = token(value);
    if (const auto number = Value(written).toInt(); number && *number >= 0)
        return *number;
    if (!written.empty())
        detail::noteBadField(flaws, what, written);
    return 0;
}

int enumeration(od::value &value, int (*fromName)(std::string_view))
{
    const std::string_view name = token(value);
    if (name.size() == 1 && isDigit(name.front()))
        return name.front() - '0';
    const auto number = parseInteger(name);
    return number ? static_cast<int>(*number) : fromName(name);
}

/// A span's own id. One that is no hex number is hashed, and noted in `originals` under `key`.
template <class Id>
Id ownId(od::value &value, std::optional<Id> (*parse)(std::string_view), Id (*derive)(std::string_view),
         std::string_view key, Span &span, Value &originals)
{
    const std::string_view written = token(value);
    if (const auto usual = parseUsualId<Id>(written))
        return *usual;
    if (const auto parsed = parse(written)) {
        span.irregularId |= !written.empty() && written.size() < 2 * sizeof(Id) && !written.ends_with('=');
        return *parsed;
    }
    if (isOneOf(written, {"{", "["}))
        throw simdjson::simdjson_error(simdjson::INCORRECT_TYPE);
    span.irregularId = true;
    originals.add(key, written);
    return derive(written);
}

SpanId parentId(od::value &value)
{
    const std::string_view written = token(value);
    const auto usual = parseUsualId<SpanId>(written);
    return usual ? *usual : spanIdFor(written);
}

/// An id that only points elsewhere. A UUID is taken for the id of a span that has one.
template <class Id>
Id otherId(od::value &value, std::optional<Id> (*parse)(std::string_view), Id (*derive)(std::string_view),
           std::string_view what, Flaws &flaws)
{
    const std::string_view written = token(value);
    if (const auto usual = parseUsualId<Id>(written))
        return *usual;
    if (const auto parsed = parse(written))
        return *parsed;
    if (isUuid(written))
        return derive(written);
    detail::noteBadField(flaws, what, written);
    return {};
}

Value keyValues(od::value &list, int depth, KeyFilter filter = nullptr, std::uint32_t *seen = nullptr);
Value anyValue(od::value &value, int depth);

Value typedValue(std::string_view type, od::value &value, int depth)
{
    if (is(type, "stringValue", "string_value"))
        return typeOf(value) == json_type::string ? text(value) : token(value);
    if (is(type, "intValue", "int_value")) {
        const std::string_view written = token(value);
        if (const auto usual = parseUsualCount(written))
            return *usual;
        // JavaScript writes any whole number here, however large.
        const Value digits(written);
        if (const auto whole = digits.toInt())
            return *whole;
        return digits.toDouble() ? Value(digits.toDouble()) : digits;
    }
    if (is(type, "doubleValue", "double_value")) {
        const Value digits(token(value));
        return digits.toDouble() ? Value(digits.toDouble()) : digits;
    }
    if (is(type, "boolValue", "bool_value")) {
        const Value word(token(value));
        return word.toBool() ? Value(word.toBool()) : word;
    }
    if (is(type, "bytesValue", "bytes_value")) {
        const std::string_view encoded = text(value);
        auto bytes = decodeBase64(encoded);
        return bytes ? Value(Value::Bytes{std::move(*bytes)}) : Value(encoded);
    }
    Value result;
    if (is(type, "arrayValue", "array_value")) {
        result.editItems();
        forEachField(value, [&](std::string_view key, od::value &values) {
            if (key == "values")
                forEachItem(values, [&](od::value &item) { result.push(anyValue(item, depth + 1)); });
        });
    } else if (is(type, "kvlistValue", "kvlist_value")) {
        forEachField(value, [&](std::string_view key, od::value &values) {
            if (key == "values")
                result = keyValues(values, depth + 1);
        });
        result.editMembers();
    }
    return result;
}

[[gnu::flatten, gnu::noinline]] Value anyValue(od::value &value, int depth)
{
    detail::checkAttributeDepth(depth);
    if (typeOf(value) == json_type::string)
        return text(value);
    Value result;
    if (typeOf(value) != json_type::null)
        forEachField(value, [&](std::string_view type, od::value &typed) {
            if (result.isNull())
                result = typedValue(type, typed, depth);
        });
    return result;
}

/// Only a value that is not a plain scalar can fail to be read.
void checkValue(od::value &value, int depth)
{
    if (typeOf(value) != json_type::object) {
        anyValue(value, depth);
        return;
    }
    bool found = false;
    forEachField(value, [&](std::string_view type, od::value &typed) {
        const bool isScalar = type == "stringValue" || type == "intValue" || type == "boolValue";
        found = found || isScalar || !typedValue(type, typed, depth).isNull();
    });
}

/// The key of a pair that is written the usual way, `{"key":"db.name","value":{`, without stepping into the pair.
[[gnu::always_inline]] inline std::optional<std::string_view> peekAtKey(od::value &pair)
{
    constexpr std::string_view before = R"({"key":")";
    constexpr std::string_view after = R"(","value":{)";
    const char *start = pair.raw_json_token().data(); // the padding allows for looking ahead
    if (std::string_view(start, before.size()) != before)
        return std::nullopt;
    const std::string_view key(start + before.size(), lengthUntil<'"', '\\'>(start + before.size()));
    return std::string_view(key.data() + key.size(), after.size()) == after ? std::optional(key) : std::nullopt;
}

[[gnu::flatten, gnu::noinline]] Value keyValues(od::value &list, int depth, KeyFilter filter, std::uint32_t *seen)
{
    Value result;
    std::string repairedKey;
    forEachItem(list, [&](od::value &pair) {
        if (seen)
            ++*seen;
        const std::optional<std::string_view> peeked = filter ? peekAtKey(pair) : std::nullopt;
        std::string_view key = peeked.value_or("");
        KeyUse use = peeked ? filter(key) : KeyUse::Read;
        if (use == KeyUse::Skip)
            return;
        Value value;
        forEachField(pair, [&](std::string_view name, od::value &field) {
            if (name == "key" && !peeked) {
                const char *opening = field.raw_json_token().data();
                key = token(field);
                if (key.data() != opening + 1) // the next repair would overwrite it
                    key = repairedKey = key;
                use = filter ? filter(key) : KeyUse::Read;
            } else if (name == "value" && use == KeyUse::Read) {
                value = anyValue(field, depth);
            } else if (name == "value" && use == KeyUse::Check) {
                checkValue(field, depth);
            }
        });
        if (use < KeyUse::Presence)
            return;
        if (seen && result.isNull())
            result.editMembers().reserve(detail::usualAttributesOfSpan);
        result.add(key, std::move(value));
    });
    return result;
}

/// By its first key, without moving on. The padding allows for looking ahead.
bool isKeyValueList(od::value &value)
{
    const std::string_view start(value.raw_json_token().data(), jsonPadding);
    return start.starts_with('{') && trimmed(start.substr(1)).starts_with("\"kvlist");
}

[[gnu::noinline]] Event readEvent(od::value &object, KeyFilter filter, Flaws &flaws)
{
    Event event;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (key == "name")
            event.name = text(value);
        else if (is(key, "timeUnixNano", "time_unix_nano"))
            event.time = time(value, "an event's time", flaws);
        else
            attributedField(event, key, value, filter);
    });
    return event;
}

[[gnu::noinline]] Link readLink(od::value &object, Flaws &flaws)
{
    Link link;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (is(key, "traceId", "trace_id"))
            link.traceId = otherId(value, parseTraceId, traceIdFor, "a link's trace id", flaws);
        else if (is(key, "spanId", "span_id"))
            link.spanId = otherId(value, parseSpanId, spanIdFor, "a link's span id", flaws);
        else if (is(key, "traceState", "trace_state"))
            link.traceState = text(value);
        else if (key == "flags")
            link.flags = count(value);
        else
            attributedField(link, key, value);
    });
    return link;
}

} // namespace

[[gnu::noinline]] std::string_view text(od::value &value)
{
    const std::string_view raw = value.raw_json_token();
    std::string_view decoded;
    const auto error = value.get_string().get(decoded);
    if (error == simdjson::STRING_ERROR) {
        // JavaScript's length limits leave half a surrogate pair, which simdjson refuses.
        thread_local Value repaired;
        repaired = salvageJson(raw).value;
        return repaired.text();
    }
    if (error)
        throw simdjson::simdjson_error(error);
    return decoded;
}

[[gnu::noinline]] void unknownField(UnknownFields &fields, std::string_view key, od::value &value)
{
    fields.add(key, salvageJson(simdjson::to_json_string(value).value()).value);
}

[[gnu::noinline]] void attributedField(Attributed &owner, std::string_view key, od::value &value, KeyFilter filter)
{
    if (key == "attributes")
        owner.attributes = keyValues(value, 0, filter);
    else if (is(key, "droppedAttributesCount", "dropped_attributes_count"))
        owner.droppedAttributes = count(value);
    else
        unknownField(owner.unknown, key, value);
}

[[gnu::flatten]] Span readSpan(od::value &object, KeyFilter filter)
{
    Span span;
    Value originalIds;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (is(key, "traceId", "trace_id"))
            span.traceId = ownId(value, parseTraceId, traceIdFor, originalTraceIdKey, span, originalIds);
        else if (is(key, "spanId", "span_id"))
            span.spanId = ownId(value, parseSpanId, spanIdFor, originalSpanIdKey, span, originalIds);
        else if (is(key, "parentSpanId", "parent_span_id"))
            span.parentId = parentId(value);
        else if (key == "name")
            span.name = text(value);
        else if (key == "kind")
            span.kind = enumeration(value, spanKindFromName);
        else if (is(key, "startTimeUnixNano", "start_time_unix_nano"))
            span.start = time(value, "a span's start time", span.flaws);
        else if (is(key, "endTimeUnixNano", "end_time_unix_nano"))
            span.end = time(value, "a span's end time", span.flaws);
        else if (key == "attributes")
            span.attributes = keyValues(value, 0, filter, &span.attributeCount);
        else if (key == "status")
            forEachField(value, [&](std::string_view name, od::value &field) {
                if (name == "code")
                    span.status = enumeration(field, statusFromName);
                else if (name == "message")
                    span.statusMessage = text(field);
                else
                    unknownField(span.unknownInStatus, name, field);
            });
        else if (key == "events")
            forEachItem(value, [&](od::value &event) { span.events.push_back(readEvent(event, filter, span.flaws)); });
        else if (key == "links")
            forEachItem(value, [&](od::value &link) { span.links.push_back(readLink(link, span.flaws)); });
        else if (key == "flags")
            span.flags = count(value);
        else if (is(key, "traceState", "trace_state"))
            span.traceState = text(value);
        else if (is(key, "droppedEventsCount", "dropped_events_count"))
            span.droppedEvents = count(value);
        else if (is(key, "droppedLinksCount", "dropped_links_count"))
            span.droppedLinks = count(value);
        else
            attributedField(span, key, value);
    });
    for (const auto &[key, id] : originalIds.members())
        span.attributes.add(key, id);
    return span;
}

Log readLog(od::value &object, const RequestVisitor *visitor)
{
    Log log;
    std::string_view laterBody;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (is(key, "timeUnixNano", "time_unix_nano"))
            log.time = time(value, "a log's time", log.flaws);
        else if (is(key, "observedTimeUnixNano", "observed_time_unix_nano"))
            log.observedTime = time(value, "a log's observed time", log.flaws);
        else if (is(key, "severityNumber", "severity_number"))
            log.severity = enumeration(value, severityFromName);
        else if (is(key, "severityText", "severity_text"))
            log.severityText = text(value);
        else if (key == "body" && visitor && isKeyValueList(value))
            laterBody = simdjson::to_json_string(value).value();
        else if (key == "body")
            log.body = anyValue(value, 0);
        else if (is(key, "traceId", "trace_id"))
            log.traceId = otherId(value, parseTraceId, traceIdFor, "a log's trace id", log.flaws);
        else if (is(key, "spanId", "span_id"))
            log.spanId = otherId(value, parseSpanId, spanIdFor, "a log's span id", log.flaws);
        else if (is(key, "eventName", "event_name"))
            log.eventName = text(value);
        else if (key == "flags")
            log.flags = count(value);
        else
            attributedField(log, key, value);
    });
    log.lacksBody = visitor && !laterBody.empty() && !visitor->wantsBodyOf(log);
    if (!laterBody.empty() && !log.lacksBody)
        log.body = withDocument(laterBody, [](auto &, auto &root) { return anyValue(root, 0); });
    return log;
}

} // namespace cursor

Span detail::decodeJsonSpan(std::string_view json, KeyFilter filter)
{
    return cursor::withDocument(json, [filter](auto &, auto &root) { return cursor::readSpan(root, filter); });
}

Log detail::decodeJsonLog(std::string_view json)
{
    return cursor::withDocument(json, [](auto &, auto &root) { return cursor::readLog(root); });
}

} // namespace spanreel
