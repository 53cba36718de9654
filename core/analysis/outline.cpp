#include "core/analysis/outline.h"

#include "core/analysis/gist.h"
#include "core/base/format.h"
#include "core/base/text.h"

#include <algorithm>
#include <array>
#include <map>

namespace spanreel {
namespace {

/// As in <environment_context> or <system-reminder>. A person's own <task> is none.
bool isProgramsPreface(const Part &part)
{
    const std::string_view text = trimmed(part.content);
    const std::string_view tag = text.substr(0, text.find('>'));
    return tag.ends_with("_context") || tag.ends_with("reminder") || tag.ends_with("caveat");
}

constexpr std::size_t longestText = 200;

std::string firstWords(const Message &message)
{
    for (const Part &part : message.parts)
        if (part.type == PartType::Text && !trimmed(part.content).empty() && !isInsertedNote(part.content))
            return excerpt(part.content, longestText);
    for (const Part &part : message.parts) {
        if (part.isMedia())
            return "(" + (part.modality.empty() ? "media" : part.modality) + ")";
        if (part.type == PartType::Other)
            return explainOther(part.data).title;
    }
    return message.has(PartType::Reasoning) ? "(reasoning only)" : excerpt(message.text(), longestText);
}

class Outliner {
public:
    explicit Outliner(const Story &story) : m_story(story), m_tree(*story.tree), m_numbers(numberCalls(story)) {}

    std::vector<OutlineStep> run(std::span<const Finding> findings)
    {
        for (int entry = 0; entry < std::ssize(m_story.entries); ++entry)
            addEntry(entry);
        for (OutlineStep &step : m_steps)
            if (step.kind == StepKind::Agent)
                sumUpAgent(step);
        for (const Finding &finding : findings)
            if (OutlineStep *step = stepOf(finding); step && std::ranges::count(step->findings, finding.rule) == 0)
                step->findings.push_back(finding.rule);
        for (const Remark &remark : m_story.remarks)
            if (OutlineStep *step = stepOf({.node = remark.node, .entry = std::max(remark.entry, 0), .message = {}}))
                step->remark = dotted({step->remark, remark.text});
        return std::move(m_steps);
    }

private:
    std::optional<Nanos> durationOf(int node) const
    {
        const bool isMeasured = isKnownTime(m_tree[node].start) && m_tree[node].duration() > 0;
        return isMeasured ? std::optional(m_tree[node].duration()) : std::nullopt;
    }

    OutlineStep &add(StepKind kind, int index)
    {
        const Entry &entry = m_story.entry(index);
        OutlineStep step{.kind = kind, .key = entry.key, .entry = index, .node = entry.node, .depth = entry.depth};
        const bool isItsDoing = entry.isAnswer() || entry.note == Note::Failed;
        if (isItsDoing && entry.call >= 0 && m_tree[entry.node].isCall) {
            step.number = m_numbers[static_cast<std::size_t>(entry.call)];
            step.context = m_tree[entry.node].facts->usage.input;
            step.duration = durationOf(entry.node);
        }
        return m_steps.emplace_back(std::move(step));
    }

    void addEntry(int index)
    {
        const Entry &entry = m_story.entry(index);
        if (entry.type == Entry::Type::Note) {
            OutlineStep &step = add(StepKind::Note, index);
            step.text = excerpt(describeNote(entry), 2 * longestText);
            step.failed = entry.isFailure();
            if (entry.note == Note::StepFailed)
                step.duration = durationOf(entry.node);
        } else if (entry.type == Entry::Type::Section) {
            addSpan(StepKind::Agent, index, entry.text);
        } else if (entry.message->has(PartType::ToolCall)) {
            for (std::size_t part = 0; part < entry.message->parts.size(); ++part)
                if (entry.message->parts[part].type == PartType::ToolCall)
                    addTool(index, part);
        } else if (entry.type == Entry::Type::Aside) {
            addAside(index);
        } else {
            addMessage(index);
        }
    }

    OutlineStep &addSpan(StepKind kind, int index, std::string_view name)
    {
        OutlineStep &step = add(kind, index);
        step.name = excerpt(name, longestText);
        step.failed = m_tree[step.node].failed();
        step.duration = durationOf(step.node);
        return step;
    }

    void addAside(int index)
    {
        const std::vector<Part> &cards = m_story.entry(index).message->parts;
        if (cards.empty())
            return;
        const Part &card = cards.front();
        OutlineStep &step = addSpan(StepKind::Other, index, card.name);
        step.text = card.content.empty() ? mainArgument(card.data) : excerpt(card.content, longestText);
        step.outcome = cards.size() > 1 ? "and " + counted(cards.size() - 1, "more item") : "";
    }

