#pragma once

#include "core/otlp/ids.h"
#include "core/otlp/time.h"
#include "core/otlp/value.h"

namespace spanreel {

enum class Encoding : std::uint8_t { Json, Protobuf };
enum class Signal : std::uint8_t { Traces, Logs, Metrics };

constexpr int statusOk = 1;
constexpr int statusError = 2;
constexpr int severityError = 17;

struct Attributed {
    Value attributes; ///< an object, or null if there are none
    std::uint32_t droppedAttributes = 0;
};

struct Event : Attributed {
    Nanos time = 0;
    std::string name;
};

struct Link : Attributed {
    TraceId traceId;
    SpanId spanId = 0;
    std::string traceState;
    std::uint32_t flags = 0;
    bool badId = false; ///< an id could not be read, and is zero
};

struct Span : Attributed {
    TraceId traceId;
    SpanId spanId = 0;
    SpanId parentId = 0;
    std::string traceState;
    std::string name;
    int kind = 0;
    Nanos start = 0;
    Nanos end = 0;
    std::vector<Event> events;
    std::vector<Link> links;
    std::uint32_t droppedEvents = 0;
    std::uint32_t droppedLinks = 0;
    int status = 0;
    std::string statusMessage;
    std::uint32_t flags = 0;
    std::uint32_t attributeCount = 0; ///< as recorded, including those that a KeyFilter skipped
    bool shortId = false;             ///< an id had fewer digits than OTLP requires
};

struct Log : Attributed {
    Nanos time = 0;
    Nanos observedTime = 0;
    int severity = 0;
    std::string severityText;
    Value body;
    std::uint32_t flags = 0;
    TraceId traceId;
    SpanId spanId = 0;
    std::string eventName;
    bool badId = false; ///< an id could not be read, and is zero

    Nanos when() const { return time != 0 ? time : observedTime; }
    /// Older SDKs put the name in an attribute.
    std::string_view name() const { return eventName.empty() ? attributes["event.name"].text() : eventName; }
};

struct Resource : Attributed {
    std::string schemaUrl;
};

struct Scope : Attributed {
    std::string name;
    std::string version;
    std::string schemaUrl;
};

struct ScopeGroup {
    Scope scope;
    std::vector<Span> spans;
    std::vector<Log> logs;
};

struct ResourceGroup {
    Resource resource;
    std::vector<ScopeGroup> scopes;
};

using Request = std::vector<ResourceGroup>;

std::string_view signalName(Signal signal);
/// "client", "server"...; empty if unspecified.
std::string_view spanKindName(int kind);
/// These read any spelling: "SPAN_KIND_CLIENT", "SpanKind.CLIENT", "client". An unknown name gives 0.
int spanKindFromName(std::string_view name);
int statusFromName(std::string_view name);
int severityFromName(std::string_view name);
std::string_view severityName(int severity);

} // namespace spanreel
