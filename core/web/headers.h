#pragma once

#include "core/web/web_client.h"

namespace spanreel {

/// One to a line, as "Name: value". Throws Error, which names the line and never quotes it.
Headers readHeaderFile(const std::string &path);
/// As OTEL_EXPORTER_OTLP_HEADERS has them: "name=value,other=a%20b".
Headers parseHeaderList(std::string_view text);

} // namespace spanreel
