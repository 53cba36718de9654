#pragma once

#include "core/genai/price_table.h"

namespace spanreel {

/// The recorded cost in USD, or else an estimate at the prices of that time. Nothing for an unknown model.
std::optional<double> costOf(const Facts &facts, Nanos time);

/// How an estimate comes about.
struct Working {
    struct Line {
        std::string_view charge; ///< "cached audio"
        std::int64_t count = 0;
        double usdPerMillion = 0;
    };

    std::string row; ///< "openai: gpt-5, priority tier"
    std::vector<Line> lines;
};

/// Nothing unless `costOf` gives an estimate.
std::optional<Working> explainCost(const Facts &facts, Nanos time);

} // namespace spanreel
