#pragma once

#include <string_view>

namespace spanreel {

/// The attributes by which an importer says that a call lists only the messages that are new since the last.
namespace history {

constexpr std::string_view scope = "spanreel.history";
/// The calls of one history have the same id, and rising positions.
constexpr std::string_view idKey = "spanreel.history.id";
constexpr std::string_view positionKey = "spanreel.history.position";
/// What stood at this position or later was set aside before this call.
constexpr std::string_view rewindsToKey = "spanreel.history.rewinds_to";
/// The record is no call, but has messages that no call followed.
constexpr std::string_view unsentKey = "spanreel.history.unsent";
constexpr std::string_view noticesKey = "spanreel.history.notices";
/// The provider's own usage object, which also decides the price.
constexpr std::string_view usageKey = "spanreel.history.usage";

} // namespace history

} // namespace spanreel
