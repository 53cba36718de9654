#include "core/otlp/encode.h"
#include "core/otlp/encode_detail.h"
#include "core/otlp/text.h"
#include "core/otlp/wire.h"

#include <protozero/pbf_writer.hpp>

namespace spanreel {
namespace {

/// A message that leaves out default values, as proto3 does.
class Writer {
public:
    Writer &message(wire::Field field, const std::string &bytes)
    {
        pbf().add_message(field, bytes);
        return *this;
    }
    Writer &text(wire::Field field, const std::string &text)
    {
        return text.empty() ? *this : message(field, repairUtf8(text));
    }
    template <class Id> Writer &id(wire::Field field, Id id)
    {
        return id == Id{} ? *this : message(field, toBytes(id));
    }
    Writer &number(wire::Field field, std::int64_t number)
    {
        if (number != 0)
            pbf().add_int64(field, number);
        return *this;
    }
    Writer &time(wire::Field field, Nanos time)
    {
        if (time != 0)
            pbf().add_sfixed64(field, time);
        return *this;
    }
    Writer &flags(wire::Field field, std::uint32_t flags)
    {
        if (flags != 0)
            pbf().add_fixed32(field, flags);
        return *this;
    }
    Writer &pairs(wire::Field field, const Value &object)
    {
        for (const auto &[key, value] : object.members())
            message(field, Writer().text(wire::pair::key, key).message(wire::pair::value, anyValue(value)).take());
        return *this;
    }
    Writer &attributes(wire::Field field, const Attributed &owner)
    {
        return pairs(field, owner.attributes).number(wire::droppedAfter(field), owner.droppedAttributes);
    }
    std::string take() { return std::move(m_bytes); }

    static std::string anyValue(const Value &value)
    {
        Writer out;
        switch (value.type()) {
        case Value::Type::Null: break;
        case Value::Type::Bool: out.pbf().add_bool(wire::any::boolean, value.toBool().value_or(false)); break;
        case Value::Type::Int: out.pbf().add_int64(wire::any::integer, value.toInt().value_or(0)); break;
        case Value::Type::Double: out.pbf().add_double(wire::any::real, value.toDouble().value_or(0)); break;
        case Value::Type::Bytes: out.message(wire::any::bytes, value.toString()); break;
        case Value::Type::Object: out.message(wire::any::list, Writer().pairs(wire::repeated, value).take()); break;
        case Value::Type::Array: {
            Writer items;
            for (const Value &item : value.items())
                items.message(wire::repeated, anyValue(item));
            out.message(wire::any::array, items.take());
            break;
        }
        default: out.message(wire::any::string, repairUtf8(value.text()));
        }
        return out.take();
    }

private:
    protozero::pbf_writer pbf() { return protozero::pbf_writer(m_bytes); }

    std::string m_bytes;
};

std::string encode(const Span &span)
{
    namespace field = wire::span;
    Writer out;
    out.id(field::traceId, span.traceId).id(field::spanId, span.spanId).text(field::traceState, span.traceState);
    out.id(field::parentId, span.parentId).text(field::name, span.name).number(field::kind, span.kind);
    out.time(field::start, span.start).time(field::end, span.end).attributes(field::attributes, span);
    for (const Event &event : span.events)
        out.message(field::events, Writer()
                                       .time(wire::event::time, event.time)
                                       .text(wire::event::name, event.name)
                                       .attributes(wire::event::attributes, event)
                                       .take());
    out.number(field::droppedEvents, span.droppedEvents);
    for (const Link &link : span.links)
        out.message(field::links, Writer()
                                      .id(wire::link::traceId, link.traceId)
                                      .id(wire::link::spanId, link.spanId)
                                      .text(wire::link::traceState, link.traceState)
                                      .attributes(wire::link::attributes, link)
                                      .flags(wire::link::flags, link.flags)
                                      .take());
    out.number(field::droppedLinks, span.droppedLinks);
    out.message(
        field::status,
        Writer().text(wire::status::message, span.statusMessage).number(wire::status::code, span.status).take());
    return out.flags(field::flags, span.flags).take();
}

std::string encode(const Log &log)
{
    namespace field = wire::log;
    Writer out;
    out.time(field::time, log.time).number(field::severity, log.severity).text(field::severityText, log.severityText);
    if (!log.body.isNull())
        out.message(field::body, Writer::anyValue(log.body));
    out.attributes(field::attributes, log).flags(field::flags, log.flags).id(field::traceId, log.traceId);
    return out.id(field::spanId, log.spanId)
        .time(field::observedTime, log.observedTime)
        .text(field::eventName, log.eventName)
        .take();
}

std::string encodeProtobufRequest(const Request &request, Signal signal)
{
    const bool traces = signal == Signal::Traces;
    Writer resources;
    for (const auto &[resource, groups] : request) {
        Writer scopes;
        scopes.message(wire::group::head, Writer().attributes(wire::resource::attributes, resource).take());
        bool hasRecords = false;
        for (const auto &[scope, spans, logs] : groups) {
            const std::size_t count = traces ? spans.size() : logs.size();
            if (count == 0)
                continue;
            hasRecords = true;
            Writer records;
            records.message(wire::group::head, Writer()
                                                   .text(wire::scope::name, scope.name)
                                                   .text(wire::scope::version, scope.version)
                                                   .attributes(wire::scope::attributes, scope)
                                                   .take());
            for (std::size_t i = 0; i < count; ++i)
                records.message(wire::group::members, traces ? encode(spans[i]) : encode(logs[i]));
            scopes.message(wire::group::members, records.text(wire::group::schemaUrl, scope.schemaUrl).take());
        }
        if (hasRecords)
            resources.message(wire::repeated, scopes.text(wire::group::schemaUrl, resource.schemaUrl).take());
    }
    return resources.take();
}

} // namespace

std::string encodeRequest(const Request &request, Signal signal, Encoding encoding)
{
    return encoding == Encoding::Json ? detail::encodeJsonRequest(request, signal)
                                      : encodeProtobufRequest(request, signal);
}

std::string lengthPrefix(std::size_t length)
{
    return toBytes(SpanId{length}).substr(4);
}

} // namespace spanreel
