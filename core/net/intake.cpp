#include "core/net/intake.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/net/http_rules.h"
#include "core/otlp/decode.h"
#include "core/otlp/encode.h"
#include "core/store/capture.h"

#include <algorithm>

namespace spanreel {
namespace {

using Type = Outcome::Type;

bool hasBadIds(const Span &span)
{
    return !span.traceId.isValid() || span.spanId == 0 || span.irregularId;
}

KeyUse checkEveryKey(std::string_view)
{
    return KeyUse::Check;
}

/// Checks every record in full, so that what is acknowledged can be read back.
class Validator : public RequestVisitor {
public:
    void span(Span &&span, std::string_view raw) override
    {
        if (hasBadIds(span))
            unreadable(raw, "a span needs a 16-byte trace id and an 8-byte span id that are not all zero");
        else
            ++spans;
    }
    void log(Log &&, std::string_view) override { ++logs; }
    void metric() override { ++metrics; }
    void unreadable(std::string_view, const std::string &cause) override
    {
        firstCause = bad++ == 0 ? cause : firstCause;
    }
    void endScope(Scope &&) override {}
    void endResource(Resource &&) override {}

    std::size_t spans = 0;
    std::size_t logs = 0;
    std::size_t metrics = 0;
    std::size_t bad = 0;
    std::string firstCause;
};

[[noreturn]] void wrongSignal(Signal found)
{
    throw Error("the body holds " + std::string(signalName(found)) + ", which belong at /v1/" +
                std::string(signalName(found)));
}

Validator validate(Signal signal, Encoding encoding, std::string &body)
{
    Validator validator;
    std::optional<Signal> found;
    if (encoding == Encoding::Protobuf) {
        if (body.starts_with("{\""))
            throw Error("the body is JSON, but its Content-Type says protobuf");
        walkProtobufRequest(body, signal, validator, checkEveryKey);
        found = sniffProtobufSignal(body);
    } else if (!trimmed(body).empty()) {
        if (!trimmed(body).starts_with('{'))
            throw Error("the body is not a JSON object");
        body.append(jsonPadding, ' ');
        found = walkJsonRequest({body.data(), body.size() - jsonPadding}, validator, checkEveryKey);
        body.resize(body.size() - jsonPadding);
    }
    // A span without ids or times cannot be told from a log; it is rejected as a span.
    if (found && found != signal &&
        !(encoding == Encoding::Protobuf && signal == Signal::Traces &&
          !validator.firstCause.starts_with("its protobuf")))
        wrongSignal(*found);
    return validator;
}

std::string withoutBadRecords(Signal signal, Encoding encoding, std::string body)
{
    Request request = decodeRequest(std::move(body), encoding, signal).request;
    for (ResourceGroup &resource : request)
        for (ScopeGroup &scope : resource.scopes)
            std::erase_if(scope.spans, hasBadIds);
    return encodeRequest(request, signal, encoding);
}

/// Outside strings a line break is only space, and valid JSON has none inside them.
std::string_view asOneLine(std::string &json)
{
    const std::string_view text = trimmed(json);
    if (contains(text, "\n") || contains(text, "\r"))
        std::ranges::replace_if(json, [](char c) { return c == '\n' || c == '\r'; }, ' ');
    return text;
}

} // namespace

Intake::Intake(std::shared_ptr<Capture> capture, std::string token, Observer changed)
    : m_token(std::move(token)), m_changed(std::move(changed)), m_capture(std::move(capture))
{
}

Outcome Intake::authorise(std::string_view header) const
{
    return isToken(bearerIn(header), m_token)
               ? Outcome()
               : Outcome{Type::Unauthenticated,
                         "this receiver needs its token in the header \"Authorization: Bearer ...\""};
}

Outcome Intake::accept(Signal signal, Encoding encoding, std::string body, std::string_view compression,
                       const std::string &sender)
{
    Outcome outcome;
    try {
        outcome = unpack(body, compression);
        if (outcome.type == Type::Accepted)
            outcome = store(signal, encoding, std::move(body));
    } catch (const Error &error) {
        outcome = {Type::Invalid, error.what()};
    } catch (const std::bad_alloc &) {
        outcome = Outcome::overloaded();
    }
    if (!outcome.message.empty())
        return refuse(std::move(outcome), sender);
    m_changed(nullptr);
    return outcome;
}

Outcome Intake::store(Signal signal, Encoding encoding, std::string body)
{
    const Validator counts = validate(signal, encoding, body);
    // The capture's reader finds a protobuf record by its first field.
    if (counts.bad > 0 || (encoding == Encoding::Protobuf && !body.starts_with('\x0A')))
        body = withoutBadRecords(signal, encoding, std::move(body));
    if (counts.spans + counts.logs + counts.metrics > 0 && !body.empty()) {
        try {
            capture()->append(signal, encoding, encoding == Encoding::Json ? asOneLine(body) : body);
        } catch (const Error &error) {
            const std::lock_guard lock(m_mutex);
            m_stats.writeError = error.what();
            return {Type::Unavailable, error.what()};
        }
        const std::lock_guard lock(m_mutex);
        m_stats.spans += counts.spans;
        m_stats.logs += counts.logs;
        m_stats.metrics += counts.metrics;
        m_stats.bytes += body.size();
        m_stats.writeError.clear();
    }
    return {Type::Accepted, counts.bad > 0 ? counted(counts.bad, "record") + " rejected: " + counts.firstCause : "",
            counts.bad};
}

Outcome Intake::refuse(Outcome outcome, const std::string &sender)
{
    constexpr std::size_t rejectionsKept = 200;
    const Rejection rejection{currentTime(), sender, outcome.message};
    {
        const std::lock_guard lock(m_mutex);
        ++m_stats.rejected;
        m_stats.latestRejections.push_front(rejection);
        m_stats.latestRejections.resize(std::min(m_stats.latestRejections.size(), rejectionsKept));
    }
    m_changed(&rejection);
    return outcome;
}

void Intake::replaceCapture(std::shared_ptr<Capture> capture)
{
    const std::lock_guard lock(m_mutex);
    m_capture.swap(capture);
    m_stats = {};
}

std::shared_ptr<Capture> Intake::capture() const
{
    const std::lock_guard lock(m_mutex);
    return m_capture;
}

IntakeStats Intake::stats() const
{
    const std::lock_guard lock(m_mutex);
    return m_stats;
}

} // namespace spanreel
