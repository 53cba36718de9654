#include "core/conversation/assembly.h"

#include "core/calls/identity.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

std::uint64_t argumentsHash(const Value &arguments)
{
    return essenceOf(arguments).hash();
}

class ToolLinker {
public:
    explicit ToolLinker(Story &story) : m_story(story) {}

    void linkResults()
    {
        std::unordered_map<int, std::vector<int>> unanswered; // by thread
        for (int index = 0; index < std::ssize(m_story.entries); ++index) {
            Entry &entry = m_story.entries[static_cast<std::size_t>(index)];
            if (entry.type != Entry::Type::Message ||
                !(entry.message->has(PartType::ToolCall) || entry.message->has(PartType::ToolResult)))
                continue;
            std::vector<int> &open = unanswered[m_story.call(entry.call).thread];
            for (const Part &part : entry.message->parts) {
                int linked = -1;
                if (part.type == PartType::ToolCall)
                    open.push_back(linked = addUse(index, static_cast<int>(entry.toolUses.size())));
                else if (part.type == PartType::ToolResult)
                    linked = answer(open, part, index);
                entry.toolUses.push_back(linked);
            }
        }
    }

    std::vector<Plan::Placed> linkRuns(std::span<const Plan::Placed> runs, const ToolContentSource &toolContent)
    {
        std::vector<Plan::Placed> rest(runs.begin(), runs.end());
        // The surer kinds of evidence go first, so that a guess cannot take another run's call.
        for (const Evidence evidence : {Evidence::IdAndArguments, Evidence::Id, Evidence::Retry, Evidence::Arguments,
                                        Evidence::Name, Evidence::OnlyArguments}) {
            std::vector<Plan::Placed> unclaimed;
            for (const Plan::Placed &run : rest) {
                const int chosen = run.retried ? -1 : findUse(run.node, toolContent(run.node), evidence);
                if (chosen < 0)
                    unclaimed.push_back(run);
                else if (const int earlier = claim(use(chosen), run.node, toolContent(run.node)); earlier >= 0)
                    unclaimed.push_back({earlier, run.scope, true});
            }
            rest = std::move(unclaimed);
        }
        return rest;
    }

    /// A result in the history rarely says that it is a failure; its run does.
    void markFailedResults()
    {
        for (const ToolUse &one : m_story.tools) {
            if (!one.failed || one.resultEntry < 0 || m_story.resultOf(one)->failed)
                continue;
            MessagePtr &result = m_story.entries[static_cast<std::size_t>(one.resultEntry)].message;
            Message marked = *result;
            marked.parts.front().failed = true;
            result = share(std::move(marked));
        }
    }

private:
    enum class Evidence : std::uint8_t { IdAndArguments, Id, Retry, Arguments, Name, OnlyArguments };

    ToolUse &use(int index) { return m_story.tools[static_cast<std::size_t>(index)]; }

    int addUse(int entry, int part)
    {
        ToolUse &added = m_story.tools.emplace_back(ToolUse{.callEntry = entry, .callPart = part});
        const Part &call = m_story.callOf(added);
        if (const auto &offered = m_story.call(m_story.entry(entry).call).tools)
            if (const auto found = std::ranges::find(*offered, call.name, &ToolDefinition::name);
                found != offered->end())
                added.definition = &*found;
        const int index = static_cast<int>(m_story.tools.size()) - 1;
        m_byId[call.id].push_back(index);
        m_byName[bareToolName(call.name)].push_back(index);
        m_all.push_back(index);
        return index;
    }

    /// Of the candidates that fit, the first within the latest turn. -1 if none fits.
    template <class Fits> int choose(std::span<const int> candidates, Fits fits)
    {
        int chosen = -1;
        for (auto candidate = candidates.rbegin(); candidate != candidates.rend(); ++candidate) {
            if (chosen >= 0 &&
                m_story.entry(use(*candidate).callEntry).call != m_story.entry(use(chosen).callEntry).call)
                break;
            if (fits(use(*candidate)) && (chosen < 0 || use(*candidate).callEntry == use(chosen).callEntry ||
                                          m_story.entry(use(chosen).callEntry).isAnswer()))
                chosen = *candidate;
        }
        return chosen;
    }

    /// smolagents sends one text for all the calls of a turn, which then is none's own result.
    bool isOneForSeveral(std::span<const int> open, int entry)
    {
        const auto isResult = [this](int index) {
            return index < std::ssize(m_story.entries) && m_story.entry(index).message &&
                   m_story.entry(index).message->role == role::tool;
        };
        return open.size() > 1 && use(open.back()).callEntry == use(open[open.size() - 2]).callEntry &&
               !isResult(entry + 1) && !isResult(entry - 1);
    }

