#include "core/genai/prices.h"

#include <algorithm>

namespace spanreel {
namespace {

constexpr std::array<std::string_view, chargeCount> chargeNames{
    "input",  "audio input",  "image input",  "cached",    "cached audio", "written to cache", "written for an hour",
    "output", "audio output", "image output", "reasoning", "request"};

constexpr std::size_t indexOf(Charge charge)
{
    return static_cast<std::size_t>(charge);
}

bool holdsAt(const Rates &rates, Nanos time)
{
    constexpr Nanos minutesInDay = Nanos{24} * 60;
    if (!rates.minutes)
        return rates.from <= time;
    const Nanos minute = time / (60 * second) % minutesInDay;
    const auto [start, end] = *rates.minutes;
    return start <= end ? minute >= start && minute < end : minute >= start || minute < end;
}

/// Tiers are older than their listings, so before the first listing that one stands.
const Rates *ratesOfTier(const PriceRow &row, ServiceTier tier, Nanos time)
{
    const Rates *earliest = nullptr;
    for (const Rates &rates : row.tiers) {
        if (rates.tier == tier && holdsAt(rates, time))
            return &rates;
        if (rates.tier == tier && (!earliest || rates.from < earliest->from))
            earliest = &rates;
    }
    return earliest;
}

struct Bill {
    const PriceRow *row = nullptr;
    const Rates *tier = nullptr;
    std::array<std::optional<double>, chargeCount> rates{};
    std::array<std::int64_t, chargeCount> counts{};

    /// Moves tokens from a whole into a part of it, if that has a rate. Returns how many.
    std::int64_t split(Charge whole, Charge part, std::int64_t tokens)
    {
        const std::int64_t moved =
            rates[indexOf(part)] ? std::clamp<std::int64_t>(tokens, 0, counts[indexOf(whole)]) : 0;
        counts[indexOf(whole)] -= moved;
        counts[indexOf(part)] += moved;
        return moved;
    }
};

void findRates(Bill &bill, const Facts &facts, Nanos time)
{
    const Rates *period = &bill.row->periods.front();
    for (const Rates &candidate : bill.row->periods)
        period = holdsAt(candidate, time) ? &candidate : period;
    bill.tier = ratesOfTier(*bill.row, facts.billing.tier, time);
    for (std::size_t charge = 0; charge < chargeCount; ++charge) {
        const bool tierHasOwn = bill.tier && !bill.tier->byCharge[charge].empty();
        for (const Rate &rate : (tierHasOwn ? bill.tier : period)->byCharge[charge])
            if (facts.usage.input.value_or(0) > rate.above)
                bill.rates[charge] = rate.usd;
    }
}

std::optional<Bill> billFor(const Facts &facts, Nanos time)
{
    using enum Charge;
    if (facts.cost || !facts.usage.isRecorded() || facts.model.empty())
        return std::nullopt;
    Bill bill{findPriceRow(facts)};
    if (!bill.row)
        return std::nullopt;
    findRates(bill, facts, time);
    if (!bill.rates[indexOf(Input)] && !bill.rates[indexOf(Output)] && !bill.rates[indexOf(Request)])
        return std::nullopt; // it is priced by the hour or the page
    const Usage &usage = facts.usage;
    const Billing &billing = facts.billing;
    bill.counts[indexOf(Input)] = std::max(usage.input.value_or(0), usage.cached());
    bill.counts[indexOf(Output)] = usage.output.value_or(0);
    bill.counts[indexOf(Request)] = bill.rates[indexOf(Request)] ? 1 : 0;
    const std::int64_t cached = bill.split(Input, CacheRead, usage.cacheRead.value_or(0));
    bill.split(CacheRead, AudioCacheRead, billing.audioCacheRead);
    bill.split(Input, CacheWrite, usage.cacheWrite.value_or(0));
    bill.split(bill.rates[indexOf(CacheWrite)] ? CacheWrite : Input, CacheWriteHour, billing.cacheWriteHour);
    bill.split(Input, AudioInput, billing.audioInput - std::min<std::int64_t>(cached, billing.audioCacheRead));
    bill.split(Input, ImageInput, billing.imageInput);
    bill.split(Output, AudioOutput, billing.audioOutput);
    bill.split(Output, ImageOutput, billing.imageOutput);
    bill.split(Output, Reasoning, usage.reasoning.value_or(0));
    return bill;
}

} // namespace

std::optional<double> costOf(const Facts &facts, Nanos time)
{
    const auto bill = billFor(facts, time);
    if (!bill)
        return facts.cost;
    double sum = 0;
    for (std::size_t charge = 0; charge < chargeCount; ++charge)
        sum += static_cast<double>(bill->counts[charge]) * bill->rates[charge].value_or(0);
    return sum / 1e6;
}

std::optional<Working> explainCost(const Facts &facts, Nanos time)
{
    const auto bill = billFor(facts, time);
    if (!bill)
        return std::nullopt;
    Working working;
    working.row = (bill->row->source.empty() ? "your own" : bill->row->source) + ": " + bill->row->model;
    if (bill->tier)
        working.row += ", " + std::string(serviceTierName(bill->tier->tier)) + " tier";
    for (std::size_t charge = 0; charge < chargeCount; ++charge)
        if (bill->counts[charge] > 0)
            working.lines.push_back({chargeNames[charge], bill->counts[charge], bill->rates[charge].value_or(0)});
    return working;
}

} // namespace spanreel
