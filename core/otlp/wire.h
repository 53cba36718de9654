#pragma once

// Field numbers for reading with protozero. Only for decode_protobuf.cpp, since the generated headers are heavy.
#include <opentelemetry/proto/logs/v1/logs.pb.h>
#include <opentelemetry/proto/trace/v1/trace.pb.h>

namespace spanreel::wire {

namespace proto = opentelemetry::proto;
using Field = std::uint32_t;

namespace any {
using Message = proto::common::v1::AnyValue;
constexpr Field string = Message::kStringValueFieldNumber;
constexpr Field boolean = Message::kBoolValueFieldNumber;
constexpr Field integer = Message::kIntValueFieldNumber;
constexpr Field real = Message::kDoubleValueFieldNumber;
constexpr Field array = Message::kArrayValueFieldNumber;
constexpr Field list = Message::kKvlistValueFieldNumber;
constexpr Field bytes = Message::kBytesValueFieldNumber;
} // namespace any

namespace pair {
using Message = proto::common::v1::KeyValue;
constexpr Field key = Message::kKeyFieldNumber;
constexpr Field value = Message::kValueFieldNumber;
} // namespace pair

/// ArrayValue, KeyValueList and the export requests each hold one repeated field.
constexpr Field repeated = proto::common::v1::ArrayValue::kValuesFieldNumber;

/// ResourceSpans, ScopeSpans and their twins for logs and metrics all have these numbers.
namespace group {
using Message = proto::trace::v1::ResourceSpans;
constexpr Field head = Message::kResourceFieldNumber;
constexpr Field members = Message::kScopeSpansFieldNumber;
constexpr Field schemaUrl = Message::kSchemaUrlFieldNumber;
constexpr Field legacyMembers = 1000; ///< once instrumentation_library_spans
} // namespace group

namespace resource {
using Message = proto::resource::v1::Resource;
constexpr Field attributes = Message::kAttributesFieldNumber;
constexpr Field entityRefs = Message::kEntityRefsFieldNumber;
} // namespace resource

namespace entity {
using Message = proto::common::v1::EntityRef;
constexpr Field schemaUrl = Message::kSchemaUrlFieldNumber;
constexpr Field type = Message::kTypeFieldNumber;
constexpr Field idKeys = Message::kIdKeysFieldNumber;
constexpr Field descriptionKeys = Message::kDescriptionKeysFieldNumber;
} // namespace entity

namespace scope {
using Message = proto::common::v1::InstrumentationScope;
constexpr Field name = Message::kNameFieldNumber;
constexpr Field version = Message::kVersionFieldNumber;
constexpr Field attributes = Message::kAttributesFieldNumber;
} // namespace scope

namespace span {
using Message = proto::trace::v1::Span;
constexpr Field traceId = Message::kTraceIdFieldNumber;
constexpr Field spanId = Message::kSpanIdFieldNumber;
constexpr Field traceState = Message::kTraceStateFieldNumber;
constexpr Field parentId = Message::kParentSpanIdFieldNumber;
constexpr Field name = Message::kNameFieldNumber;
constexpr Field kind = Message::kKindFieldNumber;
constexpr Field start = Message::kStartTimeUnixNanoFieldNumber;
constexpr Field end = Message::kEndTimeUnixNanoFieldNumber;
constexpr Field attributes = Message::kAttributesFieldNumber;
constexpr Field events = Message::kEventsFieldNumber;
constexpr Field droppedEvents = Message::kDroppedEventsCountFieldNumber;
constexpr Field links = Message::kLinksFieldNumber;
constexpr Field droppedLinks = Message::kDroppedLinksCountFieldNumber;
constexpr Field status = Message::kStatusFieldNumber;
constexpr Field flags = Message::kFlagsFieldNumber;
} // namespace span

namespace event {
using Message = proto::trace::v1::Span::Event;
constexpr Field time = Message::kTimeUnixNanoFieldNumber;
constexpr Field name = Message::kNameFieldNumber;
constexpr Field attributes = Message::kAttributesFieldNumber;
} // namespace event

namespace link {
using Message = proto::trace::v1::Span::Link;
constexpr Field traceId = Message::kTraceIdFieldNumber;
constexpr Field spanId = Message::kSpanIdFieldNumber;
constexpr Field traceState = Message::kTraceStateFieldNumber;
constexpr Field attributes = Message::kAttributesFieldNumber;
constexpr Field flags = Message::kFlagsFieldNumber;
} // namespace link

namespace status {
using Message = proto::trace::v1::Status;
constexpr Field message = Message::kMessageFieldNumber;
constexpr Field code = Message::kCodeFieldNumber;
} // namespace status

namespace log {
using Message = proto::logs::v1::LogRecord;
constexpr Field time = Message::kTimeUnixNanoFieldNumber;
constexpr Field severity = Message::kSeverityNumberFieldNumber;
constexpr Field severityText = Message::kSeverityTextFieldNumber;
constexpr Field body = Message::kBodyFieldNumber;
constexpr Field attributes = Message::kAttributesFieldNumber;
constexpr Field flags = Message::kFlagsFieldNumber;
constexpr Field traceId = Message::kTraceIdFieldNumber;
constexpr Field spanId = Message::kSpanIdFieldNumber;
constexpr Field observedTime = Message::kObservedTimeUnixNanoFieldNumber;
constexpr Field eventName = Message::kEventNameFieldNumber;
} // namespace log

/// In every message, dropped_attributes_count directly follows attributes.
constexpr Field droppedAfter(Field attributes)
{
    return attributes + 1;
}

} // namespace spanreel::wire
