#pragma once

#include <cstdint>

namespace spanreel {

/// Before it binds: lets it take a port that was in use a moment ago, and keeps it from the commands that we start.
void prepareToListen(std::intptr_t socket);

} // namespace spanreel
