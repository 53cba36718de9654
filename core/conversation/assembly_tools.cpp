// The part of Assembler that adds what only the tools' own spans say.
#include "core/base/text.h"
#include "core/conversation/assembler.h"

#include <algorithm>

namespace spanreel {
namespace {

/// Wrappers record a call without arguments as {"args": [], "kwargs": {}}.
bool holdsAnyValue(const Value &value)
{
    if (value.isObject())
        return std::ranges::any_of(value.members(), holdsAnyValue, &Value::Member::value);
    return value.isArray() ? std::ranges::any_of(value.items(), holdsAnyValue) : !value.isEmpty();
}

/// "4" is in "it is 4." but not in "HTTP 404".
bool containsWhole(std::string_view text, std::string_view words)
{
    constexpr std::size_t longEnough = 16;
    if (words.empty() || words.size() >= longEnough)
        return contains(text, words);
    const auto goesOnAt = [text](std::size_t at) {
        return at < text.size() && (isDigit(text[at]) || isAsciiLetter(text[at]));
    };
    for (std::size_t at = text.find(words); at != std::string_view::npos; at = text.find(words, at + 1))
        if ((at == 0 || !goesOnAt(at - 1)) && !goesOnAt(at + words.size()))
            return true;
    return false;
}

} // namespace

void Assembler::addToolRuns(std::span<const Plan::Placed> runs)
{
    const auto unasked = linkTools(m_story, runs, m_toolContent);
    for (int use = 0; use < std::ssize(m_story.tools); ++use) {
        if (m_story.tool(use).node < 0)
            continue;
        m_useOfRun.emplace(m_story.tool(use).node, use);
        tellOfArguments(use);
        if (m_story.tool(use).resultEntry < 0)
            addResultToItsCall(use);
    }
    for (int index = 0; !unasked.empty() && index < std::ssize(m_story.entries); ++index)
        if (entry(index).toolUses == std::vector{-1} && entry(index).message->role == role::tool)
            m_looseResults.emplace(entry(index).time, index);
    for (const Plan::Placed &run : unasked)
        addUnaskedRun(run);
    tellOfSilentCalls();
}

/// Where answers are known only from their tool runs, a turn would seem to end on its last tool.
void Assembler::tellOfSilentCalls()
{
    const auto answers = std::ranges::count_if(m_story.entries, &Entry::isAnswer);
    if (m_completedAnswers.empty() || answers != std::ssize(m_completedAnswers) || !m_story.complete)
        return;
    for (int call = 0; call < std::ssize(m_story.calls); ++call) {
        const int node = m_story.call(call).node;
        if (!m_tree[node].isCall || !stopAt(call).entries.empty())
            continue;
        Entry notice = Entry::notice("A call followed, whose answer was not recorded.");
        notice.call = call;
        stopAt(call).entries.push_back(add(std::move(notice), node, std::max(stopAt(call).time, m_tree[node].end), 0));
    }
}

/// Either the emitter lost the model's arguments or the framework added its own, so both are shown.
void Assembler::tellOfArguments(int index)
{
    const ToolUse &use = m_story.tool(index);
    const Part &call = m_story.callOf(use);
    constexpr std::size_t longestEmptyObject = 8;
    if (call.data.text().size() > longestEmptyObject || !essenceOf(call.data).isEmpty())
        return;
    Value arguments = essenceOf(m_toolContent(use.node).toolArguments);
    if (!arguments.isObject() || !holdsAnyValue(arguments))
        return;
    const Part card{.type = PartType::Card, .name = call.name + " ran with", .data = std::move(arguments)};
    const int asker = entry(use.callEntry).call;
    const int aside = add({.type = Entry::Type::Aside, .call = asker, .message = share({"details", {card}})}, use.node,
                          m_tree[use.node].start, 0);
    std::vector<int> &entries = stopAt(asker).entries;
    entries.insert(std::ranges::find_if(placeAfter(entries, use.callEntry), entries.end(),
                                        [this](int later) { return entry(later).type != Entry::Type::Aside; }),
                   aside);
}

/// A result follows the call's passage, unless that goes on after it: an agent's several turns.
void Assembler::addResultToItsCall(int use)
{
    const int asked = m_story.tool(use).callEntry;
    Stop &stop = stopAt(entry(asked).call);
    const auto nextTurn = std::find_if(placeAfter(stop.entries, asked), stop.entries.end(), [this](int index) {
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

void Assembler::addResultFromSpan(int index, std::vector<int> &place)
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

/// Whether what is new in the call's input quotes the result.
bool Assembler::isSentWith(int use, int call)
{
    const std::string result(trimmed(essenceOf(m_story.resultOf(m_story.tool(use))->data).toString()));
    const auto quotesIt = [&result](const Part &part) {
        return containsWhole(part.content, result) || containsWhole(part.data.toString(), result);
    };
    return std::ranges::any_of(stopAt(call).entries, [&](int sent) {
        return entry(sent).inputIndex >= 0 && std::ranges::any_of(entry(sent).message->parts, quotesIt);
    });
}

/// A framework may drop a good result because another tool failed. The answer would still seem to rest on it.
void Assembler::tellIfNotSent(int index, std::vector<int> &place)
{
    ToolUse &use = m_story.tools[static_cast<std::size_t>(index)];
    const int next = m_story.call(entry(use.callEntry).call).next;
    if (use.resultEntry < 0 || next < 0 || m_story.call(next).damaged || isSentWith(index, next))
        return;
    use.resultWasNotSent = true;
    const std::string text =
        "The result of " + m_story.callOf(use).name + " is from its span, and was not found in the next call's input.";
    place.push_back(add(Entry::notice(text), use.node, entry(use.resultEntry).time, 0));
}

std::optional<int> Assembler::answerOf(int call)
{
    for (const int index : stopAt(call).entries)
        if (entry(index).isAnswer())
            return index;
    return std::nullopt;
}

/// Coding CLIs and Spring AI record a call's words but not its tool calls. Such a call stopped for a tool, or it is a
/// CLI's and does not say why it stopped.
bool Assembler::mayHaveAskedUnseen(int index)
{
    const StoryCall &call = m_story.call(index);
    const Node &node = m_tree[call.node];
    const bool mayHaveAsked = call.finishReason == "tool_call" || (m_hasSaidEvents && call.finishReason.empty());
    if (call.isSideCall || !node.isCall || node.kind() != Kind::Chat || node.failed() || !mayHaveAsked)
        return false;
    const std::optional<int> answer = answerOf(index);
    if (!answer)
        return true;
    const bool listsItsTools = entry(*answer).message->has(PartType::ToolCall) && !m_completedAnswers.contains(*answer);
    return !listsItsTools && entry(*answer).choices == 1;
}

/// The last call before the run. A tool may start while its call still streams, so of two calls that ran side by
/// side, either may have asked.
std::optional<int> Assembler::callThatAskedUnseen(const Plan::Placed &run)
{
    const std::span<const int> calls = stopsBy(run.scope, m_tree[run.node].start);
    if (calls.empty() || !mayHaveAskedUnseen(calls.back()))
        return std::nullopt;
    const StoryCall &last = m_story.call(calls.back());
    const auto isRival = [&](int call) {
        const StoryCall &other = m_story.call(call);
        const Node &node = m_tree[other.node];
        const bool ranBeside = node.end > m_tree[last.node].start && last.node >= node.subtreeEnd;
        return call != calls.back() && other.thread != last.thread && ranBeside && mayHaveAskedUnseen(call);
    };
    constexpr std::size_t reach = 16;
    if (std::ranges::any_of(calls.last(std::min(reach, calls.size())), isRival))
        return std::nullopt;
    return calls.back();
}

/// It goes before the notices that close the call.
int Assembler::addEmptyAnswer(int call)
{
    Stop &stop = stopAt(call);
    Entry empty{.call = call, .message = share({std::string(role::assistant)}), .choice = 0, .choices = 1};
    const std::uint64_t place = placeOf(empty, 0);
    const int answer = add(std::move(empty), m_story.call(call).node, stop.time, place);
    for (const int index : stop.entries)
        if (entry(index).text == describeMissing(Missing::Answer))
            entry(index).text += " Its tool calls are from their spans.";
    const auto isNotice = [this](int index) { return entry(index).note == Note::Notice; };
    stop.entries.insert(std::ranges::find_if(stop.entries, isNotice), answer);
    return answer;
}

void Assembler::addToAnswer(int call, const Part &toolCall, int index)
{
    const std::optional<int> recorded = answerOf(call);
    ToolUse &use = m_story.tools[static_cast<std::size_t>(index)];
    use.callEntry = recorded ? *recorded : addEmptyAnswer(call);
    m_completedAnswers.insert(use.callEntry);
    Entry &answer = entry(use.callEntry);
    Message completed = *answer.message;
    use.callPart = static_cast<int>(completed.parts.size());
    answer.toolUses.resize(completed.parts.size(), -1);
    answer.toolUses.push_back(index);
    completed.parts.push_back(toolCall);
    answer.message = share(std::move(completed));
}

/// A run whose call was not recorded, or went to a retry. Without content of its own it is no message.
void Assembler::addUnaskedRun(const Plan::Placed &run)
{
    const Node &node = m_tree[run.node];
    const Content &content = m_toolContent(run.node);
    const Part call{.type = PartType::ToolCall,
                    .id = content.toolCallId,
                    .name = node.facts->subject.text(),
                    .data = content.toolArguments};
    const int use = static_cast<int>(m_story.tools.size());
    m_story.tools.push_back(
        {.node = run.node, .failed = node.failed() || content.toolFailed, .error = describeError(content)});
    const bool hasContent = !run.retried && (!content.toolArguments.isNull() || !content.toolResult.isNull());
    std::vector<int> &place = placeAt(run.scope, node.start);
    if (const std::optional<int> asker = hasContent ? callThatAskedUnseen(run) : std::nullopt) {
        addToAnswer(*asker, call, use);
    } else {
        Entry alone{.type = hasContent ? Entry::Type::Message : Entry::Type::Aside,
                    .message = share({std::string(role::assistant), {call}}),
                    .toolUses = {use}};
        m_story.tools.back().callEntry = add(std::move(alone), run.node, node.start, 0);
        place.push_back(m_story.tools.back().callEntry);
    }
    if (hasContent && !adoptLooseResult(use, content))
        addResultFromSpan(use, place);
}

/// The history may have the result of a call that it does not have.
bool Assembler::adoptLooseResult(int index, const Content &content)
{
    ToolUse &use = m_story.tools[static_cast<std::size_t>(index)];
    constexpr int reach = 32;
    auto candidate = m_looseResults.lower_bound(m_tree[use.node].start);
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

} // namespace spanreel
