#pragma once

#include <string>
#include <string_view>

namespace spanreel {

/// What an attribute means and, if it is deprecated, what replaces it. Empty for a key that we do not know.
std::string explainKey(std::string_view key);

/// How to make each emitter record content: its name, and what to do.
std::string captureAdvice();

} // namespace spanreel
