#include "core/conversation/time_axis.h"

#include <algorithm>

namespace spanreel {

std::vector<Interval> joinIntervals(std::vector<Interval> intervals, Nanos gap)
{
    std::ranges::sort(intervals);
    std::vector<Interval> joined;
    for (const auto &[start, end] : intervals) {
        if (!joined.empty() && start - joined.back().second <= gap)
            joined.back().second = std::max(joined.back().second, end);
        else
            joined.emplace_back(start, std::max(start, end));
    }
    return joined;
}

TimeAxis::TimeAxis(const SpanTree &tree)
{
    std::vector<Interval> intervals;
    for (const Node &node : tree.nodes()) {
        const bool withinParent = node.parent >= 0 && tree[node.parent].start != 0 &&
                                  tree[node.parent].start <= node.start && node.end <= tree[node.parent].end;
        if (node.start != 0 && !withinParent)
            intervals.emplace_back(node.start, node.end);
    }
    intervals = joinIntervals(std::move(intervals), 0);
    if (intervals.empty())
        return;
    Nanos busy = 0;
    for (const auto &[start, end] : intervals)
        busy += end - start;
    const Nanos longestShown = std::max(2 * second, busy / std::ssize(intervals) / 2);
    intervals = joinIntervals(std::move(intervals), longestShown);
    // All gaps together take at most about a sixth of the ruler.
    const Nanos shortened =
        std::clamp(busy / std::max<Nanos>(25, 5 * std::ssize(intervals)), millisecond, longestShown);
    m_stretches.clear();
    Nanos position = 0;
    for (const auto &[start, end] : intervals) {
        m_stretches.push_back({start, end, position});
        position = later(position + (end - start), shortened);
    }
}

double TimeAxis::length() const
{
    return std::max(1.0, positionOf(m_stretches.back().end));
}

double TimeAxis::positionOf(Nanos time) const
{
    const auto next = std::ranges::upper_bound(m_stretches, time, {}, &Stretch::start);
    if (next == m_stretches.begin())
        return 0;
    const Stretch &stretch = *std::prev(next);
    if (time <= stretch.end || next == m_stretches.end())
        return static_cast<double>(stretch.position) + static_cast<double>(time - stretch.start);
    const auto gapStart = static_cast<double>(stretch.position + (stretch.end - stretch.start));
    return gapStart + (static_cast<double>(next->position) - gapStart) * static_cast<double>(time - stretch.end) /
                          static_cast<double>(next->start - stretch.end);
}

Nanos TimeAxis::timeAt(double position) const
{
    const Nanos whole = toNanos(position, 1);
    const auto next = std::ranges::upper_bound(m_stretches, whole, {}, &Stretch::position);
    const Stretch &stretch = *std::prev(next);
    const Nanos gapStart = stretch.position + (stretch.end - stretch.start);
    if (whole <= gapStart || next == m_stretches.end())
        return later(stretch.start, whole - stretch.position);
    const double share = static_cast<double>(whole - gapStart) / static_cast<double>(next->position - gapStart);
    return later(stretch.end, toNanos(share, next->start - stretch.end));
}

} // namespace spanreel
