#pragma once

#include "core/genai/dialect.h"

namespace spanreel {

/// Where an application should send its telemetry.
struct Destination {
    std::string url;
    bool isGrpc = false;
    bool needsToken = false;
};

/// Of all dialects.
std::vector<const Setup *> allSetups();
/// Lines for a shell, or the text for the setup's file.
std::string settingsFor(const Setup &setup, const Destination &destination);

} // namespace spanreel
