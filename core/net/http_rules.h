#pragma once

#include "core/net/intake.h"

#include <span>

namespace spanreel {

struct HttpHead {
    std::string_view method;
    std::string_view target;
    std::string_view contentType;
    std::string_view origin;
    std::string_view authorization;
    std::uint64_t contentLength = 0;
};

/// What follows from a request's head alone.
struct HttpDecision {
    Outcome outcome; ///< accepted if the body is to be read
    Signal signal = Signal::Traces;
    Encoding encoding = Encoding::Protobuf;
    bool isPreflight = false;
    bool allowsOrigin = false;
};

HttpDecision decide(const HttpHead &head, std::span<const std::string> allowedOrigins, const Intake &intake);

} // namespace spanreel
