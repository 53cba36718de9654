#include "core/base/text.h"
#include "core/otlp/encode.h"
#include "core/otlp/encode_detail.h"

#include <opentelemetry/proto/collector/logs/v1/logs_service.pb.h>
#include <opentelemetry/proto/collector/trace/v1/trace_service.pb.h>

#include <algorithm>

namespace spanreel {
namespace {

namespace proto = opentelemetry::proto;
using KeyValues = google::protobuf::RepeatedPtrField<proto::common::v1::KeyValue>;

void write(const Value &object, KeyValues &pairs);

void write(const Value &value, proto::common::v1::AnyValue &out)
{
    switch (value.type()) {
    case Value::Type::Null: break;
    case Value::Type::Bool: out.set_bool_value(value.toBool().value_or(false)); break;
    case Value::Type::Int: out.set_int_value(value.toInt().value_or(0)); break;
    case Value::Type::Double: out.set_double_value(value.toDouble().value_or(0)); break;
    case Value::Type::Bytes: out.set_bytes_value(value.toString()); break;
    case Value::Type::Object: write(value, *out.mutable_kvlist_value()->mutable_values()); break;
    case Value::Type::Array: {
        auto &array = *out.mutable_array_value();
        for (const Value &item : value.items())
            write(item, *array.add_values());
        break;
    }
    default: out.set_string_value(repairUtf8(value.text()));
    }
}

void write(const Value &object, KeyValues &pairs)
{
    for (const auto &[key, value] : object.members()) {
        auto &pair = *pairs.Add();
        pair.set_key(repairUtf8(key));
        write(value, *pair.mutable_value());
    }
}

void writeUnknown(const UnknownFields &fields, google::protobuf::Message &out)
{
    google::protobuf::UnknownFieldSet parsed;
    if (fields.isBytes() && parsed.ParseFromString(fields.toString()))
        out.GetReflection()->MutableUnknownFields(&out)->MergeFromAndDestroy(&parsed);
}

template <class Message> void writeAttributes(const Attributed &owner, Message &out)
{
    write(owner.attributes, *out.mutable_attributes());
    out.set_dropped_attributes_count(owner.droppedAttributes);
    writeUnknown(owner.unknown, out);
}

template <class Id> std::string bytesOrNone(Id id)
{
    return id == Id{} ? std::string() : toBytes(id);
}

/// What spans, links and logs share.
template <class Record, class Message> void writeContext(const Record &record, Message &out)
{
    out.set_trace_id(bytesOrNone(record.traceId));
    out.set_span_id(bytesOrNone(record.spanId));
    out.set_flags(record.flags);
    writeAttributes(record, out);
}

void write(const Span &span, proto::trace::v1::Span &out)
{
    writeContext(span, out);
    out.set_trace_state(repairUtf8(span.traceState));
    out.set_parent_span_id(bytesOrNone(span.parentId));
    out.set_name(repairUtf8(span.name));
    out.set_kind(static_cast<proto::trace::v1::Span::SpanKind>(span.kind));
    out.set_start_time_unix_nano(static_cast<std::uint64_t>(span.start));
    out.set_end_time_unix_nano(static_cast<std::uint64_t>(span.end));
    for (const Event &event : span.events) {
        auto &written = *out.add_events();
        written.set_time_unix_nano(static_cast<std::uint64_t>(event.time));
        written.set_name(repairUtf8(event.name));
        writeAttributes(event, written);
    }
    out.set_dropped_events_count(span.droppedEvents);
    for (const Link &link : span.links) {
        auto &written = *out.add_links();
        writeContext(link, written);
        written.set_trace_state(repairUtf8(link.traceState));
    }
    out.set_dropped_links_count(span.droppedLinks);
    auto &status = *out.mutable_status();
    status.set_message(repairUtf8(span.statusMessage));
    status.set_code(static_cast<proto::trace::v1::Status::StatusCode>(span.status));
    writeUnknown(span.unknownInStatus, status);
}

void write(const Log &log, proto::logs::v1::LogRecord &out)
{
    writeContext(log, out);
    out.set_time_unix_nano(static_cast<std::uint64_t>(log.time));
    out.set_observed_time_unix_nano(static_cast<std::uint64_t>(log.observedTime));
    out.set_severity_number(static_cast<proto::logs::v1::SeverityNumber>(log.severity));
    out.set_severity_text(repairUtf8(log.severityText));
    out.set_event_name(repairUtf8(log.eventName));
    if (!log.body.isNull())
        write(log.body, *out.mutable_body());
}

template <class Group> void writeResource(const Resource &resource, Group &out)
{
    writeAttributes(resource, *out.mutable_resource());
    for (const EntityRef &entity : resource.entityRefs) {
        auto &written = *out.mutable_resource()->add_entity_refs();
        written.set_schema_url(repairUtf8(entity.schemaUrl));
        written.set_type(repairUtf8(entity.type));
        for (const std::string &key : entity.idKeys)
            written.add_id_keys(repairUtf8(key));
        for (const std::string &key : entity.descriptionKeys)
            written.add_description_keys(repairUtf8(key));
    }
    out.set_schema_url(repairUtf8(resource.schemaUrl));
    writeUnknown(resource.unknownInGroup, out);
}

template <class Group> void writeScope(const Scope &scope, Group &out)
{
    out.mutable_scope()->set_name(repairUtf8(scope.name));
    out.mutable_scope()->set_version(repairUtf8(scope.version));
    writeAttributes(scope, *out.mutable_scope());
    out.set_schema_url(repairUtf8(scope.schemaUrl));
    writeUnknown(scope.unknownInGroup, out);
}

/// The generated classes of the two signals differ only in their names.
struct Traces {
    using Message = proto::collector::trace::v1::ExportTraceServiceRequest;
    static const auto &recordsOf(const ScopeGroup &group) { return group.spans; }
    static auto &add(Message &out) { return *out.add_resource_spans(); }
    static auto &add(proto::trace::v1::ResourceSpans &out) { return *out.add_scope_spans(); }
    static auto &add(proto::trace::v1::ScopeSpans &out) { return *out.add_spans(); }
};

struct Logs {
    using Message = proto::collector::logs::v1::ExportLogsServiceRequest;
    static const auto &recordsOf(const ScopeGroup &group) { return group.logs; }
    static auto &add(Message &out) { return *out.add_resource_logs(); }
    static auto &add(proto::logs::v1::ResourceLogs &out) { return *out.add_scope_logs(); }
    static auto &add(proto::logs::v1::ScopeLogs &out) { return *out.add_log_records(); }
};

template <class Of> std::string encode(const Request &request)
{
    const auto hasRecords = [](const ScopeGroup &group) { return !Of::recordsOf(group).empty(); };
    google::protobuf::Arena arena;
    auto &message = *google::protobuf::Arena::CreateMessage<typename Of::Message>(&arena);
    for (const auto &[resource, groups] : request) {
        if (std::ranges::none_of(groups, hasRecords))
            continue;
        auto &scopes = Of::add(message);
        writeResource(resource, scopes);
        for (const ScopeGroup &group : groups) {
            if (!hasRecords(group))
                continue;
            auto &records = Of::add(scopes);
            writeScope(group.scope, records);
            for (const auto &record : Of::recordsOf(group))
                write(record, Of::add(records));
        }
    }
    return message.SerializeAsString();
}

} // namespace

std::string encodeRequest(const Request &request, Signal signal, Encoding encoding)
{
    if (encoding == Encoding::Json)
        return detail::encodeJsonRequest(request, signal);
    return signal == Signal::Traces ? encode<Traces>(request) : encode<Logs>(request);
}

std::string lengthPrefix(std::size_t length)
{
    return toBytes(SpanId{length}).substr(4);
}

std::size_t prefixedLength(std::string_view bytes)
{
    std::size_t length = 0;
    for (const char byte : bytes.substr(0, 4))
        length = length << 8 | static_cast<unsigned char>(byte);
    return length;
}

} // namespace spanreel
