#include "core/conversation/assembly.h"

#include "core/base/text.h"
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

/// Entries are first made in the order of time, linked there, and at last moved into reading order.
class Assembler {
public:
    Assembler(Story &story, const Plan &plan, const ToolContentSource &toolContent)
        : m_story(story), m_tree(*story.tree), m_plan(plan), m_toolContent(toolContent)
    {
    }

    void run(const std::vector<Passage> &passages)
    {
        const Nanos horizon =
            m_story.complete ? std::numeric_limits<Nanos>::max() : m_plan.speakers[passages.size()].time;
        m_sideCalls = findSideCalls(m_plan, passages);
        auto missing = findMissingContent(m_plan, passages);
        for (std::size_t index = 0; index < passages.size(); ++index) {
            if (m_plan.speakers[index].isAside())
                addAside(m_plan.speakers[index], passages, index);
            else if (!passages[index].isWithdrawn)
                addPassage(m_plan.speakers[index], passages[index], missing.contains(index) ? missing[index] : "");
        }
        const auto runsEnd = std::ranges::partition_point(
            m_plan.toolRuns, [&](const Plan::Placed &run) { return m_tree[run.node].start < horizon; });
        const auto unasked = linkTools(m_story, {m_plan.toolRuns.begin(), runsEnd}, m_toolContent);
        for (int use = 0; use < std::ssize(m_story.tools); ++use)
            if (m_story.tool(use).resultEntry < 0 && m_story.tool(use).node >= 0)
                addResultToItsCall(use);
        for (int index = 0; !unasked.empty() && index < std::ssize(m_story.entries); ++index)
            if (entry(index).toolUses == std::vector{-1} && entry(index).message->role == role::tool)
                m_looseResults.emplace(entry(index).time, index);
        for (const Plan::Placed &run : unasked)
            addUnaskedRun(run);
        for (const Plan::Placed &section : m_plan.sections)
            if (m_tree[section.node].start < horizon)
                addSection(section);
        if (m_story.complete)
            for (const int node : findFailedSteps(m_tree, m_story.id))
                addFailedStep(node);
        if (!m_story.calls.empty())
            tellOfLostContent(m_story.calls.front().node);
        putInReadingOrder();
    }

private:
    /// A speaker's entries, and what happened before the next speaker of its thread.
    struct Stop {
        int thread = 0;
        Nanos time = 0;
        std::vector<int> entries;
        std::vector<int> after;
    };
    struct Section {
        std::vector<int> stops; ///< by time
        std::vector<int> before;
    };

    Entry &entry(int index) { return m_story.entries[static_cast<std::size_t>(index)]; }

    Stop &stopAt(int index) { return m_stops[static_cast<std::size_t>(index)]; }

    int add(Entry added, int node, Nanos time, std::uint64_t place)
    {
        added.node = node;
        added.time = time;
        added.key = hashCombine(m_tree[node].key.hash(), place * 64 + static_cast<std::uint64_t>(added.type) * 16 +
                                                             static_cast<std::uint64_t>(added.note));
        m_story.entries.push_back(std::move(added));
        return static_cast<int>(m_story.entries.size()) - 1;
    }

    void addAside(const Plan::Speaker &speaker, std::span<const Passage> passages, std::size_t index)
    {
        for (const Entry &aside : passages[index].addition.entries)
            if (speaker.role == Plan::Role::Aside || !isSaidNearby(aside, passages, index))
                placeAt(speaker.scope, speaker.time)
                    .push_back(add(aside, speaker.node, speaker.time, static_cast<std::uint64_t>(speaker.role)));
    }

    /// Mostly a workflow's input is its first prompt, and its output the last answer.
    static bool isSaidNearby(const Entry &frame, std::span<const Passage> passages, std::size_t index)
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

    /// Tells a passage's entries apart in a way that stays the same as data arrives.
    static std::uint64_t placeOf(const Entry &one, std::size_t position)
    {
        constexpr std::uint64_t answers = 1 << 24, others = 2 << 24;
        if (one.isAnswer())
            return answers + static_cast<std::uint64_t>(one.choice);
        return one.inputIndex >= 0 ? static_cast<std::uint64_t>(one.inputIndex) : others + position;
    }

