#include "core/base/text.h"
#include "core/conversation/assembler.h"
#include "core/conversation/failed_steps.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace spanreel {
namespace {

/// Some emitters list an answer's tool calls, and then the text that led up to them.
void putTextBeforeCalls(MessagePtr &message)
{
    if (!message || !message->has(PartType::ToolCall) ||
        std::ranges::find(message->parts, PartType::Text, &Part::type) != message->parts.end() - 1)
        return;
    Message ordered = *message;
    std::rotate(std::ranges::find(ordered.parts, PartType::ToolCall, &Part::type), ordered.parts.end() - 1,
                ordered.parts.end());
    message = share(std::move(ordered));
}

/// Mostly a workflow's input is its first prompt, and its output the last answer.
bool isSaidNearby(const Entry &frame, std::span<const Passage> passages, std::size_t index)
{
    constexpr std::size_t reach = 8;
    const std::string_view text = trimmed(frame.message->parts.front().data.text());
    for (const Passage &passage :
         passages.first(std::min(passages.size(), index + reach)).subspan(index - std::min(index, reach)))
        for (const Entry &one : passage.addition.entries)
            if (one.type == Entry::Type::Message && trimmed(one.message->text()) == text)
                return true;
    return false;
}

} // namespace

void Assembler::run(const std::vector<Passage> &passages)
{
    const Nanos horizon = m_story.complete ? std::numeric_limits<Nanos>::max() : m_plan.speakers[passages.size()].time;
    m_sideThreads = findSideCalls(m_plan, passages);
    auto missing = findMissingContent(m_tree, m_plan, passages);
    for (std::size_t index = 0; index < passages.size(); ++index) {
        if (m_plan.speakers[index].isAside())
            addAside(m_plan.speakers[index], passages, index);
        else if (!passages[index].isWithdrawn)
            addPassage(m_plan.speakers[index], passages[index], missing.contains(index) ? missing[index] : "");
    }
    const auto runsEnd = std::ranges::partition_point(
        m_plan.toolRuns, [&](const Plan::Placed &run) { return m_tree[run.node].start < horizon; });
    addToolRuns({m_plan.toolRuns.begin(), runsEnd});
    for (const Plan::Placed &section : m_plan.sections)
        if (m_tree[section.node].start < horizon)
            addSection(section);
    if (m_story.complete)
        for (const int node : findFailedSteps(m_tree, m_story.id))
            addFailedStep(node);
    tellOfLostContent();
    putInReadingOrder();
}

int Assembler::add(Entry added, int node, Nanos time, std::uint64_t place)
{
    added.node = node;
    added.time = time;
    added.key = hashCombine(m_tree[node].key.hash(), place * 64 + static_cast<std::uint64_t>(added.type) * 16 +
                                                         static_cast<std::uint64_t>(added.note));
    m_story.entries.push_back(std::move(added));
    return static_cast<int>(m_story.entries.size()) - 1;
}

void Assembler::addAside(const Plan::Speaker &speaker, std::span<const Passage> passages, std::size_t index)
{
    for (const Entry &aside : passages[index].addition.entries)
        if (speaker.role == Plan::Role::Aside || !isSaidNearby(aside, passages, index))
            placeAt(speaker.scope, speaker.time)
                .push_back(add(aside, speaker.node, speaker.time, static_cast<std::uint64_t>(speaker.role)));
}

std::uint64_t Assembler::placeOf(const Entry &one, std::size_t position)
{
    constexpr std::uint64_t answers = 1 << 24, others = 2 << 24;
    if (one.isAnswer())
        return answers + static_cast<std::uint64_t>(one.choice);
    return one.inputIndex >= 0 ? static_cast<std::uint64_t>(one.inputIndex) : others + position;
}

