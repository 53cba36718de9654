#include "core/index/totals.h"

#include "core/genai/prices.h"

#include <algorithm>
#include <cmath>

namespace spanreel {

void Totals::addTime(Nanos from, Nanos to)
{
    if (from == 0 || (isKnownTime(start) && !isKnownTime(from)))
        return;
    const bool isFirst = start == 0 || isKnownTime(from) != isKnownTime(start);
    start = isFirst ? from : std::min(start, from);
    end = std::max({end, from, to});
}

std::optional<double> Totals::roundedCost() const
{
    return cost ? std::optional(std::round(*cost * 1e10) / 1e10) : std::nullopt;
}

void Totals::addUsage(const Facts &facts, Nanos time)
{
    usage += facts.usage;
    if (const auto usd = costOf(facts, time)) {
        cost = cost.value_or(0) + *usd;
        estimated = estimated || !facts.cost;
    } else if (facts.usage.isRecorded()) {
        ++unpriced;
    }
}

Totals &Totals::operator+=(const Totals &other)
{
    for (const auto count : {&Totals::spans, &Totals::calls, &Totals::tools, &Totals::failures, &Totals::unpriced})
        this->*count += other.*count;
    unmetered += other.unmetered;
    usage += other.usage;
    if (other.cost)
        cost = cost.value_or(0) + *other.cost;
    estimated = estimated || other.estimated;
    addTime(other.start, other.end);
    return *this;
}

} // namespace spanreel
