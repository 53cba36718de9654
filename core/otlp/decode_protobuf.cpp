#include "core/base/error.h"
#include "core/base/text.h"
#include "core/otlp/decode.h"
#include "core/otlp/decode_detail.h"
#include "core/otlp/wire.h"

#include <protozero/pbf_reader.hpp>

#include <algorithm>

namespace spanreel {
namespace {

using Wire = protozero::pbf_wire_type;

/// Steps through a message's fields. Unlike protozero's own reader it checks wire types, and skips unread fields.
class Fields {
public:
    explicit Fields(std::string_view bytes) : m_reader(bytes.data(), bytes.size()) {}

    bool next()
    {
        if (m_unread)
            m_reader.skip();
        m_start = m_reader.data().data();
        m_unread = m_reader.next();
        return m_unread;
    }

    wire::Field number() const { return m_reader.tag(); }
    Wire type() const { return m_reader.wire_type(); }
    std::uint64_t varint() { return take(Wire::varint).get_uint64(); }
    std::uint32_t count() { return static_cast<std::uint32_t>(varint()); }
    std::uint32_t fixed32() { return take(Wire::fixed32).get_fixed32(); }
    double real() { return take(Wire::fixed64).get_double(); }
    Nanos time(std::string_view what, Flaws &flaws)
    {
        return detail::checkedTime(take(Wire::fixed64).get_fixed64(), what, flaws);
    }

    std::string_view bytes()
    {
        const auto view = take(Wire::length_delimited).get_view();
        return {view.data(), view.size()};
    }

    /// An id that only points elsewhere.
    template <class Id> Id otherId(std::optional<Id> (*parse)(std::string_view), std::string_view what, Flaws &flaws)
    {
        const std::string_view raw = bytes();
        const auto parsed = parse(raw);
        if (!parsed)
            detail::noteBadField(flaws, what, encodeBase64(raw));
        return parsed.value_or(Id());
    }

    /// Adds the whole field, with its tag.
    [[gnu::noinline]] void keepIn(UnknownFields &fields)
    {
        take(type()).skip();
        fields.editBytes().append(m_start, m_reader.data().data());
    }

private:
    protozero::pbf_reader &take(Wire expected)
    {
        if (type() != expected)
            throw protozero::unknown_pbf_wire_type_exception();
        m_unread = false;
        return m_reader;
    }

