#pragma once

// Shorthand for tests that write a chat and read its story.
#include "tests/support/telemetry.h"

namespace spanreel::test {

inline Value user(std::string_view text)
{
    return say("user", text);
}

inline Value model(std::string_view text)
{
    return say("assistant", text);
}

inline std::string storyOf(const Telemetry &made)
{
    return outline(*Loaded(made).story());
}

} // namespace spanreel::test
