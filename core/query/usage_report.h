#pragma once

#include "core/store/store.h"

namespace spanreel {

enum class Grouping : std::uint8_t { Model, Provider, Agent, Tool, Service, Conversation };

/// Also the name of the search field that finds a row's spans.
std::string_view groupingName(Grouping grouping);
std::span<const Grouping> groupings();
/// Throws Error for another name.
Grouping groupingNamed(std::string_view name);

struct UsageRow {
    std::string key;  ///< as it was recorded, for looking it up; empty if it was not
    std::string name; ///< `key`, unless that was redacted
    Totals totals;    ///< by tool, `calls` counts the tool's runs and the tokens are those spent within them
    std::optional<Nanos> p50;
    std::optional<Nanos> p95;
};

struct UsageReport {
    Grouping grouping = Grouping::Model;
    std::vector<UsageRow> rows; ///< most tokens first
    UsageRow total;
    /// Equal stretches of time from `start`.
    std::vector<Totals> buckets;
    Nanos start = 0;
    Nanos bucketLength = 1;
};

UsageReport reportUsage(Store &store, Grouping grouping, const std::stop_token &stop = {});

/// As `usage --json` prints it. The keys are also the CSV's columns.
Value toValue(const UsageRow &row, Grouping grouping);

} // namespace spanreel
