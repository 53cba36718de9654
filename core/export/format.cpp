#include "core/export/format.h"

#include "core/otlp/text.h"
#include "core/store/unread.h"

#include <array>
#include <charconv>
#include <cmath>

namespace spanreel {
namespace {

std::string fixed(double number, int decimals)
{
    std::array<char, 400> digits{};
    return {digits.data(), std::to_chars(digits.begin(), digits.end(), number, std::chars_format::fixed, decimals).ptr};
}

std::string scaled(double number, std::initializer_list<const char *> units)
{
    const auto *unit = units.begin();
    for (; number >= 999.5 && unit + 1 != units.end(); ++unit)
        number /= 1000;
    return fixed(number, unit != units.begin() && number < 9.95 ? 1 : 0) + *unit;
}

template <class Number, class Format> std::string change(const char *what, Number before, Number after, Format format)
{
    if (format(before) == format(after))
        return what + format(before);
    return what + format(before) + " → " + format(after) +
           (after > before ? " (+" + format(after - before) : " (−" + format(before - after)) + ")";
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

std::string formatUsage(const Usage &usage)
{
    const auto side = [](const Count &whole, const char *name, const Count &part, const char *partName) {
        return !whole ? ""
                      : formatCount(*whole) + name +
                            (part.value_or(0) > 0 ? " (" + formatCount(part.value_or(0)) + partName + ")" : "");
    };
    return dotted({side(usage.input, " in", usage.cacheRead, " cached"),
                   side(usage.output, " out", usage.reasoning, " reasoning")});
}

std::string formatTotals(const Totals &totals)
{
    return dotted({totals.calls > 0 ? counted(totals.calls, "call") : "",
                   totals.tools > 0 ? counted(totals.tools, "tool") : "",
                   totals.usage.isRecorded() ? formatCount(totals.usage.total()) + " tokens" : "",
                   totals.cost ? formatCost(*totals.cost) +
                                     (totals.unpriced > 0 ? " (" + counted(totals.unpriced, "call") + " unpriced)" : "")
                               : ""});
}

std::string describeCopy(const Copy &copy)
{
    const Recording &other = copy.recording;
    const std::string what = other.row ? "span " + toHex(other.key.span) : "a log";
    return what + (other.name().empty() ? "" : " (" + excerpt(other.name(), 80) + ")") + ": " +
           std::string(describeReason(copy.reason));
}

std::string describeUnread(const Unread &unread)
{
    return formatCount(static_cast<std::int64_t>(unread.count)) + " × " +
           (unread.name.empty() ? "a record without a name" : excerpt(unread.name, 120)) +
           (unread.scope.empty() ? "" : " from " + excerpt(unread.scope, 120));
}

std::string formatChange(const Totals &before, const Totals &after)
{
    return dotted({before.usage.isRecorded() && after.usage.isRecorded()
                       ? change("tokens ", before.usage.total(), after.usage.total(), formatCount)
                       : "",
                   before.cost && after.cost ? change("cost ", *before.cost, *after.cost, formatCost) : "",
                   change("time ", before.duration(), after.duration(), formatDuration)});
}

} // namespace spanreel
