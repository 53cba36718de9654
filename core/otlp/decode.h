#pragma once

#include "core/otlp/records.h"

namespace spanreel {

/// How much of an attribute a pass needs. `Presence` keeps the key with a null value. `Check` keeps nothing, but fails
/// wherever `Read` would.
enum class KeyUse : std::uint8_t { Skip, Check, Presence, Read };
using KeyFilter = KeyUse (*)(std::string_view key);

/// Hears an export request piece by piece. `raw` is the piece's own bytes within the request.
class RequestVisitor {
public:
    virtual ~RequestVisitor() = default;

    virtual void beginScope() {}
    virtual void span(Span &&span, std::string_view raw) = 0;
    virtual void log(Log &&log, std::string_view raw) = 0;
    /// In a walk with a filter, asked of a log whose body is an object, once all the rest has been read.
    virtual bool wantsBodyOf(const Log &) const { return true; }
    virtual void metric() {}
    /// A span or log that cannot be read; the walk goes on.
    virtual void unreadable(std::string_view raw, const std::string &cause) = 0;
    /// A scope and a resource are reported after their records, because keys may come in any order.
    virtual void endScope(Scope &&scope) = 0;
    virtual void endResource(Resource &&resource) = 0;
};

/// JSON handed to walkJsonRequest must be followed by this many readable bytes.
constexpr std::size_t jsonPadding = 64;

/// Walks OTLP/JSON in any of its spellings, also inside arrays and the wrappers of Jaeger, Tempo and Aspire.
/// Returns the signal of the first request, or nothing if the JSON holds none. Throws Error if it is damaged.
/// `filter` applies to the attributes of spans and their events.
std::optional<Signal> walkJsonRequest(std::string_view json, RequestVisitor &visitor, KeyFilter filter = nullptr);

/// Protobuf does not name its signal, so this tells it from the wire types of the first record.
/// Nothing if the bytes are not an export request, or hold no record.
std::optional<Signal> sniffProtobufSignal(std::string_view bytes);
void walkProtobufRequest(std::string_view bytes, Signal signal, RequestVisitor &visitor, KeyFilter filter = nullptr);

/// One record, from the `raw` bytes that a walk reported.
Span decodeSpan(std::string raw, Encoding encoding);
Log decodeLog(std::string raw, Encoding encoding);

struct DecodedRequest {
    Request request;
    std::vector<std::string> unreadable;
};

/// A whole request. `signal` is needed for protobuf only.
DecodedRequest decodeRequest(std::string bytes, Encoding encoding, Signal signal = Signal::Traces);

} // namespace spanreel
