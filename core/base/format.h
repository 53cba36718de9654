#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string>

namespace spanreel {

/// "6,412".
std::string formatCount(std::int64_t count);
template <std::unsigned_integral Count> std::string formatCount(Count count)
{
    return formatCount(static_cast<std::int64_t>(count));
}
/// "940", "6.4k", "412k", "1.2M".
std::string formatShortCount(std::int64_t count);
/// "$0.0026", "$12.40".
std::string formatCost(double usd);
/// "412 B", "61 KB".
std::string formatBytes(std::uint64_t bytes);
/// Joins what is not empty with " · ".
std::string dotted(std::initializer_list<std::string> pieces);

} // namespace spanreel
