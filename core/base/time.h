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

} // namespace spanreel
