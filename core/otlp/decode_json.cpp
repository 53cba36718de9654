#include "core/otlp/decode.h"
#include "core/otlp/decode_detail.h"
#include "core/otlp/error.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

#include <simdjson.h>

#include <bit>
#include <cstring>

namespace spanreel {
namespace {

static_assert(jsonPadding >= simdjson::SIMDJSON_PADDING);

namespace od = simdjson::ondemand;
using od::json_type;

[[gnu::always_inline]] inline json_type typeOf(od::value &value)
{
    return value.type();
}

/// Looks for the closing quote eight bytes at a time, which the padding allows.
[[gnu::always_inline]] inline std::size_t keyLength(const char *key)
{
    static_assert(std::endian::native == std::endian::little);
    constexpr std::uint64_t ones = 0x0101010101010101;
    for (std::size_t length = 0;; length += sizeof ones) {
        std::uint64_t word = 0;
        std::memcpy(&word, key + length, sizeof word);
        word ^= ones * '"';
        if (const std::uint64_t zeros = (word - ones) & ~word & (ones << 7))
            return length + static_cast<std::size_t>(std::countr_zero(zeros)) / 8;
    }
}

/// Calls `visit(key, value)` for each member that is not null.
template <class Visit> void forEachField(od::value &value, Visit visit)
{
    for (auto result : value.get_object()) {
        od::field field = std::move(result);
        const char *key = field.key().raw();
        if (typeOf(field.value()) != json_type::null)
            visit(std::string_view(key, keyLength(key)), field.value());
    }
}

template <class Visit> void forEachItem(od::value &value, Visit visit)
{
    for (auto result : value.get_array()) {
        od::value item = result.value();
        visit(item);
    }
}

[[gnu::always_inline]] inline bool is(std::string_view key, std::string_view camelCase, std::string_view snakeCase)
{
    return key == camelCase || key == snakeCase;
}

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

/// A scalar as written, without its quotes. For ids and numbers, which rarely need unescaping.
[[gnu::flatten]] inline std::string_view token(od::value &value)
{
    std::string_view raw = value.raw_json_token();
    while (!raw.empty() && isSpace(raw.back()))
        raw.remove_suffix(1);
    if (!raw.starts_with('"') || raw.size() < 2)
        return raw;
    return std::memchr(raw.data(), '\\', raw.size()) ? text(value) : raw.substr(1, raw.size() - 2);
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

Nanos time(od::value &value)
{
    std::uint64_t quoted = 0;
    if (typeOf(value) == json_type::string && !value.get_uint64_in_string().get(quoted))
        return detail::checkedTime(quoted);
    return detail::checkedTime(static_cast<std::uint64_t>(integer(value)));
}

int enumeration(od::value &value, int (*fromName)(std::string_view))
{
    const std::string_view name = token(value);
    const auto number = parseInteger(name);
    return number ? static_cast<int>(*number) : fromName(name);
}

template <class Id> Id id(od::value &value, std::optional<Id> (*parse)(std::string_view), bool *isShort = nullptr)
{
    const std::string_view digits = token(value);
    const auto parsed = parse(digits);
    if (!parsed)
        throw Error("\"" + excerpt(digits, 40) + "\" is not a " + std::to_string(sizeof(Id)) + "-byte id");
    if (isShort && !digits.empty() && digits.size() < 2 * sizeof(Id) && !digits.ends_with('='))
        *isShort = true;
    return *parsed;
}

Value keyValues(od::value &list, int depth, KeyFilter filter = nullptr, std::uint32_t *seen = nullptr);
Value anyValue(od::value &value, int depth);

Value typedValue(std::string_view type, od::value &value, int depth)
{
    Value result;
    if (is(type, "stringValue", "string_value")) {
        result = typeOf(value) == json_type::string ? text(value) : token(value);
    } else if (is(type, "intValue", "int_value")) {
        // JavaScript writes any whole number here, however large.
        const Value digits(token(value));
        result = digits.toInt() ? Value(digits.toInt()) : digits.toDouble() ? Value(digits.toDouble()) : digits;
    } else if (is(type, "doubleValue", "double_value")) {
        const Value digits(token(value));
        result = digits.toDouble() ? Value(digits.toDouble()) : digits;
    } else if (is(type, "boolValue", "bool_value")) {
        const Value word(token(value));
        result = word.toBool() ? Value(word.toBool()) : word;
    } else if (is(type, "bytesValue", "bytes_value")) {
        const std::string_view encoded = text(value);
        auto bytes = decodeBase64(encoded);
        result = bytes ? Value(Value::Bytes{std::move(*bytes)}) : Value(encoded);
    } else if (is(type, "arrayValue", "array_value")) {
        result = Value::array();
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

[[gnu::noinline]] Value anyValue(od::value &value, int depth)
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

[[gnu::flatten]] Value keyValues(od::value &list, int depth, KeyFilter filter, std::uint32_t *seen)
{
    Value result;
    std::string repairedKey;
    forEachItem(list, [&](od::value &pair) {
        std::string_view key;
        KeyUse use = KeyUse::Read;
        Value value;
        forEachField(pair, [&](std::string_view name, od::value &field) {
            if (name == "key") {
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
        if (use >= KeyUse::Presence)
            result.add(key, std::move(value));
        if (seen)
            ++*seen;
    });
    return result;
}

void attributedField(Attributed &owner, std::string_view key, od::value &value, KeyFilter filter = nullptr)
{
    if (key == "attributes")
        owner.attributes = keyValues(value, 0, filter);
    else if (is(key, "droppedAttributesCount", "dropped_attributes_count"))
        owner.droppedAttributes = count(value);
}

Event readEvent(od::value &object, KeyFilter filter)
{
    Event event;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (key == "name")
            event.name = text(value);
        else if (is(key, "timeUnixNano", "time_unix_nano"))
            event.time = time(value);
        else
            attributedField(event, key, value, filter);
    });
    return event;
}

Link readLink(od::value &object)
{
    Link link;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (is(key, "traceId", "trace_id"))
            link.traceId = id(value, parseTraceId);
        else if (is(key, "spanId", "span_id"))
            link.spanId = id(value, parseSpanId);
        else if (is(key, "traceState", "trace_state"))
            link.traceState = text(value);
        else if (key == "flags")
            link.flags = count(value);
        else
            attributedField(link, key, value);
    });
    return link;
}

Span readSpan(od::value &object, KeyFilter filter)
{
    Span span;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (is(key, "traceId", "trace_id"))
            span.traceId = id(value, parseTraceId, &span.shortId);
        else if (is(key, "spanId", "span_id"))
            span.spanId = id(value, parseSpanId, &span.shortId);
        else if (is(key, "parentSpanId", "parent_span_id"))
            span.parentId = id(value, parseSpanId);
        else if (key == "name")
            span.name = text(value);
        else if (key == "kind")
            span.kind = enumeration(value, spanKindFromName);
        else if (is(key, "startTimeUnixNano", "start_time_unix_nano"))
            span.start = time(value);
        else if (is(key, "endTimeUnixNano", "end_time_unix_nano"))
            span.end = time(value);
        else if (key == "attributes")
            span.attributes = keyValues(value, 0, filter, &span.attributeCount);
        else if (key == "status")
            forEachField(value, [&](std::string_view name, od::value &field) {
                if (name == "code")
                    span.status = enumeration(field, statusFromName);
                else if (name == "message")
                    span.statusMessage = text(field);
            });
        else if (key == "events")
            forEachItem(value, [&](od::value &event) { span.events.push_back(readEvent(event, filter)); });
        else if (key == "links")
            forEachItem(value, [&](od::value &link) { span.links.push_back(readLink(link)); });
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
    return span;
}

Log readLog(od::value &object)
{
    Log log;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (is(key, "timeUnixNano", "time_unix_nano"))
            log.time = time(value);
        else if (is(key, "observedTimeUnixNano", "observed_time_unix_nano"))
            log.observedTime = time(value);
        else if (is(key, "severityNumber", "severity_number"))
            log.severity = enumeration(value, severityFromName);
        else if (is(key, "severityText", "severity_text"))
            log.severityText = text(value);
        else if (key == "body")
            log.body = anyValue(value, 0);
        else if (is(key, "traceId", "trace_id"))
            log.traceId = id(value, parseTraceId);
        else if (is(key, "spanId", "span_id"))
            log.spanId = id(value, parseSpanId);
        else if (is(key, "eventName", "event_name"))
            log.eventName = text(value);
        else if (key == "flags")
            log.flags = count(value);
        else
            attributedField(log, key, value);
    });
    return log;
}

/// Errors that leave the parser able to go on with the next record.
bool spoilsOneRecord(const simdjson::simdjson_error &error)
{
    return error.error() == simdjson::INCORRECT_TYPE || error.error() == simdjson::NUMBER_ERROR;
}

class Walker {
public:
    Walker(od::document &document, RequestVisitor &visitor, KeyFilter filter)
        : m_document(document), m_visitor(visitor), m_filter(filter)
    {
    }

