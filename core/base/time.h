#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace spanreel {

/// Nanoseconds: a duration, or a time since the Unix epoch. Times are never negative, so differences cannot overflow.
using Nanos = std::int64_t;

constexpr Nanos microsecond = 1000;
constexpr Nanos millisecond = 1000 * microsecond;
constexpr Nanos second = 1000 * millisecond;

/// A file without times gets 1, 2, 3 nanoseconds and so on, which keep its order and are never shown.
constexpr bool isKnownTime(Nanos time)
{
    return time >= 10 * millisecond;
}

Nanos currentTime();
/// `count` units as nanoseconds, clamped to what a time can be.
Nanos toNanos(double count, Nanos unit);
/// A sum that stops at the largest time.
Nanos later(Nanos time, Nanos duration);

/// RFC 3339, or just its date. A time without a zone is UTC.
std::optional<Nanos> parseIsoTime(std::string_view text);
std::string formatIsoTime(Nanos time);
/// "640 ms", "1.6 s", "2 min 5 s".
std::string formatDuration(Nanos duration);
/// Likewise; empty if neither time is known.
std::string formatTimeTaken(Nanos start, Nanos end);

} // namespace spanreel
