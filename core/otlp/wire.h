#pragma once

#include <cstdint>

/// Field numbers of opentelemetry-proto 1.x.
namespace spanreel::wire {

using Field = std::uint32_t;

namespace any {
constexpr Field string = 1, boolean = 2, integer = 3, real = 4, array = 5, list = 6, bytes = 7;
}
namespace pair {
constexpr Field key = 1, value = 2;
}
/// ArrayValue, KeyValueList and the export requests each hold one repeated field.
constexpr Field repeated = 1;
/// ResourceSpans, ScopeSpans and their twins for logs and metrics.
namespace group {
constexpr Field head = 1, members = 2, schemaUrl = 3, legacyMembers = 1000;
}
namespace resource {
constexpr Field attributes = 1;
}
namespace scope {
constexpr Field name = 1, version = 2, attributes = 3;
}
namespace span {
constexpr Field traceId = 1, spanId = 2, traceState = 3, parentId = 4, name = 5, kind = 6, start = 7, end = 8,
                attributes = 9, events = 11, droppedEvents = 12, links = 13, droppedLinks = 14, status = 15, flags = 16;
}
namespace event {
constexpr Field time = 1, name = 2, attributes = 3;
}
namespace link {
constexpr Field traceId = 1, spanId = 2, traceState = 3, attributes = 4, flags = 6;
}
namespace status {
constexpr Field message = 2, code = 3;
}
namespace log {
constexpr Field time = 1, severity = 2, severityText = 3, body = 5, attributes = 6, flags = 8, traceId = 9, spanId = 10,
                observedTime = 11, eventName = 12;
}

/// In every message, dropped_attributes_count directly follows attributes.
constexpr Field droppedAfter(Field attributes)
{
    return attributes + 1;
}

} // namespace spanreel::wire
