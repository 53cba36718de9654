#pragma once

#include "core/web/web_client.h"

namespace spanreel {

/// One to a line, as "Name: value". Throws Error, which names the line and never quotes it.
Headers readHeaderFile(const std::string &path);
/// As OTEL_EXPORTER_OTLP_HEADERS has them: "name=value,other=a%20b".
Headers parseHeaderList(std::string_view text);

/// Servers quote a key that they refuse; this puts `mark` in its place. A short one, such as "ollama", is no secret and
/// may be a word of the answer.
std::string withoutSecret(std::string text, std::string_view secret, std::string_view mark);

} // namespace spanreel
