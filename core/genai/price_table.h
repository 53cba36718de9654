#pragma once

// The bundled prices and the user's own, and how a model's name finds its row. prices.h does the sums.
#include "core/genai/facts.h"

#include <array>
#include <filesystem>

namespace spanreel {

/// What is charged for at a rate of its own. A class without a rate is charged as the one that it is part of.
enum class Charge : std::uint8_t {
    Input,
    AudioInput,
    ImageInput,
    CacheRead,
    AudioCacheRead,
    CacheWrite,
    CacheWriteHour,
    Output,
    AudioOutput,
    ImageOutput,
    Reasoning,
    Request,
};
constexpr std::size_t chargeCount = static_cast<std::size_t>(Charge::Request) + 1;

struct Rate {
    std::int64_t above = -1; ///< it holds for the whole of a call with more input tokens than this
    double usd = 0;          ///< per million
};

struct Rates {
    Nanos from = 0;
    std::optional<std::pair<int, int>> minutes; ///< of the UTC day in which alone they hold
    ServiceTier tier = ServiceTier::Standard;
    std::array<std::vector<Rate>, chargeCount> byCharge; ///< each by ascending `above`
};

struct PriceRow {
    std::string source; ///< a provider's id; empty for the user's own
    std::string model;
    std::vector<Rates> periods; ///< the last that holds counts
    std::vector<Rates> tiers;   ///< each replaces some of those rates
};

/// Null if no price is known. It stays valid until `loadPriceOverrides` is called.
const PriceRow *findPriceRow(const Facts &facts);

/// Puts the user's own prices before the bundled ones. Call it before any data is loaded. Throws Error if the file is
/// wrong; a missing file restores the bundled prices.
void loadPriceOverrides(const std::filesystem::path &file);

/// When the bundled prices were taken.
std::string priceTableDate();

} // namespace spanreel
