#pragma once

#include "core/otlp/records.h"

namespace spanreel::detail {

std::string encodeJsonRequest(const Request &request, Signal signal);

} // namespace spanreel::detail
