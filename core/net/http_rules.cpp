#include "core/net/http_rules.h"

#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/net/receivers.h"

#include <algorithm>

namespace spanreel {
namespace {

bool isAllowed(std::string_view origin, std::span<const std::string> allowed)
{
    const std::string lower = asciiLower(origin);
    if (std::ranges::any_of(allowed, [&lower](const std::string &one) {
            return one == "*" || asciiLower(one) == lower || asciiLower(one) == lower + "/";
        }))
        return true;
    if (!lower.starts_with("http://") && !lower.starts_with("https://"))
        return false;
    std::string host = lower.substr(lower.find("//") + 2);
    if (const std::size_t colon = host.rfind(':'); colon != std::string::npos && parseInteger(host.substr(colon + 1)))
        host.erase(colon);
    return isLoopback(host.starts_with('[') && host.ends_with(']') ? host.substr(1, host.size() - 2) : host);
}

} // namespace

HttpDecision decide(const HttpHead &head, std::span<const std::string> allowedOrigins, const Intake &intake)
{
    using Type = Outcome::Type;
    HttpDecision decision;
    const std::string type = asciiLower(trimmed(head.contentType.substr(0, head.contentType.find(';'))));
    decision.encoding =
        isOneOf(type, {"application/x-protobuf", "application/protobuf"}) ? Encoding::Protobuf : Encoding::Json;
    decision.allowsOrigin = !head.origin.empty() && isAllowed(head.origin, allowedOrigins);
    const std::string_view path = head.target.substr(0, head.target.find('?'));
    decision.signal = contains(path, "log")      ? Signal::Logs
                      : contains(path, "metric") ? Signal::Metrics
                                                 : Signal::Traces;
    const std::string rightPath = "/v1/" + std::string(signalName(decision.signal));

    if (!head.origin.empty() && !decision.allowsOrigin)
        decision.outcome = {Type::Forbidden, "pages from " + excerpt(head.origin, 100) +
                                                 " may not send; allow them with --allow-origin"};
    else if (path != rightPath)
        decision.outcome = {Type::NotFound, "there is nothing at " + excerpt(path, 100) + "; post " +
                                                std::string(signalName(decision.signal)) + " to " + rightPath +
                                                (decision.signal == Signal::Traces ? " (and logs to /v1/logs)" : "")};
    else if (head.method == "OPTIONS" && decision.allowsOrigin)
        decision.isPreflight = true;
    else if (head.method != "POST")
        decision.outcome = {Type::WrongMethod, "OTLP is sent with POST, not " + excerpt(head.method, 20)};
    else if (Outcome authorised = intake.authorise(head.authorization); authorised.type != Type::Accepted)
        decision.outcome = std::move(authorised);
    else if (decision.encoding == Encoding::Json && type != "application/json")
        decision.outcome = {Type::Unsupported, "the Content-Type \"" + excerpt(type, 60) +
                                                   "\" is neither application/x-protobuf nor application/json"};
    else if (head.contentLength > maxRequestBytes)
        decision.outcome = Outcome::tooLarge();
    return decision;
}

} // namespace spanreel
