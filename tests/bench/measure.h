#pragma once

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <vector>

namespace spanreel::bench {

inline double nowMs()
{
    return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

template <class Work> double timeMs(Work work)
{
    const double start = nowMs();
    work();
    return nowMs() - start;
}

/// One line for run.py to read.
inline void report(const char *name, double value)
{
    std::printf("%s=%.2f\n", name, value);
}

inline double p95(std::vector<double> values)
{
    std::ranges::sort(values);
    return values[values.size() * 95 / 100];
}

} // namespace spanreel::bench