    void wrapper(od::value &value, int depth)
    {
        constexpr int deepestWrapper = 4;
        if (depth > deepestWrapper)
            return;
        if (typeOf(value) == json_type::array) {
            forEachItem(value, [&](od::value &item) { wrapper(item, depth + 1); });
        } else if (typeOf(value) == json_type::object) {
            forEachField(value, [&](std::string_view key, od::value &field) {
                if (is(key, "resourceSpans", "resource_spans") || key == "batches")
                    resources(field, Signal::Traces);
                else if (is(key, "resourceLogs", "resource_logs"))
                    resources(field, Signal::Logs);
                else if (is(key, "resourceMetrics", "resource_metrics"))
                    resources(field, Signal::Metrics);
                else if (isOneOf(key, {"result", "data", "trace", "traces"}))
                    wrapper(field, depth + 1);
                else if (key == "status" && field.raw_json_token().starts_with("\"PARTIAL\""))
                    m_visitor.unreadable(field.raw_json_token(), "Tempo returned only a part of this trace");
            });
        }
    }

    std::optional<Signal> found;

private:
    void resources(od::value &list, Signal signal)
    {
        found = found.value_or(signal);
        forEachItem(list, [&](od::value &group) {
            Resource resource;
            forEachField(group, [&](std::string_view key, od::value &value) {
                if (key == "resource")
                    forEachField(value, [&](std::string_view name, od::value &field) {
                        attributedField(resource, name, field);
                    });
                else if (is(key, "schemaUrl", "schema_url"))
                    resource.schemaUrl = text(value);
                else if ((key.starts_with("scope") || key.starts_with("instrumentation")) &&
                         typeOf(value) == json_type::array)
                    forEachItem(value, [&](od::value &scopeGroup) { scope(scopeGroup, signal); });
            });
            m_visitor.endResource(std::move(resource));
        });
    }

