// OTLP over HTTP.
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/net/http_rules.h"

namespace spanreel {
namespace {

using Type = Outcome::Type;

std::string contentTypeOf(const HttpHead &head)
{
    const std::string_view type = head.header("content-type");
    return asciiLower(trimmed(type.substr(0, type.find(';'))));
}

Encoding encodingOf(const HttpHead &head)
{
    const bool isProtobuf = isOneOf(contentTypeOf(head), {"application/x-protobuf", "application/protobuf"});
    return isProtobuf ? Encoding::Protobuf : Encoding::Json;
}

/// Also for a wrong path, so that the refusal can name the right one.
Signal signalOf(const HttpHead &head)
{
    if (contains(head.path(), "log"))
        return Signal::Logs;
    return contains(head.path(), "metric") ? Signal::Metrics : Signal::Traces;
}

} // namespace

struct HttpReceiver::Server : HttpService {
    Server(const Binding &binding, const ListenOptions &options, Intake &intake)
        : options(options), intake(intake), http(binding, options, *this)
    {
    }

    bool allowsOrigin(const HttpHead &head) const
    {
        return isAllowedOrigin(head.header("origin"), options.allowedOrigins);
    }

    Outcome admit(const HttpHead &head) override
    {
        const std::string signal(signalName(signalOf(head)));
        if (!head.header("origin").empty() && !allowsOrigin(head))
            return {Type::Forbidden, "pages from " + excerpt(head.header("origin"), 100) +
                                         " may not send; allow them with --allow-origin"};
        if (head.path() != "/v1/" + signal)
            return {Type::NotFound, "there is nothing at " + excerpt(head.path(), 100) + "; post " + signal +
                                        " to /v1/" + signal +
                                        (signalOf(head) == Signal::Traces ? " (and logs to /v1/logs)" : "")};
        if (head.method == "OPTIONS" && allowsOrigin(head))
            return {};
        if (head.method != "POST")
            return {Type::WrongMethod, "OTLP is sent with POST, not " + excerpt(head.method, 20)};
        if (Outcome authorised = intake.authorise(head.header("authorization")); authorised.type != Type::Accepted)
            return authorised;
        if (encodingOf(head) == Encoding::Json && contentTypeOf(head) != "application/json")
            return {Type::Unsupported, "the Content-Type \"" + excerpt(contentTypeOf(head), 60) +
                                           "\" is neither application/x-protobuf nor application/json"};
        return head.contentLength > maxRequestBytes ? Outcome::tooLarge() : Outcome();
    }

    HttpReply answer(const HttpHead &head, std::string body) override
    {
        if (head.method != "OPTIONS")
            return replyTo(head, intake.accept(signalOf(head), encodingOf(head), std::move(body),
                                               head.header("content-encoding"), head.sender));
        HttpReply reply = preflightReply(head, "POST");
        allowOrigin(reply, head);
        return reply;
    }

    HttpReply refuse(const HttpHead &head, Outcome outcome) override
    {
        return replyTo(head, intake.refuse(std::move(outcome), head.sender));
    }

    HttpReply replyTo(const HttpHead &head, const Outcome &outcome) const
    {
        const Encoding encoding = encodingOf(head);
        HttpReply reply{outcome.httpStatus(),
                        {{"Content-Type", encoding == Encoding::Json ? "application/json" : "application/x-protobuf"}},
                        {{0, outcome.body(signalOf(head), encoding)}}};
        if (allowsOrigin(head))
            allowOrigin(reply, head);
        if (outcome.type == Type::Unavailable)
            reply.headers.emplace_back("Retry-After", std::to_string(retrySeconds));
        else if (outcome.type == Type::WrongMethod)
            reply.headers.emplace_back("Allow", "POST");
        else if (outcome.type == Type::Unauthenticated)
            reply.headers.emplace_back("WWW-Authenticate", "Bearer");
        return reply;
    }

    const ListenOptions &options;
    Intake &intake;
    HttpServer http; ///< last, since its thread uses the rest
};

HttpReceiver::HttpReceiver(const Binding &binding, const ListenOptions &options, Intake &intake)
    : m_server(std::make_unique<Server>(binding, options, intake))
{
}

HttpReceiver::~HttpReceiver() = default;

void HttpReceiver::start()
{
    m_server->http.start();
}

} // namespace spanreel
