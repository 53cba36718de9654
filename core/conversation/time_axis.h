#pragma once

#include "core/calls/span_tree.h"

namespace spanreel {

/// Maps times to positions along a ruler on which long idle gaps are short. Positions are nanoseconds from its start.
class TimeAxis {
public:
    struct Stretch {
        Nanos start = 0;
        Nanos end = 0;
        Nanos position = 0;
    };

    TimeAxis() = default;
    /// Idle is wherever none of the tree's roots runs.
    explicit TimeAxis(const SpanTree &tree);

    double positionOf(Nanos time) const;
    Nanos timeAt(double position) const;
    double length() const;
    /// The busy stretches, between which gaps are shortened. There is always one.
    const std::vector<Stretch> &stretches() const { return m_stretches; }

private:
    std::vector<Stretch> m_stretches{{}};
};

using Interval = std::pair<Nanos, Nanos>;
/// Sorts the intervals and joins those that are at most `gap` apart.
std::vector<Interval> joinIntervals(std::vector<Interval> intervals, Nanos gap);

} // namespace spanreel
