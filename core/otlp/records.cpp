#include "core/otlp/records.h"

#include "core/otlp/text.h"

#include <array>

namespace spanreel {
namespace {

constexpr std::array<std::string_view, 6> kindNames{"", "internal", "server", "client", "producer", "consumer"};
constexpr std::array<std::string_view, 6> severityNames{"TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL"};

} // namespace

std::string_view signalName(Signal signal)
{
    return signal == Signal::Traces ? "traces" : signal == Signal::Logs ? "logs" : "metrics";
}

std::string_view spanKindName(int kind)
{
    return kind > 0 && kind < std::ssize(kindNames) ? kindNames[static_cast<std::size_t>(kind)] : "";
}

int spanKindFromName(std::string_view name)
{
    const std::string lower = asciiLower(name);
    for (int kind = 1; kind < std::ssize(kindNames); ++kind)
        if (lower.ends_with(spanKindName(kind)))
            return kind;
    return 0;
}

int statusFromName(std::string_view name)
{
    const std::string lower = asciiLower(name);
    return lower.ends_with("error") ? statusError : lower.ends_with("ok") ? statusOk : 0;
}

int severityFromName(std::string_view name)
{
    const std::string lower = asciiLower(name);
    for (int level = 1; level <= 24; level += 4)
        if (contains(lower, asciiLower(severityName(level))))
            return level + (lower.back() >= '2' && lower.back() <= '4' ? lower.back() - '1' : 0);
    return 0;
}

std::string_view severityName(int severity)
{
    return severity >= 1 && severity <= 24 ? severityNames[static_cast<std::size_t>(severity - 1) / 4] : "";
}

} // namespace spanreel