void Assembler::addPassage(const Plan::Speaker &speaker, const Passage &passage, const std::string &missing)
{
    const int call = static_cast<int>(m_story.calls.size());
    StoryCall &added = m_story.calls.emplace_back(passage.call);
    added.node = speaker.node;
    added.thread = passage.addition.thread;
    added.previous = std::exchange(m_lastCallOfThread.try_emplace(added.thread, -1).first->second, call);
    added.lacksAnswer = !missing.empty() && passage.missing != Missing::Input;
    added.isSideCall = added.isSideCall || std::ranges::binary_search(m_sideThreads, added.thread);
    if (added.previous >= 0)
        m_story.calls[static_cast<std::size_t>(added.previous)].next = call;
    m_hasSaidEvents = m_hasSaidEvents || speaker.role == Plan::Role::Said;
    m_sections[speaker.scope].stops.push_back(call);
    Stop &stop = m_stops.emplace_back(Stop{added.thread, speaker.time});
    std::vector<Entry> entries = passage.addition.entries;
    if (!missing.empty())
        entries.push_back(Entry::notice(missing));
    for (Entry &one : entries) {
        one.call = call;
        putTextBeforeCalls(one.message);
        const std::uint64_t place = placeOf(one, stop.entries.size());
        const bool atEnd = one.note == Note::Failed || one.note == Note::Notice || one.type == Entry::Type::Aside;
        const Nanos time = atEnd ? std::max(speaker.time, m_tree[speaker.node].end) : speaker.time;
        stop.entries.push_back(add(std::move(one), speaker.node, time, place));
    }
}

std::span<const int> Assembler::stopsBy(int scope, Nanos time)
{
    const std::vector<int> &stops = m_sections[scope].stops;
    return {stops.begin(), std::ranges::upper_bound(stops, time, {}, [this](int stop) { return stopAt(stop).time; })};
}

std::vector<int> &Assembler::placeAt(int scope, Nanos time)
{
    const std::span<const int> stops = stopsBy(scope, time);
    return stops.empty() ? m_sections[scope].before : stopAt(stops.back()).after;
}

/// Claude Code and OpenCode start every sub-agent with one tool, and name it in the arguments.
std::string Assembler::nameOfAgent(int node) const
{
    int run = node; // the section may be an inner span of it
    if (const int above = m_tree[node].parent;
        above >= 0 && m_tree[above].isToolRun && m_tree[above].facts->subject == m_tree[node].facts->subject)
        run = above; // the agent is only named after the tool
    while (run >= 0 && m_tree[run].kind() == Kind::Tool && !m_tree[run].isToolRun)
        run = m_tree[run].parent;
    const Value arguments = run >= 0 && m_tree[run].isToolRun ? essenceOf(m_toolContent(run).toolArguments) : Value();
    const std::string_view named = arguments["subagent_type"].text();
    return named.empty() ? m_tree[node].facts->subject.text() : std::string(named);
}

/// An agent that speaks for its calls tells all its turns as it ends, and so after its sub-agents began.
bool Assembler::putBesideLaterCall(const Plan::Placed &section, int header)
{
    int run = section.node;
    while (run >= 0 && !m_tree[run].isToolRun)
        run = m_tree[run].parent;
    const auto found = m_useOfRun.find(run);
    if (found == m_useOfRun.end())
        return false;
    const ToolUse &use = m_story.tool(found->second);
    const int call = entry(use.callEntry).call;
    if (stopAt(call).time <= m_tree[section.node].start ||
        !std::ranges::binary_search(m_sections[section.scope].stops, call))
        return false;
    std::vector<int> &entries = stopAt(call).entries;
    auto place = std::ranges::find(entries, use.resultEntry);
    if (place == entries.end())
        place = std::find_if(placeAfter(entries, use.callEntry), entries.end(),
                             [this](int later) { return entry(later).type != Entry::Type::Section; });
    entries.insert(place, header);
    return true;
}

void Assembler::addSection(const Plan::Placed &section)
{
    const Node &node = m_tree[section.node];
    const int header =
        add({.type = Entry::Type::Section, .text = nameOfAgent(section.node)}, section.node, node.start, 0);
    if (m_story.complete && m_sections[section.node].stops.empty() && m_tree.subtreeTotals(section.node).calls == 0) {
        const Entry notice =
            Entry::notice("This sub-agent's model calls were not recorded, so the totals may lack them.");
        m_sections[section.node].before.push_back(add(notice, section.node, node.start, 0));
    }
    if (putBesideLaterCall(section, header))
        return;
    // Where a call's span lasts through the tool that it then sends the result of, the section goes between them.
    if (const std::span<const int> stops = stopsBy(section.scope, node.start); !stops.empty()) {
        std::vector<int> &entries = stopAt(stops.back()).entries;
        const auto result =
            std::ranges::find_if(entries, [&](int index) { return isResultOfRunAround(entry(index), section.node); });
        if (result != entries.end()) {
            entries.insert(result, header);
            return;
        }
    }
    placeAt(section.scope, node.start).push_back(header);
}

