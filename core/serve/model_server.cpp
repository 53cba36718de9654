#include "core/serve/model_server.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/net/http_rules.h"

#include <algorithm>

namespace spanreel {
namespace {

using Type = Outcome::Type;

constexpr std::string_view modelsRoute = "/v1/models";

bool asksForModels(const HttpHead &head)
{
    return head.path() == modelsRoute || head.path().starts_with(std::string(modelsRoute) + "/");
}

/// Whose form an error or a list of models takes.
Api apiOf(const HttpHead &head)
{
    const bool isAnthropics = !head.header("anthropic-version").empty();
    return apiAtRoute(head.path()).value_or(isAnthropics ? Api::Anthropic : Api::OpenAiChat);
}

HttpReply jsonReply(int status, const Value &body)
{
    return {status, {{"Content-Type", "application/json"}}, {{0, toJson(body)}}};
}

HttpReply errorReply(int status, std::string_view message, Api api)
{
    return jsonReply(status, writeError(status, message, api));
}

/// The first event comes when the first chunk did, and the others at even steps until the call's end.
HttpReply streamedReply(std::vector<std::string> events, Nanos duration, std::optional<Nanos> firstChunk)
{
    HttpReply reply{200, {{"Content-Type", "text/event-stream"}, {"Cache-Control", "no-cache"}}, {}};
    const Nanos first = std::clamp<Nanos>(firstChunk.value_or(duration / std::ssize(events)), 0, duration);
    const Nanos step = (duration - first) / std::max<Nanos>(1, std::ssize(events) - 1);
    for (std::string &event : events)
        reply.body.push_back({reply.body.empty() ? first : step, std::move(event)});
    return reply;
}

Value modelEntry(const std::string &name, Api api)
{
    if (api != Api::Anthropic)
        return Value::object({{"id", name}, {"object", "model"}, {"created", 0}, {"owned_by", "spanreel"}});
    return Value::object({{"id", name},
                          {"type", "model"},
                          {"display_name", name},
                          {"created_at", "1970-01-01T00:00:00Z"},
                          {"lifecycle", "active"}});
}

HttpReply modelsReply(const std::vector<std::string> &models, const HttpHead &head)
{
    const Api api = apiOf(head);
    if (head.path() != modelsRoute) {
        const std::string name(head.path().substr(modelsRoute.size() + 1));
        return std::ranges::count(models, name) > 0 ? jsonReply(200, modelEntry(name, api))
                                                    : errorReply(404, "The recording has no such model.", api);
    }
    Value list = Value::object({{"object", "list"}, {"data", Value::array()}, {"has_more", false}});
    for (const std::string &name : models)
        list.slot("data").push(modelEntry(name, api));
    return jsonReply(200, list);
}

} // namespace

class ModelServer::Service : public HttpService {
public:
    Service(Cassette cassette, ServeOptions options, Observer observer)
        : m_cassette(std::move(cassette)), m_options(std::move(options)), m_observer(std::move(observer))
    {
        checkExposure(m_options);
        m_options.http.grpcPort = 0;
        const Binding binding = probeBinding(m_options.http.bind, m_options.port, "model requests");
        m_endpoint = hostAndPort(binding.addresses.front(), binding.port);
        m_server.emplace(binding, m_options.http, *this);
        m_server->start();
    }

    const std::string &endpoint() const { return m_endpoint; }

    ServeReport report() const
    {
        const std::lock_guard lock(m_mutex);
        ServeReport report{.missed = m_missed, .unused = {}};
        for (const Cassette::Call &call : m_cassette.calls()) {
            report.served += call.timesServed;
            report.repeated += call.timesServed - std::min<std::size_t>(call.timesServed, 1);
            if (call.timesServed == 0)
                report.unused.push_back(call.key.span);
        }
        return report;
    }

private:
    /// A page can make its own name lead to this machine, and would then be of the same origin.
    bool isOwnHost(std::string_view header) const
    {
        const std::string host = hostIn(header);
        const auto isNamed = [&host](const std::string &allowed) { return asciiLower(allowed) == host; };
        const bool isOnLoopback = m_options.http.bind.empty() || isLoopback(m_options.http.bind);
        return isLoopback(host) || (!isOnLoopback && isIpAddress(host)) ||
               std::ranges::any_of(m_options.allowedHosts, isNamed);
    }

    bool allowsOrigin(const HttpHead &head) const
    {
        return isAllowedOrigin(head.header("origin"), m_options.http.allowedOrigins);
    }