    void addMessage(int index)
    {
        const Entry &entry = m_story.entry(index);
        const Message &message = *entry.message;
        const bool isLinkedResult =
            message.role == role::tool && !entry.toolUses.empty() && entry.toolUses.front() >= 0;
        if (isLinkedResult || message.role == role::system || message.parts.empty())
            return;
        if (message.has(PartType::ToolResult)) {
            const Part &result = message.parts.front();
            OutlineStep &step = add(StepKind::Tool, index);
            step.name = result.name.empty() ? "Result" : excerpt(result.name, longestText);
            step.text = "(not linked to a call)";
            step.outcome = describeResult(result.data);
            step.failed = result.failed;
            return;
        }
        const bool isUser = message.role == role::user;
        // Coding CLIs add a reminder to each result or before a prompt, as a message of the user's.
        const auto isNote = [](const Part &part) { return isInsertedNote(part.content); };
        const bool followsTool =
            index > 0 && m_story.entry(index - 1).message && m_story.entry(index - 1).message->role == role::tool;
        const Message *next =
            index + 1 < std::ssize(m_story.entries) ? m_story.entry(index + 1).message.get() : nullptr;
        const bool precedesPrompt =
            next && next->role == role::user && std::ranges::all_of(message.parts, isProgramsPreface);
        if (isUser && (followsTool || precedesPrompt) && std::ranges::all_of(message.parts, isNote))
            return;
        OutlineStep &step = add(isUser ? StepKind::User : StepKind::Assistant, index);
        step.name = isUser ? "User" : "";
        step.text = firstWords(message);
        if (entry.choices > 1)
            step.outcome = "choice " + std::to_string(entry.choice + 1) + " of " + std::to_string(entry.choices);
    }

    void addTool(int index, std::size_t part)
    {
        const Entry &entry = m_story.entry(index);
        const Part &call = entry.message->parts[part];
        OutlineStep &step = add(StepKind::Tool, index);
        step.key = hashCombine(entry.key, part + 1);
        step.name = excerpt(call.name, longestText);
        step.text = mainArgument(call.data);
        step.outcome = "no result recorded";
        step.duration.reset();
        step.use = part < entry.toolUses.size() ? entry.toolUses[part] : -1;
        if (step.use < 0)
            return;
        const ToolUse &use = m_story.tool(step.use);
        const Part *result = m_story.resultOf(use);
        step.failed = use.failed || (result && result->failed);
        if (step.failed && !use.error.empty())
            step.outcome = excerpt(use.error, longestText);
        else if (result)
            step.outcome = describeResult(result->data);
        if (use.node >= 0) {
            step.node = use.node;
            step.duration = durationOf(use.node);
        }
    }

    std::vector<OutlineStep>::iterator firstStepFrom(int entry)
    {
        return std::ranges::lower_bound(m_steps, entry, {}, &OutlineStep::entry);
    }

    void sumUpAgent(OutlineStep &agent)
    {
        const auto end = firstStepFrom(m_story.entry(agent.entry).end);
        agent.end = static_cast<int>(end - m_steps.begin());
        std::string lastWords;
        for (const OutlineStep &step : std::span(firstStepFrom(agent.entry + 1), end)) {
            if (step.kind == StepKind::User && agent.text.empty())
                agent.text = step.text;
            if (step.kind == StepKind::Assistant)
                lastWords = step.text;
        }
        const std::uint32_t calls = m_tree.subtreeTotals(agent.node).calls;
        agent.outcome = calls > 0 ? counted(calls, "call") : "no call recorded";
        agent.outcome += lastWords.empty() ? "" : " · " + lastWords;
    }

    OutlineStep *stepOf(const Finding &finding)
    {
        int entry = finding.entry >= 0 ? finding.entry : m_story.entryFor(finding.node);
        if (entry < 0 || m_steps.empty())
            return nullptr;
        const Entry &found = m_story.entry(entry);
        const bool isResult = found.message && found.message->role == role::tool && !found.toolUses.empty();
        const int use = isResult ? found.toolUses.front() : -1;
        if (use >= 0)
            entry = m_story.tool(use).callEntry;
        const auto first = std::min(firstStepFrom(entry), m_steps.end() - 1);
        // One answer may call several tools, and the finding is about one of them.
        OutlineStep *named = nullptr;
        for (OutlineStep &step : std::span(first, std::max(first, firstStepFrom(entry + 1)))) {
            const bool isItsRun = step.node == finding.node && m_tree[step.node].isToolRun;
            if (use >= 0 ? step.use == use : isItsRun)
                return &step;
            if (!named && contains(finding.message, step.name))
                named = &step;
        }
        return named ? named : &*first;
    }

