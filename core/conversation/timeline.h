#pragma once

#include "core/conversation/story.h"
#include "core/conversation/time_axis.h"

namespace spanreel {

/// A place where stepping stops: a message is there, a tool starts or ends, a call fails.
struct Moment {
    Nanos time = 0; ///< no two are equal
    int entry = -1;
    int node = -1;
    bool startsTurn = false;
    bool isError = false;
};

/// How far an entry has come.
struct Reveal {
    bool visible = true;
    bool waiting = false; ///< for the first chunk
    double share = 1;     ///< of its text

    bool operator==(const Reveal &) const = default;
};

enum class ToolPhase : std::uint8_t { Asked, Running, Done };

/// A story in recorded time. Every answer is a function of the position alone, however that was reached.
class Timeline {
public:
    explicit Timeline(std::shared_ptr<const Story> story);

    const Story &story() const { return *m_story; }
    const std::vector<Moment> &moments() const { return m_moments; }
    const TimeAxis &axis() const { return m_axis; }
    /// Just before the first moment, and at the last.
    Nanos start() const { return m_start; }
    Nanos end() const { return m_moments.empty() ? m_start : m_moments.back().time; }

    /// How many moments have passed.
    int stepAt(Nanos position) const;
    Nanos positionOf(int step) const;
    Reveal reveal(int entry, Nanos position) const;
    ToolPhase phase(int use, Nanos position) const;
    /// Of the calls and tools that have ended.
    Totals totalsAt(Nanos position) const;
    /// The entry that is being written, or else that of the last moment. -1 at the start.
    int currentEntry(Nanos position) const;
    int currentNode(Nanos position) const;
    /// The position after playing for `elapsed`. With `skipIdle`, long waits in which nothing runs are cut short.
    Nanos advance(Nanos position, Nanos elapsed, bool skipIdle) const;

private:
    struct Times {
        Nanos shown = 0;
        Nanos firstChunk = 0;
        Nanos whole = 0;
    };

    void addEntries();
    void addTools();
    void separateMoments();

    std::shared_ptr<const Story> m_story;
    TimeAxis m_axis;
    Nanos m_start = 0;
    std::vector<Moment> m_moments;
    std::vector<Times> m_entries;
    std::vector<Times> m_tools;
    std::vector<Interval> m_busy;
    std::vector<std::pair<Nanos, Totals>> m_totals;
};

} // namespace spanreel
