#include "core/base/time.h"

#include "core/base/text.h"

#include <absl/time/time.h>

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

} // namespace

Nanos currentTime()
{
    return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

Nanos toNanos(double count, Nanos unit)
{
    const double nanos = count * static_cast<double>(unit);
    if (nanos >= 9e18)
        return latest;
    return nanos > 0 ? std::llround(nanos) : 0;
}

Nanos later(Nanos time, Nanos duration)
{
    return duration > latest - time ? latest : time + duration;
}

std::optional<Nanos> parseIsoTime(std::string_view text)
{
    constexpr std::size_t dateSize = std::string_view("2026-01-31").size();
    if (text.size() < dateSize || !isDigit(text.front()) || text[4] != '-') // Abseil also takes "infinite-past"
        return std::nullopt;
    std::string spelled(text);
    if (spelled.size() > dateSize && spelled[dateSize] == ' ')
        spelled[dateSize] = 'T';
    for (const char *format :
         {"%Y-%m-%d%ET%H:%M:%E*S%Ez", "%Y-%m-%d%ET%H:%M:%E*S", "%Y-%m-%d%ET%H:%M%Ez", "%Y-%m-%d%ET%H:%M", "%Y-%m-%d"}) {
        absl::Time time;
        if (!absl::ParseTime(format, spelled, absl::UTCTimeZone(), &time, nullptr))
            continue;
        const Nanos nanos = absl::ToUnixNanos(time); // which saturates
        return nanos >= 0 && nanos < latest ? std::optional(nanos) : std::nullopt;
    }
    return std::nullopt;
}

std::string formatIsoTime(Nanos time)
{
    return absl::FormatTime("%Y-%m-%dT%H:%M:%E9SZ", absl::FromUnixNanos(time), absl::UTCTimeZone());
}

std::string formatTimeTaken(Nanos start, Nanos end)
{
    return isKnownTime(start) || isKnownTime(end) ? formatDuration(end - start) : "";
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