    Outcome admit(const HttpHead &head) override
    {
        const std::string &token = m_options.http.token;
        const std::string method = asksForModels(head) ? "GET" : "POST";
        if (!isOwnHost(head.header("host")))
            return {Type::Forbidden, "the host name " + excerpt(head.header("host"), 100) +
                                         " is not this server's; allow it with --allow-host"};
        if (!head.header("origin").empty() && !allowsOrigin(head))
            return {Type::Forbidden, "pages from " + excerpt(head.header("origin"), 100) +
                                         " may not ask; allow them with --allow-origin"};
        if (head.method == "OPTIONS" && allowsOrigin(head))
            return {};
        if (!isToken(bearerIn(head.header("authorization")), token) && !isToken(head.header("x-api-key"), token))
            return {Type::Unauthenticated, "this server needs its token as the API key"};
        if (!apiAtRoute(head.path()) && !asksForModels(head))
            return {Type::NotFound,
                    "there is nothing at " + excerpt(head.path(), 100) +
                        "; the routes are /v1/chat/completions, /v1/responses, /v1/messages and /v1/models"};
        if (head.method != method)
            return {Type::WrongMethod,
                    std::string(head.path().substr(0, 100)) + " takes " + method + ", not " + excerpt(head.method, 20)};
        return head.contentLength > maxRequestBytes ? Outcome::tooLarge() : Outcome();
    }

    HttpReply answer(const HttpHead &head, std::string body) override
    {
        if (head.method == "OPTIONS")
            return finished(preflightReply(head, "GET, POST"), head);
        if (asksForModels(head))
            return finished(modelsReply(m_cassette.models(), head), head);
        if (Outcome unpacked = unpack(body, head.header("content-encoding")); unpacked.type != Type::Accepted)
            return refuse(head, std::move(unpacked));
        const Api api = apiOf(head);
        const Value request = parseJson(body).value_or(Value());
        if (!hasMessages(request, api))
            return refuse(head, {Type::Invalid, "the body is not a JSON object with \"" +
                                                    std::string(factsOf(api).messagesKey) + "\""});

        std::unique_lock lock(m_mutex);
        const Cassette::Match match = m_cassette.take(request, api);
        m_missed += match.refusal.empty() ? 0 : 1;
        lock.unlock();
        if (match.refusal.empty())
            return finished(replyOf(*match.call, request, api), head);
        m_observer({Served::Type::Missed, match.call->key, match.refusal});
        return finished(errorReply(400, match.refusal, api), head);
    }

    HttpReply replyOf(const Cassette::Call &call, const Value &request, Api api) const
    {
        const Nanos duration = m_options.keepsPace ? call.duration : 0;
        Gaps gaps;
        HttpReply reply;
        if (call.failed) {
            reply = errorReply(statusOfError(call.error), call.error.empty() ? "The recorded call failed." : call.error,
                               api);
            // The SDKs' own retries were within the recorded call. Another would use up the next call's answer.
            reply.headers.emplace_back("x-should-retry", "false");
            reply.body.front().wait = duration;
        } else if (const Value whole = writeReply(call.answer, api, gaps); request["stream"].toBool() == true) {
            reply = streamedReply(writeStream(whole, api, request), duration, call.firstChunk);
        } else {
            reply = jsonReply(200, whole);
            reply.body.front().wait = duration;
        }
        reply.headers.emplace_back("x-spanreel-span", toHex(call.key.span));
        std::string lacks;
        for (const std::string &sentence : gaps.sentences())
            lacks.append(lacks.empty() ? "" : " ").append(sentence);
        m_observer({Served::Type::Answered, call.key, lacks});
        return reply;
    }

    /// A call that the application meant for the model and got no answer to is a miss, whatever was wrong with it.
    HttpReply refuse(const HttpHead &head, Outcome outcome) override
    {
        const bool isStranger = outcome.type == Type::Forbidden || outcome.type == Type::Unauthenticated;
        const bool isMiss = head.method == "POST" && !isStranger && outcome.type != Type::Unavailable;
        if (isMiss) {
            const std::lock_guard lock(m_mutex);
            ++m_missed;
        }
        m_observer({isMiss ? Served::Type::Missed : Served::Type::Refused, {}, outcome.message});
        return finished(errorReply(outcome.httpStatus(), outcome.message, apiOf(head)), head);
    }

    HttpReply finished(HttpReply reply, const HttpHead &head) const
    {
        if (allowsOrigin(head))
            allowOrigin(reply, head);
        return reply;
    }

    mutable std::mutex m_mutex; ///< for the counts
    Cassette m_cassette;
    std::size_t m_missed = 0;
    ServeOptions m_options;
    Observer m_observer;
    std::string m_endpoint;
    std::optional<HttpServer> m_server; ///< last, since its thread uses the rest
};

std::string ServeReport::describe() const
{
    const std::string again = repeated == 0 ? "" : " (" + std::to_string(repeated) + " of them again)";
    return std::to_string(served) + " served" + again + ", " + std::to_string(missed) + " missed, " +
           std::to_string(unused.size()) + " unused";
}

void checkExposure(const ServeOptions &options)
{
    const std::string &bind = options.http.bind;
    if (!bind.empty() && !isLoopback(bind) && options.http.token.empty())
        throw Error("serving on " + bind +
                    " hands the recording to other machines, so it needs a token: "
                    "give --token-file or set SPANREEL_TOKEN");
}

ModelServer::ModelServer(Cassette cassette, ServeOptions options, Observer observer)
    : m_service(std::make_unique<Service>(std::move(cassette), std::move(options), std::move(observer)))
{
}

ModelServer::~ModelServer() = default;

std::string ModelServer::endpoint() const
{
    return m_service->endpoint();
}

ServeReport ModelServer::report() const
{
    return m_service->report();
}

} // namespace spanreel