    protozero::pbf_reader m_reader;
    const char *m_start = nullptr; ///< of the current field
    bool m_unread = false;
};

/// An id of another length than OTLP's is most often the text of one, put where its bytes belong.
SpanId spanIdOf(std::string_view raw)
{
    const auto id = spanIdFromBytes(raw);
    return id ? *id : spanIdFor(raw);
}

TraceId traceIdOf(std::string_view raw)
{
    const auto id = traceIdFromBytes(raw);
    return id ? *id : traceIdFor(raw);
}

template <class Id> Id ownId(std::string_view raw, Id (*idOf)(std::string_view), std::string_view key, Span &span)
{
    if (!raw.empty() && raw.size() != sizeof(Id)) {
        span.irregularId = true;
        if (raw.size() != sizeof(SpanId))
            span.attributes.add(key, Value::Bytes{std::string(raw)});
    }
    return idOf(raw);
}

void addPair(Value &object, std::string_view bytes, int depth, KeyFilter filter = nullptr);

Value anyValue(std::string_view bytes, int depth)
{
    detail::checkAttributeDepth(depth);
    Value value;
    for (Fields field(bytes); field.next();) {
        switch (field.number()) {
        case wire::any::string: value = field.bytes(); break;
        case wire::any::boolean: value = field.varint() != 0; break;
        case wire::any::integer: value = static_cast<std::int64_t>(field.varint()); break;
        case wire::any::real: value = field.real(); break;
        case wire::any::bytes: value = Value::Bytes{std::string(field.bytes())}; break;
        case wire::any::array:
            value = Value::array();
            for (Fields item(field.bytes()); item.next();)
                if (item.number() == wire::repeated)
                    value.push(anyValue(item.bytes(), depth + 1));
            break;
        case wire::any::list:
            value = Value::object();
            for (Fields item(field.bytes()); item.next();)
                if (item.number() == wire::repeated)
                    addPair(value, item.bytes(), depth + 1);
            break;
        default: break;
        }
    }
    return value;
}

void addPair(Value &object, std::string_view bytes, int depth, KeyFilter filter)
{
    std::string_view key;
    std::string_view value;
    for (Fields field(bytes); field.next();) {
        if (field.number() == wire::pair::key)
            key = field.bytes();
        else if (field.number() == wire::pair::value)
            value = field.bytes();
    }
    const KeyUse use = filter ? filter(key) : KeyUse::Read;
    if (use == KeyUse::Check)
        anyValue(value, depth);
    else if (use != KeyUse::Skip)
        object.add(key, use == KeyUse::Read ? anyValue(value, depth) : Value());
}

void attributedField(Attributed &owner, Fields &field, wire::Field attributes, KeyFilter filter = nullptr)
{
    if (field.number() == attributes)
        addPair(owner.attributes, field.bytes(), 0, filter);
    else if (field.number() == wire::droppedAfter(attributes))
        owner.droppedAttributes = field.count();
    else
        field.keepIn(owner.unknown);
}

Event readEvent(std::string_view bytes, KeyFilter filter, Flaws &flaws)
{
    Event event;
    for (Fields field(bytes); field.next();) {
        switch (field.number()) {
        case wire::event::time: event.time = field.time("an event's time", flaws); break;
        case wire::event::name: event.name = field.bytes(); break;
        default: attributedField(event, field, wire::event::attributes, filter);
        }
    }
    return event;
}

Link readLink(std::string_view bytes, Flaws &flaws)
{
    Link link;
    for (Fields field(bytes); field.next();) {
        switch (field.number()) {
        case wire::link::traceId: link.traceId = field.otherId(traceIdFromBytes, "a link's trace id", flaws); break;
        case wire::link::spanId: link.spanId = field.otherId(spanIdFromBytes, "a link's span id", flaws); break;
        case wire::link::traceState: link.traceState = field.bytes(); break;
        case wire::link::flags: link.flags = field.fixed32(); break;
        default: attributedField(link, field, wire::link::attributes);
        }
    }
    return link;
}

Span readSpan(std::string_view bytes, KeyFilter filter)
{
    Span span;
    for (Fields field(bytes); field.next();) {
        switch (field.number()) {
        case wire::span::traceId: span.traceId = ownId(field.bytes(), traceIdOf, originalTraceIdKey, span); break;
        case wire::span::spanId: span.spanId = ownId(field.bytes(), spanIdOf, originalSpanIdKey, span); break;
        case wire::span::traceState: span.traceState = field.bytes(); break;
        case wire::span::parentId: span.parentId = spanIdOf(field.bytes()); break;
        case wire::span::name: span.name = field.bytes(); break;
        case wire::span::kind: span.kind = static_cast<int>(field.varint()); break;
        case wire::span::start: span.start = field.time("a span's start time", span.flaws); break;
        case wire::span::end: span.end = field.time("a span's end time", span.flaws); break;
        case wire::span::events: span.events.push_back(readEvent(field.bytes(), filter, span.flaws)); break;
        case wire::span::droppedEvents: span.droppedEvents = field.count(); break;
        case wire::span::links: span.links.push_back(readLink(field.bytes(), span.flaws)); break;
        case wire::span::droppedLinks: span.droppedLinks = field.count(); break;
        case wire::span::flags: span.flags = field.fixed32(); break;
        case wire::span::status:
            for (Fields status(field.bytes()); status.next();) {
                if (status.number() == wire::status::message)
                    span.statusMessage = status.bytes();
                else if (status.number() == wire::status::code)
                    span.status = static_cast<int>(status.varint());
                else
                    status.keepIn(span.unknownInStatus);
            }
            break;
        default:
            span.attributeCount += field.number() == wire::span::attributes ? 1 : 0;
            attributedField(span, field, wire::span::attributes, filter);
        }
    }
    return span;
}

/// `visitor`, if there is one, may do without the body.
Log readLog(std::string_view bytes, const RequestVisitor *visitor = nullptr)
{
    Log log;
    std::string_view body;
    for (Fields field(bytes); field.next();) {
        switch (field.number()) {
        case wire::log::time: log.time = field.time("a log's time", log.flaws); break;
        case wire::log::severity: log.severity = static_cast<int>(field.varint()); break;
        case wire::log::severityText: log.severityText = field.bytes(); break;
        case wire::log::body: body = field.bytes(); break;
        case wire::log::flags: log.flags = field.fixed32(); break;
        case wire::log::traceId: log.traceId = field.otherId(traceIdFromBytes, "a log's trace id", log.flaws); break;
        case wire::log::spanId: log.spanId = field.otherId(spanIdFromBytes, "a log's span id", log.flaws); break;
        case wire::log::observedTime: log.observedTime = field.time("a log's observed time", log.flaws); break;
        case wire::log::eventName: log.eventName = field.bytes(); break;
        default: attributedField(log, field, wire::log::attributes);
        }
    }
    Fields firstOfBody(body);
    const bool isObject = firstOfBody.next() && firstOfBody.number() == wire::any::list;
    log.lacksBody = visitor && isObject && !visitor->wantsBodyOf(log);
    if (!log.lacksBody)
        log.body = anyValue(body, 0);
    return log;
}

void walkRecord(std::string_view raw, Signal signal, RequestVisitor &visitor, KeyFilter filter)
{
    try {
        if (signal == Signal::Traces)
            visitor.span(readSpan(raw, filter), raw);
        else if (signal == Signal::Logs)
            visitor.log(readLog(raw, filter ? &visitor : nullptr), raw);
        else
            visitor.metric();
    } catch (const Error &error) {
        visitor.unreadable(raw, error.what());
    } catch (const protozero::exception &) {
        visitor.unreadable(raw, "its protobuf is malformed");
    }
}

void walkScope(std::string_view bytes, Signal signal, RequestVisitor &visitor, KeyFilter filter)
{
    Scope scope;
    visitor.beginScope();
    for (Fields field(bytes); field.next();) {
        if (field.number() == wire::group::members) {
            walkRecord(field.bytes(), signal, visitor, filter);
        } else if (field.number() == wire::group::schemaUrl) {
            scope.schemaUrl = field.bytes();
        } else if (field.number() == wire::group::head) {
            for (Fields head(field.bytes()); head.next();) {
                if (head.number() == wire::scope::name)
                    scope.name = head.bytes();
                else if (head.number() == wire::scope::version)
                    scope.version = head.bytes();
                else
                    attributedField(scope, head, wire::scope::attributes);
            }
        } else {
            field.keepIn(scope.unknownInGroup);
        }
    }
    visitor.endScope(std::move(scope));
}

EntityRef readEntityRef(std::string_view bytes)
{
    EntityRef entity;
    for (Fields field(bytes); field.next();) {
        switch (field.number()) {
        case wire::entity::schemaUrl: entity.schemaUrl = field.bytes(); break;
        case wire::entity::type: entity.type = field.bytes(); break;
        case wire::entity::idKeys: entity.idKeys.emplace_back(field.bytes()); break;
        case wire::entity::descriptionKeys: entity.descriptionKeys.emplace_back(field.bytes()); break;
        default: break;
        }
    }
    return entity;
}

void readResource(std::string_view bytes, Resource &resource)
{
    for (Fields field(bytes); field.next();) {
        if (field.number() == wire::resource::entityRefs)
            resource.entityRefs.push_back(readEntityRef(field.bytes()));
        else
            attributedField(resource, field, wire::resource::attributes);
    }
}

bool holdsScopes(const Fields &field)
{
    return field.number() == wire::group::members || field.number() == wire::group::legacyMembers;
}

void walkResource(std::string_view bytes, Signal signal, RequestVisitor &visitor, KeyFilter filter)
{
    Resource resource;
    for (Fields field(bytes); field.next();) {
        if (holdsScopes(field))
            walkScope(field.bytes(), signal, visitor, filter);
        else if (field.number() == wire::group::schemaUrl)
            resource.schemaUrl = field.bytes();
        else if (field.number() == wire::group::head)
            readResource(field.bytes(), resource);
        else
            field.keepIn(resource.unknownInGroup);
    }
    visitor.endResource(std::move(resource));
}

bool isPlainText(std::string_view bytes)
{
    return !bytes.empty() && std::ranges::all_of(bytes, [](char c) { return c >= ' ' && c <= '~'; });
}

Signal signalOfRecord(std::string_view bytes)
{
    std::string_view first;
    std::size_t secondSize = 0;
    bool isNamedSpan = false;
    for (Fields field(bytes); field.next();) {
        const bool delimited = field.type() == Wire::length_delimited;
        if (field.number() == wire::span::start && field.type() == Wire::fixed64)
            return Signal::Traces;
        if ((field.number() == wire::log::time || field.number() == wire::log::observedTime) &&
            field.type() == Wire::fixed64)
            return Signal::Logs;
        // Under this number a log has its attributes, and a metric nothing.
        if (field.number() == wire::span::kind && field.type() == Wire::varint)
            return Signal::Traces;
        if (delimited && field.number() == wire::span::name)
            isNamedSpan = isPlainText(field.bytes());
        if (delimited && field.number() == wire::span::traceId)
            first = field.bytes();
        else if (delimited && field.number() == wire::span::spanId)
            secondSize = field.bytes().size();
    }
    // A record without times: a span starts with its two ids, a metric with its name.
    // Where a span has its name, a log has its body and a metric its gauge, which are no plain text.
    if (isNamedSpan || (first.size() == 16 && secondSize == 8 && !isPlainText(first)))
        return Signal::Traces;
    return first.empty() ? Signal::Logs : Signal::Metrics;
}

template <class Read> auto guarded(Read read)
{
    try {
        return read();
    } catch (const protozero::exception &) {
        throw Error("the protobuf is malformed or cut short");
    }
}

} // namespace

std::optional<Signal> sniffProtobufSignal(std::string_view bytes)
{
    try {
        for (Fields resource(bytes); resource.next() && resource.number() == wire::repeated;)
            for (Fields scope(resource.bytes()); scope.next();)
                if (holdsScopes(scope))
                    for (Fields record(scope.bytes()); record.next();)
                        if (record.number() == wire::group::members)
                            return signalOfRecord(record.bytes());
    } catch (const protozero::exception &) {
        return std::nullopt;
    }
    return std::nullopt;
}

void walkProtobufRequest(std::string_view bytes, Signal signal, RequestVisitor &visitor, KeyFilter filter)
{
    guarded([&] {
        for (Fields field(bytes); field.next();)
            if (field.number() == wire::repeated)
                walkResource(field.bytes(), signal, visitor, filter);
    });
}

Span detail::decodeProtobufSpan(std::string_view bytes)
{
    return guarded([&] { return readSpan(bytes, nullptr); });
}

Log detail::decodeProtobufLog(std::string_view bytes)
{
    return guarded([&] { return readLog(bytes); });
}

} // namespace spanreel
