#pragma once

#include "core/store/store.h"

namespace spanreel {

enum class Grouping : std::uint8_t { Model, Provider, Agent, Tool, Service, Conversation, Attribute };

/// Also the name of the search field that finds a row's spans.
std::string_view groupingName(Grouping grouping);
/// All but `Attribute`.
std::span<const Grouping> groupings();

struct UsageRequest {
    Grouping grouping = Grouping::Model;
    std::string attribute{}; ///< of the call, or else of its nearest ancestor or its resource
    std::optional<std::vector<std::string>> conversations{}; ///< only these
};

/// From "model" or "attr:user.id". Throws Error for another name.
UsageRequest usageBy(std::string_view name);

struct UsageRow {
    std::string key;  ///< as it was recorded, for looking it up; empty if it was not
    std::string name; ///< `key`, unless that was redacted
    /// By tool, `calls` counts the tool's runs and the tokens are those spent within them. By conversation,
    /// `failures` counts all of the run's, as its list does.
    Totals totals;
    std::optional<Nanos> p50;
    std::optional<Nanos> p95;
    std::vector<std::string> answeredBy{}; ///< by model: the others that answered some of its calls, and set the price

    /// "gpt-5-nano (answered by gpt-4-0613)". Empty if the name was not recorded.
    std::string title() const;
};

struct UsageReport {
    Grouping grouping = Grouping::Model;
    std::string attribute{};
    std::vector<UsageRow> rows; ///< most tokens first
    UsageRow total;
    /// Equal stretches of time from `start`.
    std::vector<Totals> buckets;
    Nanos start = 0;
    Nanos bucketLength = 1;
};

UsageReport reportUsage(Store &store, const UsageRequest &request, const std::stop_token &stop = {});

/// As `usage --json` prints it. The keys are also the CSV's columns.
Value toValue(const UsageRow &row, Grouping grouping);

} // namespace spanreel
