#include "core/net/http_rules.h"

#include "core/base/text.h"
#include "core/formats/compression.h"
#include "core/formats/limits.h"

#include <algorithm>

namespace spanreel {

std::string hostIn(std::string_view authority)
{
    std::string host = asciiLower(authority);
    if (const std::size_t colon = host.rfind(':'); colon != std::string::npos && parseInteger(host.substr(colon + 1)))
        host.erase(colon);
    return host.starts_with('[') && host.ends_with(']') ? host.substr(1, host.size() - 2) : host;
}

bool isAllowedOrigin(std::string_view origin, std::span<const std::string> allowed)
{
    const std::string lower = asciiLower(origin);
    const auto isNamed = [&lower](const std::string &one) {
        return one == "*" || asciiLower(one) == lower || asciiLower(one) == lower + "/";
    };
    if (!origin.empty() && std::ranges::any_of(allowed, isNamed))
        return true;
    return (lower.starts_with("http://") || lower.starts_with("https://")) &&
           isLoopback(hostIn(lower.substr(lower.find("//") + 2)));
}

void allowOrigin(HttpReply &reply, const HttpHead &head)
{
    reply.headers.emplace_back("Access-Control-Allow-Origin", head.header("origin"));
    reply.headers.emplace_back("Access-Control-Allow-Credentials", "true");
    reply.headers.emplace_back("Vary", "Origin");
}

HttpReply preflightReply(const HttpHead &head, const char *methods)
{
    const std::string wanted(head.header("access-control-request-headers"));
    return {204,
            {{"Access-Control-Allow-Methods", methods},
             {"Access-Control-Allow-Headers", wanted.empty() ? "content-type" : wanted},
             {"Access-Control-Max-Age", "600"}},
            {}};
}

std::string_view bearerIn(std::string_view authorization)
{
    return asciiLower(authorization.substr(0, 7)) == "bearer " ? trimmed(authorization.substr(7)) : "";
}

bool isToken(std::string_view given, std::string_view token)
{
    // Takes the same time wherever the first wrong character is.
    std::size_t difference = given.size() ^ token.size();
    for (std::size_t index = 0; index < token.size(); ++index)
        difference |= static_cast<unsigned char>(token[index] ^ (index < given.size() ? given[index] : '\0'));
    return token.empty() || difference == 0;
}

Outcome unpack(std::string &body, std::string_view encoding)
{
    const std::string name = asciiLower(trimmed(encoding));
    if (!isOneOf(name, {"", "identity", "gzip", "x-gzip", "deflate", "zlib", "zstd"}))
        return {Outcome::Type::Unsupported,
                "the Content-Encoding \"" + excerpt(name, 40) + "\" is not supported; use gzip, deflate or zstd"};
    if (isOneOf(name, {"", "identity"}) || body.empty())
        return {};
    const Compression ofZlib = name.ends_with("gzip") ? Compression::Gzip : Compression::Deflate;
    try {
        body = decompress(name == "zstd" ? Compression::Zstd : ofZlib, body, maxRequestBytes);
    } catch (const TooLarge &) {
        return Outcome::tooLarge();
    } catch (const Error &error) {
        return {Outcome::Type::Invalid, error.what()};
    }
    return {};
}

} // namespace spanreel
