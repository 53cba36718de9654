#pragma once

#include "core/base/time.h"
#include "core/base/value.h"
#include "core/otlp/ids.h"

namespace spanreel {

enum class Encoding : std::uint8_t { Json, Protobuf };
enum class Signal : std::uint8_t { Traces, Logs, Metrics };

constexpr int statusOk = 1;
constexpr int statusError = 2;
constexpr int severityError = 17;

/// Fields of a message that a later OTLP may have added, kept for export: an object if the message was JSON, their
/// bytes if it was protobuf, and null if there are none.
using UnknownFields = Value;

/// What was wrong with fields that were left out of a record, in words for the user.
using Flaws = std::vector<std::string>;

struct Attributed {
    Value attributes; ///< an object, or null if there are none
    std::uint32_t droppedAttributes = 0;
    UnknownFields unknown;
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
    bool irregularId = false;         ///< its trace or span id was short, or no hex number
    UnknownFields unknownInStatus;
    Flaws flaws;
};

struct Log : Attributed {
    Nanos time = 0;
    Nanos observedTime = 0;
    int severity = 0;
    std::string severityText;
    Value body;
    bool lacksBody = false; ///< a RequestVisitor did not want it
    std::uint32_t flags = 0;
    TraceId traceId;
    SpanId spanId = 0;
    std::string eventName;
    Flaws flaws;

    Nanos when() const { return time != 0 ? time : observedTime; }
    /// Older SDKs put the name in an attribute.
    std::string_view name() const { return eventName.empty() ? attributes["event.name"].text() : eventName; }
};

struct EntityRef {
    std::string schemaUrl;
    std::string type;
    std::vector<std::string> idKeys;
    std::vector<std::string> descriptionKeys;
};

struct Resource : Attributed {
    std::string schemaUrl;
    std::vector<EntityRef> entityRefs;
    UnknownFields unknownInGroup;
};

struct Scope : Attributed {
    std::string name;
    std::string version;
    std::string schemaUrl;
    UnknownFields unknownInGroup;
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

/// These return whether there were any.
bool dropUnknownFields(Span &span);
bool dropUnknownFields(Log &log);
bool dropUnknownFields(Resource &resource);
bool dropUnknownFields(Scope &scope);

/// Of all that it says, so that equal ones can be shared.
std::uint64_t hashOf(const Resource &resource);
std::uint64_t hashOf(const Scope &scope);

std::string_view signalName(Signal signal);
/// "client", "server"...; empty if unspecified.
std::string_view spanKindName(int kind);
/// These read any spelling: "SPAN_KIND_CLIENT", "SpanKind.CLIENT", "client". An unknown name gives 0.
int spanKindFromName(std::string_view name);
int statusFromName(std::string_view name);
int severityFromName(std::string_view name);
std::string_view severityName(int severity);

} // namespace spanreel
