#include "core/conversation/timeline.h"

#include <algorithm>

namespace spanreel {
namespace {

constexpr Nanos idleKept = 400 * millisecond;

Nanos endOf(const Node &node)
{
    return std::max(node.start, node.end);
}

} // namespace

Timeline::Timeline(std::shared_ptr<const Story> story)
    : m_story(std::move(story)), m_axis(*m_story->tree), m_entries(m_story->entries.size()),
      m_tools(m_story->tools.size())
{
    addEntries();
    addTools();
    separateMoments();
    m_busy = joinIntervals(std::move(m_busy), idleKept);
    const SpanTree &tree = *m_story->tree;
    std::vector<int> finished;
    for (int node = 0; node < tree.size(); ++node)
        if ((tree[node].isCall || tree[node].isToolRun || tree[node].countsUsage) &&
            tree.conversationOf(node) == m_story->id)
            finished.push_back(node);
    std::ranges::sort(finished, {}, [&tree](int node) { return endOf(tree[node]); });
    Totals running;
    for (const int node : finished) {
        tree.addTo(running, node);
        m_totals.emplace_back(std::min(endOf(tree[node]), end()), running);
    }
}

void Timeline::addEntries()
{
    const SpanTree &tree = *m_story->tree;
    Nanos previous = 0;
    for (int index = 0; index < std::ssize(m_entries); ++index) {
        const Entry &entry = m_story->entry(index);
        const Node &node = tree[entry.node];
        Times &times = m_entries[static_cast<std::size_t>(index)];
        // A call's messages are all sent at once; a nanosecond between them makes each a step.
        const bool followsSibling = index > 0 && entry.call >= 0 && m_story->entry(index - 1).call == entry.call;
        const bool isStep = (entry.type == Entry::Type::Message && entry.choice <= 0) ||
                            entry.type == Entry::Type::Aside || entry.isFailure();
        times.shown = std::max({entry.time, followsSibling ? previous : 0, Nanos{1}});
        times.firstChunk = times.whole = times.shown;
        if (entry.isAnswer() && node.isCall) {
            times.whole = std::max(times.shown, node.end);
            // Without a recorded first chunk, the first third of the call is taken for waiting.
            const Nanos wait = m_story->call(entry.call).firstChunk.value_or((times.whole - times.shown) / 3);
            times.firstChunk = std::min(later(times.shown, wait), times.whole);
        }
        previous = isStep && !entry.isAnswer() ? later(times.shown, 1) : times.shown;
        if (node.isCall)
            m_busy.emplace_back(node.start, node.end);
        const bool belongsToTool = isStep && !entry.toolUses.empty() && entry.toolUses.front() >= 0 &&
                                   (entry.call < 0 || entry.message->role == role::tool);
        if (isStep && !belongsToTool)
            m_moments.push_back({times.whole, index, entry.node,
                                 entry.depth == 0 && entry.message && entry.message->role == role::user,
                                 entry.isFailure()});
    }
}

void Timeline::addTools()
{
    const SpanTree &tree = *m_story->tree;
    for (std::size_t index = 0; index < m_tools.size(); ++index) {
        const ToolUse &use = m_story->tools[index];
        const Times &asked = m_entries[static_cast<std::size_t>(use.callEntry)];
        Times &times = m_tools[index];
        times.shown = times.whole = asked.whole;
        if (use.node >= 0) {
            // Some frameworks run the tool within the call's own span.
            times.shown = std::max(asked.shown, tree[use.node].start);
            times.whole = std::max(times.shown, tree[use.node].end);
            m_busy.emplace_back(times.shown, times.whole);
            m_moments.push_back({times.shown, use.callEntry, use.node});
        } else if (use.resultEntry >= 0) {
            times.whole = std::max(asked.whole, m_entries[static_cast<std::size_t>(use.resultEntry)].shown);
        } else {
            continue;
        }
        m_moments.push_back({times.whole, use.callEntry,
                             use.node >= 0 ? use.node : m_story->entry(use.resultEntry).node, false, use.failed});
    }
}

/// What happens at the same time is one step.
void Timeline::separateMoments()
{
    std::ranges::stable_sort(m_moments, {}, &Moment::time);
    std::vector<Moment> distinct;
    for (const Moment &moment : m_moments) {
        if (distinct.empty() || distinct.back().time != moment.time) {
            distinct.push_back(moment);
            continue;
        }
        const bool startsTurn = distinct.back().startsTurn || moment.startsTurn;
        if (moment.isError)
            distinct.back() = moment;
        distinct.back().startsTurn = startsTurn;
    }
    m_moments = std::move(distinct);
    if (!m_entries.empty())
        m_start = std::ranges::min(m_entries, {}, &Times::shown).shown - 1;
}

int Timeline::stepAt(Nanos position) const
{
    return static_cast<int>(std::ranges::upper_bound(m_moments, position, {}, &Moment::time) - m_moments.begin());
}

Nanos Timeline::positionOf(int step) const
{
    return step <= 0 || m_moments.empty()
               ? m_start
               : m_moments[std::min(static_cast<std::size_t>(step), m_moments.size()) - 1].time;
}

Reveal Timeline::reveal(int entry, Nanos position) const
{
    const Times &times = m_entries[static_cast<std::size_t>(entry)];
    if (position >= times.whole || position >= end())
        return {};
    if (position < times.firstChunk)
        return {position >= times.shown, true, 0};
    return {true, false,
            static_cast<double>(position - times.firstChunk) / static_cast<double>(times.whole - times.firstChunk)};
}

ToolPhase Timeline::phase(int use, Nanos position) const
{
    const Times &times = m_tools[static_cast<std::size_t>(use)];
    if (position >= times.whole)
        return ToolPhase::Done;
    return position >= times.shown ? ToolPhase::Running : ToolPhase::Asked;
}

Totals Timeline::totalsAt(Nanos position) const
{
    const auto next = std::ranges::upper_bound(m_totals, position, {}, &std::pair<Nanos, Totals>::first);
    return next == m_totals.begin() ? Totals() : std::prev(next)->second;
}

int Timeline::currentEntry(Nanos position) const
{
    const auto step = static_cast<std::size_t>(stepAt(position));
    if (step < m_moments.size() && m_story->entry(m_moments[step].entry).isAnswer()) {
        const Reveal next = reveal(m_moments[step].entry, position);
        if (next.visible && next.share < 1)
            return m_moments[step].entry;
    }
    return step == 0 ? -1 : m_moments[step - 1].entry;
}

int Timeline::currentNode(Nanos position) const
{
    const int entry = currentEntry(position);
    const auto step = static_cast<std::size_t>(stepAt(position));
    if (entry < 0)
        return -1;
    return step > 0 && m_moments[step - 1].entry == entry ? m_moments[step - 1].node : m_story->entry(entry).node;
}

Nanos Timeline::advance(Nanos position, Nanos elapsed, bool skipIdle) const
{
    Nanos next = std::min(later(position, elapsed), end());
    const auto upcoming = std::ranges::upper_bound(m_busy, next, {}, &Interval::first);
    const auto step = stepAt(next);
    const Nanos idleSince =
        std::max(upcoming == m_busy.begin() ? m_start : std::prev(upcoming)->second, positionOf(step));
    if (skipIdle && next - idleSince > idleKept)
        next = std::min(upcoming == m_busy.end() ? end() : upcoming->first, positionOf(step + 1));
    return next;
}

} // namespace spanreel