    /// Goes through the shorter list: a turn may have thousands of calls, or thousands of turns the same id.
    std::vector<int> withId(const std::vector<int> &open, const std::string &id) const
    {
        std::vector<int> found;
        const auto named = id.empty() ? m_byId.end() : m_byId.find(id);
        if (named == m_byId.end())
            return found;
        const bool fewAreOpen = open.size() < named->second.size();
        for (const int index : fewAreOpen ? open : named->second)
            if (std::ranges::binary_search(fewAreOpen ? named->second : open, index))
                found.push_back(index);
        return found;
    }

    int answer(std::vector<int> &open, const Part &result, int entry)
    {
        if (result.id.empty() && result.name.empty() && isOneForSeveral(open, entry))
            return -1;
        int chosen = choose(withId(open, result.id), [](const ToolUse &) { return true; });
        if (chosen < 0)
            chosen = choose(open, [&](const ToolUse &one) {
                const Part &call = m_story.callOf(one);
                if (call.id.empty() || result.id.empty())
                    return result.name.empty() || result.name == call.name;
                // Emitters that make up ids, `search_0`, may give a call another in the history than in the answer.
                return !m_byId.contains(result.id) && (result.name == call.name || result.id.starts_with(call.name));
            });
        if (chosen >= 0) {
            use(chosen).resultEntry = entry;
            use(chosen).failed = result.failed || reportsError(result.data);
            open.erase(std::ranges::lower_bound(open, chosen));
        }
        return chosen;
    }

    /// When the model can have asked at the earliest.
    Nanos askedFrom(const ToolUse &one) const
    {
        const Entry &entry = m_story.entry(one.callEntry);
        const int call = entry.isAnswer() ? entry.call : m_story.call(entry.call).previous;
        return call < 0 ? 0 : (*m_story.tree)[m_story.call(call).node].start;
    }

    /// A call's span may last from before a run within it until after its result was sent.
    bool isBeforeResult(int run, const ToolUse &one) const
    {
        if (one.resultEntry < 0)
            return true;
        const Entry &result = m_story.entry(one.resultEntry);
        const SpanTree &tree = *m_story.tree;
        return tree[run].start <= result.time || (run > result.node && run < tree[result.node].subtreeEnd);
    }

    int findUse(int node, const Content &content, Evidence evidence)
    {
        const Node &run = (*m_story.tree)[node];
        const bool byId = evidence <= Evidence::Retry;
        const bool byArguments = evidence == Evidence::IdAndArguments || evidence == Evidence::Arguments ||
                                 evidence == Evidence::OnlyArguments;
        if ((byId && content.toolCallId.empty()) || (byArguments && content.toolArguments.isNull()))
            return -1;
        std::span<const int> candidates =
            byId ? m_byId[content.toolCallId] : m_byName[bareToolName(run.facts->subject)];
        // Some spans are named after the framework's method, and not the tool.
        if (evidence == Evidence::OnlyArguments)
            candidates =
                candidates.empty() && !essenceOf(content.toolArguments).isEmpty() ? m_all : std::span<const int>();
        if (evidence == Evidence::IdAndArguments && candidates.size() < 2)
            return -1; // the id alone will do
        // Uses are in the order of their entries; those first seen well after the run are not looked at.
        const auto afterRun = std::ranges::partition_point(
            candidates, [&](int index) { return m_story.entry(use(index).callEntry).time <= run.start; });
        constexpr std::ptrdiff_t reach = 64;
        candidates = {afterRun - std::min(reach, afterRun - candidates.begin()),
                      afterRun + std::min(reach, candidates.end() - afterRun)};
        const std::uint64_t arguments = byArguments ? argumentsHash(content.toolArguments) : 0;
        return choose(candidates, [&](const ToolUse &one) {
            const Node *earlier = one.node < 0 ? nullptr : &(*m_story.tree)[one.node];
            if (evidence == Evidence::Retry ? !earlier || !earlier->failed() || earlier->end > run.start
                                            : earlier != nullptr)
                return false;
            if (evidence == Evidence::Id && candidates.size() == 1)
                return true; // clocks may disagree
            const bool inTime = askedFrom(one) <= run.start && isBeforeResult(node, one);
            return inTime && (!byArguments || argumentsHash(m_story.callOf(one).data) == arguments);
        });
    }

    /// Returns the failed run that had the call before, or -1.
    int claim(ToolUse &one, int node, const Content &content)
    {
        const Part *result = m_story.resultOf(one);
        one.failed = (result && (result->failed || reportsError(result->data))) || (*m_story.tree)[node].failed() ||
                     content.toolFailed;
        one.error = describeError(content);
        return std::exchange(one.node, node);
    }

    Story &m_story;
    std::unordered_map<std::string_view, std::vector<int>> m_byId;
    std::unordered_map<std::string, std::vector<int>> m_byName;
    std::vector<int> m_all;
};

} // namespace

std::vector<Plan::Placed> linkTools(Story &story, std::span<const Plan::Placed> runs,
                                    const ToolContentSource &toolContent)
{
    ToolLinker linker(story);
    linker.linkResults();
    std::vector<Plan::Placed> unasked = linker.linkRuns(runs, toolContent);
    linker.markFailedResults();
    return unasked;
}

} // namespace spanreel
