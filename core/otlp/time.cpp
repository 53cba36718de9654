#include "core/otlp/time.h"

#include "core/otlp/text.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <limits>

namespace spanreel {
namespace {

constexpr Nanos latest = std::numeric_limits<Nanos>::max();

template <class... Arguments> std::string printed(const char *format, Arguments... arguments)
{
    std::array<char, 64> text{};
    std::snprintf(text.data(), text.size(), format, arguments...);
    return text.data();
}

/// Takes digits from the front, and one of `separators` before them.
std::optional<int> takeNumber(std::string_view &text, std::string_view separators, std::size_t digits)
{
    const std::size_t skip = separators.empty() ? 0 : 1;
    if (text.size() < skip + digits || (skip > 0 && !contains(separators, text.substr(0, 1))))
        return std::nullopt;
    const std::string_view number = text.substr(skip, digits);
    if (!std::ranges::all_of(number, isDigit))
        return std::nullopt;
    text.remove_prefix(skip + digits);
    return static_cast<int>(parseInteger(number).value_or(0));
}

} // namespace

Nanos currentTime()
{
    return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

Nanos toNanos(double count, Nanos unit)
{
    const double nanos = count * static_cast<double>(unit);
    return nanos >= 9e18 ? latest : nanos > 0 ? std::llround(nanos) : 0;
}

Nanos later(Nanos time, Nanos duration)
{
    return duration > latest - time ? latest : time + duration;
}

std::optional<Nanos> parseIsoTime(std::string_view text)
{
    const auto year = takeNumber(text, "", 4);
    const auto month = takeNumber(text, "-", 2);
    const auto day = takeNumber(text, "-", 2);
    if (!year || !month || !day || *year < 1970 || *year > 2261)
        return std::nullopt;
    const auto date = std::chrono::year(*year) / *month / *day;
    if (!date.ok())
        return std::nullopt;
    Nanos seconds = std::chrono::sys_days(date).time_since_epoch().count() * 86400;
    seconds += takeNumber(text, "Tt ", 2).value_or(0) * Nanos{3600};
    seconds += takeNumber(text, ":", 2).value_or(0) * Nanos{60};
    seconds += takeNumber(text, ":", 2).value_or(0);
    Nanos fraction = 0;
    if (text.starts_with('.')) {
        text.remove_prefix(1);
        for (Nanos unit = second / 10; !text.empty() && isDigit(text.front()); unit /= 10, text.remove_prefix(1))
            fraction += (text.front() - '0') * unit;
    }
    const Nanos sign = text.starts_with('-') ? -1 : 1;
    if (const auto hours = takeNumber(text, "+-", 2)) {
        const int minutes = takeNumber(text, text.starts_with(':') ? ":" : "", 2).value_or(0);
        seconds -= sign * (*hours * 3600 + minutes * 60);
    }
    if (!isOneOf(text, {"", "Z", "z"}) || seconds < 0)
        return std::nullopt;
    return seconds * second + fraction;
}

std::string formatIsoTime(Nanos time)
{
    const Nanos seconds = time / second;
    const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(seconds / 86400))};
    const auto clock = static_cast<int>(seconds % 86400);
    return printed("%04d-%02u-%02uT%02d:%02d:%02d.%09dZ", int(date.year()), unsigned(date.month()),
                   unsigned(date.day()), clock / 3600, clock / 60 % 60, clock % 60, static_cast<int>(time % second));
}

std::string formatDuration(Nanos duration)
{
    if (duration < 0)
        return "-" + formatDuration(-std::max(duration, -latest));
    const auto nanos = static_cast<double>(duration);
    if (duration < microsecond)
        return duration == 0 ? "0 ms" : printed("%.0f ns", nanos);
    if (nanos < 999.5e3)
        return printed("%.0f µs", nanos / 1e3);
    if (nanos < 999.5e6)
        return printed(nanos < 9.95e6 ? "%.1f ms" : "%.0f ms", nanos / 1e6);
    if (nanos < 59.95e9)
        return printed("%.1f s", nanos / 1e9);
    const long long seconds = std::llround(nanos / 1e9);
    if (seconds < 3600)
        return printed("%lld min %lld s", seconds / 60, seconds % 60);
    if (seconds < 172800)
        return printed("%lld h %lld min", seconds / 3600, seconds / 60 % 60);
    return printed("%lld days", seconds / 86400);
}

} // namespace spanreel
