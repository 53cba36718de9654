#include "core/base/format.h"

#include <array>
#include <charconv>
#include <cmath>

namespace spanreel {
namespace {

std::string fixed(double number, int decimals)
{
    std::array<char, 400> digits{};
    return {
        digits.data(),
        std::to_chars(digits.data(), digits.data() + digits.size(), number, std::chars_format::fixed, decimals).ptr};
}

std::string scaled(double number, std::initializer_list<const char *> units)
{
    const auto *unit = units.begin();
    for (; number >= 999.5 && unit + 1 != units.end(); ++unit)
        number /= 1000;
    return fixed(number, unit != units.begin() && number < 9.95 ? 1 : 0) + *unit;
}

} // namespace

std::string formatCount(std::int64_t count)
{
    std::string digits = std::to_string(count);
    for (auto at = std::ssize(digits) - 3; at > (count < 0 ? 1 : 0); at -= 3)
        digits.insert(static_cast<std::size_t>(at), ",");
    return digits;
}

std::string formatShortCount(std::int64_t count)
{
    return scaled(static_cast<double>(count), {"", "k", "M", "G"});
}
std::string formatBytes(std::uint64_t bytes)
{
    return scaled(static_cast<double>(bytes), {" B", " KB", " MB", " GB"});
}

std::string formatCost(double usd)
{
    // Two significant digits at least, so that a small cost never reads as nothing.
    const int decimals = usd <= 0 || usd >= 0.1 ? 2 : std::min(8, 1 - static_cast<int>(std::floor(std::log10(usd))));
    return "$" + fixed(usd, decimals);
}

std::string dotted(std::initializer_list<std::string> pieces)
{
    std::string line;
    for (const std::string &piece : pieces)
        line += (line.empty() || piece.empty() ? "" : " · ") + piece;
    return line;
}

} // namespace spanreel
