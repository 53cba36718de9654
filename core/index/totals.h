#pragma once

#include "core/genai/facts.h"

namespace spanreel {

struct Totals {
    std::uint32_t spans = 0;
    std::uint32_t calls = 0;
    std::uint32_t tools = 0;
    std::uint32_t failures = 0;
    std::uint32_t unpriced = 0; ///< calls with tokens that `cost` leaves out
    std::uint32_t unmetered : 31 =
        0; ///< calls that succeeded without recorded tokens; a sub-agent without recorded calls is one
    bool estimated : 1 = false; ///< some of `cost` comes from the price table
    Usage usage;
    Cost cost;
    Nanos start = 0; ///< 0 until something with a time is added
    Nanos end = 0;

    Nanos duration() const { return end - start; }
    bool leavesOutCalls() const { return unpriced > 0 || unmetered > 0; }
    void addTime(Nanos from, Nanos to);
    /// Adds the tokens and cost of one real call.
    void addUsage(const Facts &facts, Nanos time);
    /// Without the noise of floating-point sums, for output.
    std::optional<double> roundedCost() const;
    Totals &operator+=(const Totals &other);
};

} // namespace spanreel
