#pragma once

#include "core/privacy/lens.h"

#include <filesystem>

namespace spanreel {

/// The first question in a capture, from as little of it as will do. Empty if its start has none.
std::string firstQuestionIn(const std::filesystem::path &capture, const Lens &lens);

} // namespace spanreel
