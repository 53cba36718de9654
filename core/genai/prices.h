#pragma once

#include "core/genai/facts.h"

#include <filesystem>

namespace spanreel {

/// The recorded cost in USD, or else an estimate at the prices of that time. Nothing for an unknown model.
std::optional<double> costOf(const Facts &facts, Nanos time);

/// Puts the user's own prices before the bundled ones. Call it before any data is loaded. Throws Error if the file is
/// wrong; a missing file restores the bundled prices.
void loadPriceOverrides(const std::filesystem::path &file);

/// When the bundled prices were taken.
std::string priceTableDate();

} // namespace spanreel