    void addPassage(const Plan::Speaker &speaker, const Passage &passage, const std::string &missing)
    {
        const int call = static_cast<int>(m_story.calls.size());
        StoryCall &added = m_story.calls.emplace_back(passage.call);
        added.node = speaker.node;
        added.thread = passage.addition.thread;
        added.previous = std::exchange(m_lastCallOfThread.try_emplace(added.thread, -1).first->second, call);
        if (added.previous >= 0)
            m_nextCalls.emplace(added.previous, call);
        m_hasSaidEvents = m_hasSaidEvents || speaker.role == Plan::Role::Said;
        m_sections[speaker.scope].stops.push_back(call);
        Stop &stop = m_stops.emplace_back(Stop{added.thread, speaker.time});
        std::vector<Entry> entries = passage.addition.entries;
        if (!missing.empty())
            entries.push_back({.type = Entry::Type::Note, .note = Note::Notice, .text = missing});
        for (Entry &one : entries) {
            one.call = call;
            putTextBeforeCalls(one.message);
            const std::uint64_t place = placeOf(one, stop.entries.size());
            const bool atEnd = one.note == Note::Failed || one.note == Note::Notice || one.type == Entry::Type::Aside;
            const Nanos time = atEnd ? std::max(speaker.time, m_tree[speaker.node].end) : speaker.time;
            stop.entries.push_back(add(std::move(one), speaker.node, time, place));
        }
    }

    /// That of the last speaker of `scope` who began by `time`. Null if there is none.
    Stop *lastStopBy(int scope, Nanos time)
    {
        const std::vector<int> &stops = m_sections[scope].stops;
        const auto next = std::ranges::upper_bound(stops, time, {}, [this](int stop) { return stopAt(stop).time; });
        return next == stops.begin() ? nullptr : &stopAt(*std::prev(next));
    }

    /// The list that follows that speaker.
    std::vector<int> &placeAt(int scope, Nanos time)
    {
        Stop *stop = lastStopBy(scope, time);
        return stop ? stop->after : m_sections[scope].before;
    }

    /// A result follows the call's passage, unless that goes on after it: an agent's several turns.
    void addResultToItsCall(int use)
    {
        const int asked = m_story.tool(use).callEntry;
        Stop &stop = stopAt(entry(asked).call);
        const auto nextTurn =
            std::find_if(std::ranges::find(stop.entries, asked) + 1, stop.entries.end(), [this](int index) {
                return entry(index).type == Entry::Type::Message && entry(index).message->role != role::tool;
            });
        if (entry(asked).isAnswer() || nextTurn == stop.entries.end()) {
            addResultFromSpan(use, stop.after);
            tellIfNotSent(use, stop.after);
            return;
        }
        std::vector<int> result;
        addResultFromSpan(use, result);
        stop.entries.insert(nextTurn, result.begin(), result.end());
    }

    /// A framework may drop a good result because another tool failed. The answer would still seem to rest on it.
    void tellIfNotSent(int index, std::vector<int> &place)
    {
        const ToolUse &use = m_story.tool(index);
        const auto next = m_nextCalls.find(entry(use.callEntry).call);
        if (use.resultEntry < 0 || next == m_nextCalls.end() || m_story.call(next->second).damaged)
            return;
        const std::string result = essenceOf(m_story.resultOf(use)->data).toString();
        const auto quotesIt = [&](const Part &part) {
            return contains(part.content, trimmed(result)) || contains(part.data.toString(), trimmed(result));
        };
        for (const int sent : stopAt(next->second).entries)
            if (entry(sent).inputIndex >= 0 && std::ranges::any_of(entry(sent).message->parts, quotesIt))
                return;
        Entry notice{.type = Entry::Type::Note,
                     .note = Note::Notice,
                     .text = "The result of " + m_story.callOf(use).name +
                             " is from its span, and was not found in the next call's input."};
        place.push_back(add(std::move(notice), use.node, entry(use.resultEntry).time, 0));
    }

