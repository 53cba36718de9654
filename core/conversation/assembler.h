#pragma once

// Only for assembly.cpp and assembly_tools.cpp.
#include "core/conversation/assembly.h"

#include <algorithm>
#include <cassert>
#include <map>
#include <set>
#include <unordered_map>

namespace spanreel {

/// Entries are first made in the order of time, linked there, and at last moved into reading order.
class Assembler {
public:
    Assembler(Story &story, const Plan &plan, const ToolContentSource &toolContent)
        : m_story(story), m_tree(*story.tree), m_plan(plan), m_toolContent(toolContent)
    {
    }

    void run(const std::vector<Passage> &passages);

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
    /// Tells a passage's entries apart in a way that stays the same as data arrives.
    static std::uint64_t placeOf(const Entry &one, std::size_t position);
    static std::vector<int>::iterator placeAfter(std::vector<int> &entries, int entry)
    {
        const auto found = std::ranges::find(entries, entry);
        assert(found != entries.end());
        return found + 1;
    }
    int add(Entry added, int node, Nanos time, std::uint64_t place);
    /// The speakers of `scope` who began by `time`.
    std::span<const int> stopsBy(int scope, Nanos time);
    /// The list that follows the last of them.
    std::vector<int> &placeAt(int scope, Nanos time);

    void addAside(const Plan::Speaker &speaker, std::span<const Passage> passages, std::size_t index);
    void addPassage(const Plan::Speaker &speaker, const Passage &passage, const std::string &missing);
    std::string nameOfAgent(int node) const;
    bool isResultOfRunAround(const Entry &one, int node) const;
    bool putBesideLaterCall(const Plan::Placed &section, int header);
    void addSection(const Plan::Placed &section);
    void addFailedStep(int node);
    void tellOfLostContent();
    std::vector<int> entriesOf(int scope);
    void putInReadingOrder();

    // What only the tools' own spans say.
    void addToolRuns(std::span<const Plan::Placed> runs);
    void tellOfArguments(int use);
    void addResultToItsCall(int use);
    void addResultFromSpan(int use, std::vector<int> &place);
    bool isSentWith(int use, int call);
    void tellIfNotSent(int use, std::vector<int> &place);
    std::optional<int> answerOf(int call);
    bool mayHaveAskedUnseen(int call);
    std::optional<int> callThatAskedUnseen(const Plan::Placed &run);
    int addEmptyAnswer(int call);
    void addToAnswer(int call, const Part &toolCall, int use);
    void addUnaskedRun(const Plan::Placed &run);
    void tellOfSilentCalls();
    bool adoptLooseResult(int use, const Content &content);

    Story &m_story;
    const SpanTree &m_tree;
    const Plan &m_plan;
    const ToolContentSource &m_toolContent;
    std::vector<int> m_sideThreads; ///< in order
    std::multimap<Nanos, int> m_looseResults;
    std::vector<Stop> m_stops; ///< beside the story's calls
    bool m_hasSaidEvents = false;
    std::set<int> m_completedAnswers; ///< entries whose tool calls are known only from their runs
    std::unordered_map<int, int> m_lastCallOfThread;
    std::unordered_map<int, int> m_useOfRun;     ///< for the runs that a recorded tool call asked for
    std::unordered_map<int, Section> m_sections; ///< by node; -1 is the top
};

} // namespace spanreel