    const Story &m_story;
    const SpanTree &m_tree;
    std::vector<int> m_numbers;
    std::vector<OutlineStep> m_steps;
};

int endOfStretch(std::span<const OutlineStep> steps, int first)
{
    const int depth = steps[static_cast<std::size_t>(first)].depth;
    const auto end = std::find_if(steps.begin() + first, steps.end(), [depth](const OutlineStep &step) {
        return step.kind != StepKind::Tool || step.isEventful() || step.depth != depth;
    });
    return static_cast<int>(end - steps.begin());
}

} // namespace

std::string OutlineStep::line() const
{
    if (kind == StepKind::User)
        return text;
    return name + (name.empty() || text.empty() ? "" : " ") + text;
}

std::vector<int> numberCalls(const Story &story)
{
    std::vector<int> numbers;
    int count = 0;
    for (const StoryCall &call : story.calls) {
        const Node &node = (*story.tree)[call.node];
        numbers.push_back(node.isCall && node.kind() == Kind::Chat ? ++count : 0);
    }
    return numbers;
}

std::vector<OutlineStep> outlineOf(const Story &story, std::span<const Finding> findings)
{
    return Outliner(story).run(findings);
}

Value toValue(const OutlineStep &step, const Story &story)
{
    constexpr std::array kinds{"user", "assistant", "tool", "agent", "other", "note"};
    Value findings = Value::array();
    for (const std::string_view rule : step.findings)
        findings.push(rule);
    return Value::object(
        {{"conversation_id", story.shownId},
         {"span_id", story.tree->spanIdOf(step.node)},
         {"kind", kinds.at(static_cast<std::size_t>(step.kind))},
         {"depth", std::int64_t{step.depth}},
         {"text", step.line()},
         {"outcome", step.outcome},
         {"failed", step.failed},
         {"findings", findings},
         {"call", step.number > 0 ? Value(std::int64_t{step.number}) : Value()},
         {"call_span_id", step.number > 0 ? story.tree->spanIdOf(story.entry(step.entry).node) : Value()},
         {"input_tokens", step.context},
         {"duration_ms", step.duration ? Value(static_cast<double>(*step.duration) / millisecond) : Value()}});
}

std::vector<OutlineRow> foldOutline(std::span<const OutlineStep> steps, const std::set<std::uint64_t> &opened)
{
    using Fold = OutlineRow::Fold;
    constexpr int shortestStretch = 3;
    const auto foldOf = [&opened](std::uint64_t key) { return opened.contains(key) ? Fold::Open : Fold::Closed; };
    std::vector<OutlineRow> rows;
    int foldedUntil = 0;
    int stretchUntil = 0;
    for (int index = 0; index < std::ssize(steps); ++index) {
        const OutlineStep &step = steps[static_cast<std::size_t>(index)];
        const bool isFolded = index < foldedUntil;
        const int end = isFolded || index < stretchUntil ? index : endOfStretch(steps, index);
        if (end - index >= shortestStretch) {
            const std::uint64_t key = hashCombine(step.key, 0);
            rows.push_back({key, index, end, step.depth, foldOf(key), true});
            stretchUntil = end;
            foldedUntil = rows.back().fold == Fold::Closed ? end : foldedUntil;
        }
        if (index < foldedUntil && !step.isEventful())
            continue;
        OutlineRow row{step.key, index, index + 1, step.depth + (index < stretchUntil ? 1 : 0)};
        if (!isFolded && step.kind == StepKind::Agent && step.end > index + 1) {
            row.end = std::min(step.end, static_cast<int>(steps.size()));
            row.fold = foldOf(step.key);
            foldedUntil = row.fold == Fold::Closed ? row.end : foldedUntil;
        }
        rows.push_back(row);
    }
    return rows;
}

std::string describeStretch(std::span<const OutlineStep> steps)
{
    std::map<std::string_view, int> counts;
    for (const OutlineStep &step : steps)
        ++counts[step.name];
    std::vector<std::pair<std::string_view, int>> mostFirst(counts.begin(), counts.end());
    std::ranges::stable_sort(mostFirst, std::greater(), &std::pair<std::string_view, int>::second);
    std::string text;
    for (const auto &[name, count] : mostFirst)
        text.append(text.empty() ? "" : ", ").append(name).append(count > 1 ? " ×" + std::to_string(count) : "");
    return text;
}

} // namespace spanreel