    void addResultFromSpan(int index, std::vector<int> &place)
    {
        ToolUse &use = m_story.tools[static_cast<std::size_t>(index)];
        const Content &content = m_toolContent(use.node);
        if (content.toolResult.isNull())
            return;
        const Part &call = m_story.callOf(use);
        const Part result{.type = PartType::ToolResult,
                          .id = call.id,
                          .name = call.name,
                          .data = content.toolResult,
                          .failed = use.failed};
        const Node &run = m_tree[use.node];
        use.resultEntry = add({.message = share({std::string(role::tool), {result}}), .toolUses = {index}}, use.node,
                              std::max(run.start, run.end), 1);
        place.push_back(use.resultEntry);
    }

    /// Coding CLIs and Spring AI record a call's words but not its tool calls. -1 unless the call before this run may
    /// have asked for it so: it stopped for a tool, or it is a CLI's and does not say why it stopped.
    int callThatAskedUnseen(const Plan::Placed &run)
    {
        const Stop *stop = lastStopBy(run.scope, m_tree[run.node].start);
        if (!stop || std::ranges::binary_search(m_sideCalls, stop->thread))
            return -1;
        const auto index = static_cast<int>(stop - m_stops.data());
        const StoryCall &call = m_story.call(index);
        const Node &node = m_tree[call.node];
        const bool mayHaveAsked = call.finishReason == "tool_call" || (m_hasSaidEvents && call.finishReason.empty());
        if (!node.isCall || node.kind() != Kind::Chat || node.failed() || !mayHaveAsked)
            return -1;
        const int answer = answerOf(index);
        const bool listsItsTools =
            answer >= 0 && entry(answer).message->has(PartType::ToolCall) && !m_completedAnswers.contains(answer);
        return listsItsTools || (answer >= 0 && entry(answer).choices > 1) ? -1 : index;
    }

    /// -1 if it has none.
    int answerOf(int call)
    {
        for (const std::vector<int> *entries : {&stopAt(call).entries, &stopAt(call).after})
            for (const int index : *entries)
                if (entry(index).isAnswer())
                    return index;
        return -1;
    }

    /// Returns the part's index.
    int addToAnswer(int answer, const Part &toolCall, int use)
    {
        Entry &asked = entry(answer);
        Message completed = *asked.message;
        asked.toolUses.resize(completed.parts.size(), -1);
        asked.toolUses.push_back(use);
        completed.parts.push_back(toolCall);
        asked.message = share(std::move(completed));
        return static_cast<int>(asked.toolUses.size()) - 1;
    }

    int addAnswer(Entry answer, int call)
    {
        answer.call = call;
        answer.choice = 0;
        answer.choices = 1;
        const std::uint64_t place = placeOf(answer, 0);
        return add(std::move(answer), m_story.call(call).node, stopAt(call).time, place);
    }

    /// A run whose call was not recorded, or went to a retry. Without content of its own it is no message.
    void addUnaskedRun(const Plan::Placed &run)
    {
        const Node &node = m_tree[run.node];
        const Content &content = m_toolContent(run.node);
        const Part call{.type = PartType::ToolCall,
                        .id = content.toolCallId,
                        .name = node.facts->subject.text(),
                        .data = content.toolArguments};
        const int index = static_cast<int>(m_story.tools.size());
        const bool hasContent = !run.retried && (!content.toolArguments.isNull() || !content.toolResult.isNull());
        Entry asked{.type = hasContent ? Entry::Type::Message : Entry::Type::Aside,
                    .message = share({std::string(role::assistant), {call}}),
                    .toolUses = {index}};
        const int asker = hasContent ? callThatAskedUnseen(run) : -1;
        ToolUse use{.callEntry = asker < 0 ? -1 : answerOf(asker),
                    .node = run.node,
                    .failed = node.failed() || content.toolFailed,
                    .error = describeError(content)};
        std::vector<int> &place = placeAt(run.scope, node.start);
        if (use.callEntry >= 0) {
            use.callPart = addToAnswer(use.callEntry, call, index);
        } else {
            use.callEntry =
                asker < 0 ? add(std::move(asked), run.node, node.start, 0) : addAnswer(std::move(asked), asker);
            place.push_back(use.callEntry);
        }
        if (asker >= 0)
            m_completedAnswers.insert(use.callEntry);
        m_story.tools.push_back(std::move(use));
        if (hasContent && !adoptLooseResult(index, content))
            addResultFromSpan(index, place);
    }