    void scope(od::value &group, Signal signal)
    {
        Scope scope;
        m_visitor.beginScope();
        forEachField(group, [&](std::string_view key, od::value &value) {
            if (key == "scope" || is(key, "instrumentationLibrary", "instrumentation_library"))
                forEachField(value, [&](std::string_view name, od::value &field) {
                    if (name == "name")
                        scope.name = text(field);
                    else if (name == "version")
                        scope.version = text(field);
                    else
                        attributedField(scope, name, field);
                });
            else if (is(key, "schemaUrl", "schema_url"))
                scope.schemaUrl = text(value);
            else if (isOneOf(key, {"spans", "logRecords", "log_records", "logs", "metrics"}))
                forEachItem(value, [&](od::value &item) { record(item, signal); });
        });
        m_visitor.endScope(std::move(scope));
    }

    void record(od::value &item, Signal signal)
    {
        const std::string_view opening = item.raw_json_token();
        const auto raw = [&] { return trimmed({opening.data(), m_document.current_location().value()}); };
        try {
            if (signal == Signal::Traces) {
                Span span = readSpan(item, m_filter);
                m_visitor.span(std::move(span), raw());
            } else if (signal == Signal::Logs) {
                Log log = readLog(item);
                m_visitor.log(std::move(log), raw());
            } else {
                m_visitor.metric();
            }
        } catch (const Error &error) {
            m_visitor.unreadable(opening, error.what());
        } catch (const simdjson::simdjson_error &error) {
            if (!spoilsOneRecord(error))
                throw;
            m_visitor.unreadable(opening, "a field has the wrong JSON type");
        }
    }

    od::document &m_document;
    RequestVisitor &m_visitor;
    KeyFilter m_filter;
};

/// Runs `read(document, root)` and turns simdjson's failures into ours.
template <class Read> auto withDocument(std::string_view json, Read read)
{
    constexpr std::size_t keptCapacity = 16 << 20;
    thread_local od::parser shared;
    od::parser once;
    od::parser &parser = json.size() > keptCapacity ? once : shared;
    // Growing in steps spares a reallocation, and its page faults, for each slightly longer record.
    if (parser.capacity() < json.size() && parser.allocate(json.size() + json.size() / 4))
        throw std::bad_alloc();
    try {
        od::document document = parser.iterate(json.data(), json.size(), json.size() + jsonPadding);
        od::value root = document.get_value();
        return read(document, root);
    } catch (const simdjson::simdjson_error &error) {
        switch (error.error()) {
        case simdjson::UTF8_ERROR: throw Error("the JSON is not valid UTF-8");
        case simdjson::INCORRECT_TYPE: throw Error("a field has the wrong JSON type for OTLP");

        default: throw Error("the JSON is malformed or cut short");
        }
    }
}

} // namespace

std::optional<Signal> walkJsonRequest(std::string_view json, RequestVisitor &visitor, KeyFilter filter)
{
    return withDocument(json, [&](od::document &document, od::value &root) {
        Walker walker(document, visitor, filter);
        walker.wrapper(root, 0);
        if (document.current_location().error() != simdjson::OUT_OF_BOUNDS)
            throw Error("more text follows the JSON document");
        return walker.found;
    });
}

Span detail::decodeJsonSpan(std::string_view json)
{
    return withDocument(json, [](od::document &, od::value &root) { return readSpan(root, nullptr); });
}

Log detail::decodeJsonLog(std::string_view json)
{
    return withDocument(json, [](od::document &, od::value &root) { return readLog(root); });
}

} // namespace spanreel