/// It stands where it ended, in the innermost section that it is or lies in.
void Assembler::addFailedStep(int node)
{
    int scope = node;
    while (scope >= 0 && !std::ranges::binary_search(m_plan.sections, scope, {}, &Plan::Placed::node))
        scope = m_tree[scope].parent;
    const Nanos end = std::max(m_tree[node].start, m_tree[node].end);
    Entry failure{.type = Entry::Type::Note,
                  .note = Note::StepFailed,
                  .text = describeError(m_toolContent(node)),
                  .name = std::string(m_tree.nameOf(node))};
    placeAt(scope, end).push_back(add(std::move(failure), node, end, 0));
}

void Assembler::tellOfLostContent()
{
    const auto first = std::ranges::find_if(m_story.calls, [this](const StoryCall &call) {
        const Origin *origin = m_tree.originOf(call.node);
        return origin && origin->resource.attributes.has(contentRemovedKey);
    });
    m_story.lostContent = first != m_story.calls.end();
    if (!m_story.lostContent)
        return;
    const Entry notice =
        Entry::notice("The content was taken out of this recording, so its roles, steps and findings may differ "
                      "from the original's.");
    const std::uint64_t beforeItsOtherNotes = placeOf(notice, 0) - 1;
    m_sections[-1].before.push_back(add(notice, first->node, 0, beforeItsOtherNotes));
}

bool Assembler::isResultOfRunAround(const Entry &one, int node) const
{
    const bool isLinkedResult = !one.toolUses.empty() && one.toolUses.front() >= 0 && one.message->role == role::tool;
    const int run = isLinkedResult ? m_story.tool(one.toolUses.front()).node : -1;
    return run >= 0 && node >= run && node < m_tree[run].subtreeEnd;
}

/// Thread after thread, each in the order of time.
std::vector<int> Assembler::entriesOf(int scope)
{
    const auto sortByTime = [this](std::vector<int> &list) {
        std::ranges::stable_sort(list, {}, [this](int index) { return entry(index).time; });
    };
    Section &section = m_sections[scope];
    sortByTime(section.before);
    std::vector<int> order = section.before;
    std::ranges::stable_sort(section.stops, {}, [this](int stop) { return stopAt(stop).thread; });
    int threads = 0;
    int thread = -1;
    for (const int index : section.stops) {
        Stop &stop = stopAt(index);
        if (!stop.entries.empty() && thread != stop.thread) {
            const bool isFirst = std::exchange(thread, stop.thread) < 0;
            const bool isSideCall = std::ranges::binary_search(m_sideThreads, thread);
            threads += isSideCall ? 0 : 1;
            if (!isFirst || isSideCall)
                order.push_back(add({.type = Entry::Type::Note,
                                     .call = isSideCall ? index : -1,
                                     .note = isSideCall ? Note::SideCall : Note::Thread,
                                     .count = threads},
                                    entry(stop.entries.front()).node, stop.time, 0));
        }
        sortByTime(stop.after);
        order.insert(order.end(), stop.entries.begin(), stop.entries.end());
        order.insert(order.end(), stop.after.begin(), stop.after.end());
    }
    return order;
}

void Assembler::putInReadingOrder()
{
    struct Open {
        std::vector<int> entries;
        std::size_t next = 0;
        int header = -1;
    };
    std::vector<int> order;
    for (std::vector<Open> path{{entriesOf(-1)}}; !path.empty();) {
        Open &open = path.back();
        if (open.next == open.entries.size()) {
            if (open.header >= 0)
                entry(open.header).end = static_cast<int>(order.size());
            path.pop_back();
            continue;
        }
        const int index = open.entries[open.next++];
        entry(index).depth = static_cast<int>(path.size()) - 1;
        order.push_back(index);
        if (entry(index).type == Entry::Type::Section)
            path.push_back({entriesOf(entry(index).node), 0, index});
    }
    std::vector<int> moved(m_story.entries.size(), -1);
    std::vector<Entry> ordered;
    ordered.reserve(order.size());
    for (const int index : order) {
        moved[static_cast<std::size_t>(index)] = static_cast<int>(ordered.size());
        ordered.push_back(std::move(entry(index)));
    }
    m_story.entries = std::move(ordered);
    for (ToolUse &use : m_story.tools)
        for (int *link : {&use.callEntry, &use.resultEntry})
            *link = *link < 0 ? -1 : moved[static_cast<std::size_t>(*link)];
}

void assembleStory(Story &story, const Plan &plan, const std::vector<Passage> &passages,
                   const ToolContentSource &toolContent)
{
    Assembler(story, plan, toolContent).run(passages);
}

} // namespace spanreel