    /// The history may have the result of a call that it does not have.
    bool adoptLooseResult(int index, const Content &content)
    {
        ToolUse &use = m_story.tools[static_cast<std::size_t>(index)];
        const Nanos start = m_tree[use.node].start;
        constexpr int reach = 32;
        auto candidate = m_looseResults.lower_bound(start);
        for (int tried = 0; tried < reach && candidate != m_looseResults.end(); ++tried, ++candidate) {
            Entry &loose = entry(candidate->second);
            const Part &result = loose.message->parts.front();
            const bool hasIds = !result.id.empty() && !content.toolCallId.empty();
            if (hasIds ? result.id == content.toolCallId : essenceOf(result.data) == essenceOf(content.toolResult)) {
                use.resultEntry = m_looseResults.extract(candidate).mapped();
                loose.toolUses = {index};
                return true;
            }
        }
        return false;
    }

    /// Claude Code and OpenCode start every sub-agent with one tool, and name it in the arguments.
    std::string nameOfAgent(int node) const
    {
        int run = node; // the section may be an inner span of it
        while (run >= 0 && m_tree[run].kind() == Kind::Tool && !m_tree[run].isToolRun)
            run = m_tree[run].parent;
        const Value arguments =
            run >= 0 && m_tree[run].isToolRun ? essenceOf(m_toolContent(run).toolArguments) : Value();
        const std::string_view named = arguments["subagent_type"].text();
        return named.empty() ? m_tree[node].facts->subject.text() : std::string(named);
    }

    void addSection(const Plan::Placed &section)
    {
        const Node &node = m_tree[section.node];
        const int header =
            add({.type = Entry::Type::Section, .text = nameOfAgent(section.node)}, section.node, node.start, 0);
        // Where a call's span lasts through the tool that it then sends the result of, the section goes between them.
        if (Stop *stop = lastStopBy(section.scope, node.start)) {
            const auto result = std::ranges::find_if(
                stop->entries, [&](int index) { return isResultOfRunAround(entry(index), section.node); });
            if (result != stop->entries.end()) {
                stop->entries.insert(result, header);
                return;
            }
        }
        placeAt(section.scope, node.start).push_back(header);
    }

    /// It stands where it ended, in the innermost section that it is or lies in.
    void addFailedStep(int node)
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

    void tellOfLostContent(int node)
    {
        const Origin *origin = m_tree.originOf(node);
        m_story.lostContent = origin && origin->resource.attributes.has(contentRemovedKey);
        if (!m_story.lostContent)
            return;
        Entry notice{.type = Entry::Type::Note,
                     .note = Note::Notice,
                     .text = "The content was taken out of this recording, so its roles, steps and findings may differ "
                             "from the original's."};
        m_sections[-1].before.push_back(add(std::move(notice), node, 0, placeOf({}, 0) - 1));
    }

    bool isResultOfRunAround(const Entry &one, int node) const
    {
        const bool isLinkedResult =
            !one.toolUses.empty() && one.toolUses.front() >= 0 && one.message->role == role::tool;
        const int run = isLinkedResult ? m_story.tool(one.toolUses.front()).node : -1;
        return run >= 0 && node >= run && node < m_tree[run].subtreeEnd;
    }

    /// Thread after thread, each in the order of time.
    std::vector<int> entriesOf(int scope)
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
                const bool isSideCall = std::ranges::binary_search(m_sideCalls, thread);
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

    void putInReadingOrder()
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

    Story &m_story;
    const SpanTree &m_tree;
    const Plan &m_plan;
    const ToolContentSource &m_toolContent;
    std::vector<int> m_sideCalls; ///< their threads, in order
    std::multimap<Nanos, int> m_looseResults;
    std::vector<Stop> m_stops; ///< beside the story's calls
    bool m_hasSaidEvents = false;
    std::set<int> m_completedAnswers; ///< entries whose tool calls are known only from their runs
    std::unordered_map<int, int> m_lastCallOfThread;
    std::unordered_map<int, int> m_nextCalls;    ///< within their threads
    std::unordered_map<int, Section> m_sections; ///< by node; -1 is the top
};

} // namespace

void assembleStory(Story &story, const Plan &plan, const std::vector<Passage> &passages,
                   const ToolContentSource &toolContent)
{
    Assembler(story, plan, toolContent).run(passages);
}

} // namespace spanreel
