#pragma once

// What the OTLP receiver and the model server both ask of a request.

#include "core/net/http_server.h"

#include <span>

namespace spanreel {

/// "localhost" in "LocalHost:80", and "::1" in "[::1]".
std::string hostIn(std::string_view authority);
/// Pages on this machine always are.
bool isAllowedOrigin(std::string_view origin, std::span<const std::string> allowed);
void allowOrigin(HttpReply &reply, const HttpHead &head);
HttpReply preflightReply(const HttpHead &head, const char *methods);

/// Empty unless it is a bearer token.
std::string_view bearerIn(std::string_view authorization);
/// True for anything if `token` is empty.
bool isToken(std::string_view given, std::string_view token);

/// Undoes a Content-Encoding, within the limit for requests. Accepted if it could.
Outcome unpack(std::string &body, std::string_view encoding);

} // namespace spanreel
