#include "core/conversation/threads.h"

#include "core/base/text.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

constexpr std::size_t contextsKept = 2000;
constexpr std::size_t promptsKept = 8;

Entry note(Note kind, std::ptrdiff_t count = 0)
{
    return {.type = Entry::Type::Note, .note = kind, .count = static_cast<int>(count)};
}

void addInput(Addition &addition, MessageSpan history, std::size_t index, std::size_t systemCount)
{
    addition.entries.push_back({.message = history[index], .inputIndex = static_cast<int>(systemCount + index)});
}

/// Shows each system message that the thread has not had.
void addSystem(Messages &known, MessageSpan sent, Addition &addition)
{
    for (std::size_t index = 0; index < sent.size(); ++index) {
        if (std::ranges::any_of(known,
                                [&](const MessagePtr &old) { return old->fingerprint == sent[index]->fingerprint; }))
            continue;
        if (!known.empty()) {
            Entry &changed = addition.entries.emplace_back(note(Note::SystemChanged));
            changed.previous = index < known.size() ? known[index] : share({std::string(role::system)});
            changed.message = sent[index];
        }
        addInput(addition, sent, index, 0);
    }
    if (!sent.empty())
        known.assign(sent.begin(), sent.end());
}

/// The answer with each sort of part that only its re-sent copy has. Null if that has nothing more.
MessagePtr completed(const Message &answer, const Message &resent)
{
    Message whole = answer;
    std::ptrdiff_t leading = 0;
    for (const Part &part : resent.parts) {
        const bool isProse = (part.type == PartType::Text || part.type == PartType::Reasoning) && !part.content.empty();
        if (answer.has(part.type) || !(isProse || part.type == PartType::ToolCall))
            continue;
        const auto firstCall = std::ranges::find(whole.parts, PartType::ToolCall, &Part::type);
        if (part.type == PartType::Reasoning)
            whole.parts.insert(whole.parts.begin() + leading++, part);
        else
            whole.parts.insert(isProse ? firstCall : whole.parts.end(), part);
    }
    return whole.parts.size() == answer.parts.size() ? nullptr : share(std::move(whole));
}

/// Returns the place in the input of an answer that matched nothing, but is the last call's.
std::optional<std::size_t> findLateAnswer(const Context &context, const Verdict &verdict, MessageSpan sent,
                                          Addition &addition)
{
    if (!context.lastCall || verdict.relation != Relation::Continues || verdict.isCutOff || context.choices.size() > 1)
        return std::nullopt;
    const std::size_t next = verdict.alignment.endOfMatches();
    if (context.answered && verdict.abandoned == 0) {
        if (MessagePtr whole = completed(*context.history.back(), *sent[next - 1]))
            addition.lateAnswer = {*context.lastCall, std::move(whole)};
        return std::nullopt;
    }
    if (next == sent.size() || sent[next]->role != role::assistant)
        return std::nullopt;
    // The call may have recorded only its tool calls, and the history only its text.
    const Message *own = context.answered ? context.history.back().get() : nullptr;
    if (own && std::ranges::any_of(sent[next]->parts, [own](const Part &part) { return own->has(part.type); }))
        return std::nullopt;
    MessagePtr whole = own ? completed(*own, *sent[next]) : sent[next];
    if (!whole)
        return std::nullopt;
    addition.lateAnswer = {*context.lastCall, std::move(whole)};
    return next;
}

/// An agent's outputs follow one another, and only its last word is its answer.
void addTurns(Context &context, const Messages &output, Addition &addition)
{
    for (const MessagePtr &message : output) {
        const bool isAnswer = &message == &output.back() && message->role == role::assistant;
        addition.entries.push_back({.message = message, .choice = isAnswer ? 0 : -1, .choices = isAnswer ? 1 : 0});
    }
    context.history.insert(context.history.end(), output.begin(), output.end() - 1);
}

void addAnswers(Context &context, const Turn &turn, Addition &addition)
{
    const Content &content = turn.content;
    Messages answers = content.output;
    // A CLI may report as an event the answer that its call has already given.
    if (turn.loose && context.answered && context.end != 0 && content.input.empty() && answers.size() == 1 &&
        answers.front()->text() == context.history.back()->text())
        return;
    if (content.outputIsTurns && !answers.empty()) {
        addTurns(context, answers, addition);
        answers = {answers.back()};
    } else {
        for (int choice = 0; choice < std::ssize(answers); ++choice)
            addition.entries.push_back({.message = answers[static_cast<std::size_t>(choice)],
                                        .choice = choice,
                                        .choices = static_cast<int>(answers.size())});
    }
    if (turn.failed)
        addition.entries.emplace_back(note(Note::Failed)).text = describeError(content);
    else if (context.failures > 0 && answers.empty() && !turn.loose) // or the story would seem to end in the failure
        addition.entries.push_back(Entry::notice("The next call succeeded; its answer was not recorded."));
    // What a failed call managed to say is not sent again.
    context.answered = !answers.empty() && !turn.failed;
    context.prefilled = nullptr;
    if (context.answered && !content.input.empty() && content.input.back()->role == role::assistant &&
        content.input.back()->hasOnly(PartType::Text) && !context.history.empty()) {
        Message whole = *content.input.back();
        whole.parts.insert(whole.parts.end(), answers.front()->parts.begin(), answers.front()->parts.end());
        context.prefilled = share(std::move(whole));
    }
    if (context.answered)
        context.history.push_back(answers.front());
    context.choices = context.answered ? std::move(answers) : Messages();
    context.failures = turn.failed ? context.failures + 1 : 0;
    context.lastCall = turn.loose || turn.failed ? std::nullopt : std::optional(turn.number);
    context.end = turn.loose ? 0 : turn.end;
}

void append(Context &context, const HistoryStep &step, const Turn &turn, Addition &addition)
{
    const Content &content = turn.content;
    context.historyId = step.history;
    const auto firstAbandoned = std::ranges::find_if(context.steps, [&step](const Context::Step &earlier) {
        return step.rewindsTo && earlier.position >= *step.rewindsTo;
    });
    if (firstAbandoned != context.steps.end()) {
        const std::size_t kept = std::min(firstAbandoned->historyBefore, context.history.size());
        addition.entries.push_back(note(Note::Branch, static_cast<std::ptrdiff_t>(context.history.size() - kept)));
        context.history.resize(kept);
        context.steps.erase(firstAbandoned, context.steps.end());
    } else if (context.failures > 0 && content.input.empty()) {
        addition.entries.push_back(note(Note::Retry, context.failures + 1));
    }
    if (content.compacted) {
        addition.entries.push_back(note(Note::Compacted, std::ssize(context.history)));
        context.history.clear();
    }
    context.steps.push_back({step.position, context.history.size()});
    for (const MessagePtr &message : content.input) {
        const auto isTheSame = [&message](const MessagePtr &old) { return old->fingerprint == message->fingerprint; };
        if (isSystem(message) && std::ranges::any_of(context.history, isTheSame))
            continue; // each file of a history starts with it
        addition.entries.push_back({.message = message, .inputIndex = static_cast<int>(context.history.size())});
        context.history.push_back(message);
    }
    context.tools = content.tools ? content.tools : context.tools;
    addition.wholeInput = {context.history.size(), context.tools};
}

/// Telemetry and history may wrap a prompt differently, so one need only hold the other.
bool asksWhatWasSaid(const Context &context, const Content &content)
{
    const std::string prompt = content.input.empty() ? "" : content.input.back()->text();
    return prompt.empty() || std::ranges::any_of(context.history, [&prompt](const MessagePtr &message) {
               const std::string said = message->text();
               return !said.empty() && (contains(said, prompt) || contains(prompt, said));
           });
}

/// A history makes one call of all its attempts, while the program's telemetry has those that failed as well.
bool isAttemptWithinStep(const Context &context, const Turn &turn)
{
    return turn.failed && !turn.content.step && !context.historyId.empty() && context.scope == turn.scope &&
           context.answered && turn.end <= context.end && asksWhatWasSaid(context, turn.content);
}

Addition earlierAttempt(const Context &context, const Turn &turn)
{
    Addition addition;
    addition.thread = context.thread;
    addition.entries.emplace_back(note(Note::Failed)).text = describeError(turn.content);
    addition.entries.push_back(Entry::notice("That was an earlier attempt at the answer above."));
    return addition;
}

} // namespace

Addition Threads::add(const Turn &turn)
{
    if (!m_contexts.empty() && isAttemptWithinStep(m_contexts.front(), turn))
        return earlierAttempt(m_contexts.front(), turn);
    const Verdict verdict = relate(m_contexts, turn);
    const auto context = positionOf(verdict, turn);
    m_contexts.splice(m_contexts.begin(), m_contexts, context);
    Addition addition;
    const MessageSpan input = turn.content.input;
    if (const auto &step = turn.content.step) {
        append(*context, *step, turn, addition);
        withdrawHeardPrompts(addition);
        addAnswers(*context, turn, addition);
    } else if (turn.loose && input.size() == 1 && input.front()->role == role::user && turn.content.output.empty()) {
        addInput(addition, input, 0, 0);
        m_heard.emplace_back(turn.number, input.front());
    } else {
        if (verdict.resends())
            continueResent(context, verdict, turn, addition);
        else
            continueOtherwise(context, verdict.relation, turn, addition);
        withdrawHeardPrompts(addition);
        addAnswers(*context, turn, addition);
    }
    addition.thread = context->thread;
    if (m_contexts.size() > contextsKept)
        m_contexts.pop_back();
    if (m_heard.size() > promptsKept)
        m_heard.erase(m_heard.begin());
    return addition;
}

Threads::Position Threads::positionOf(const Verdict &verdict, const Turn &turn)
{
    if (verdict.relation == Relation::Unrelated)
        return m_contexts.insert(m_contexts.begin(), {.thread = m_threadCount++, .scope = turn.scope});
    return m_contexts.erase(verdict.context, verdict.context); // erases nothing, but gives a way to change it
}

void Threads::withdrawHeardPrompts(Addition &addition)
{
    for (const auto &heard : std::exchange(m_heard, {})) {
        const std::string typed = heard.second->text();
        const bool isSent = std::ranges::any_of(addition.entries, [&typed](const Entry &entry) {
            return entry.inputIndex >= 0 && entry.message->role == role::user &&
                   contains(entry.message->text(), trimmed(typed));
        });
        if (isSent)
            addition.withdrawn.push_back(heard.first);
        else
            m_heard.push_back(heard);
    }
}

void Threads::setAside(Position context)
{
    m_contexts.insert(std::next(context), *context)->setAside = true;
}

void Threads::continueResent(Position context, const Verdict &verdict, const Turn &turn, Addition &addition)
{
    const MessageSpan sent = turn.history();
    const Alignment &alignment = verdict.alignment;
    const auto lateAnswer = findLateAnswer(*context, verdict, sent, addition);
    if (verdict.relation == Relation::Branch || verdict.relation == Relation::TakesOver)
        setAside(context);
    if (verdict.relation == Relation::TakesOver) {
        context->thread = m_threadCount++;
        context->scope = turn.scope;
        context->system.clear();
    } else if (verdict.relation == Relation::Retry) {
        addition.entries.push_back(note(Note::Retry, context->failures + 1));
    } else if (verdict.relation != Relation::Continues) {
        addition.entries.push_back(note(Note::Branch, verdict.relation == Relation::Branch ? verdict.abandoned : 0));
    }
    context->setAside = false;
    if (context->choices.size() > 1 && verdict.abandoned == 0)
        addition.entries.push_back(note(Note::ContinuedChoice, verdict.choice + 1));
    addSystem(context->system, turn.system(), addition);

    const std::size_t next = alignment.endOfMatches();
    const bool wereReplaced = static_cast<int>(next) > alignment.matched || turn.content.compacted;
    if (const int dropped = alignment.lastMatched + 1 - alignment.matched; dropped > 0 && !turn.content.damaged)
        addition.entries.push_back(note(wereReplaced ? Note::Compacted : Note::Dropped, dropped));
    if (verdict.respelled)
        context->history = *verdict.respelled;
    Messages history(sent.begin(), sent.end());
    for (std::size_t index = 0; index < sent.size(); ++index) {
        const int source = alignment.source[index];
        const bool isCutCopy =
            verdict.isCutOff && index + 1 == sent.size() && index == next &&
            sent[index]->role == context->history[static_cast<std::size_t>(alignment.lastMatched) + 1]->role;
        if (source < 0 && !isCutCopy && index != lateAnswer)
            addInput(addition, sent, index, turn.system().size());
        else if (source >= 0 && sent[index]->role == role::unknown)
            history[index] = context->history[static_cast<std::size_t>(source)];
    }
    if (!verdict.isCutOff)
        context->history = std::move(history);
    context->resends = context->resends || alignment.matchesReply;
}

void Threads::continueOtherwise(Position context, Relation relation, const Turn &turn, Addition &addition)
{
    const MessageSpan sent = turn.history();
    if (relation == Relation::Rewritten) {
        addition.entries.push_back(note(Note::Rewritten));
        const std::string added(insertedText(context->history.front()->text(), sent.front()->text()));
        addition.entries.push_back({.message = share({sent.front()->role, {{.content = added}}}),
                                    .inputIndex = static_cast<int>(turn.system().size())});
        context->history = {sent.front()};
        return;
    }
    if (turn.content.input.empty()) {
        for (const auto &[number, prompt] : std::exchange(m_heard, {}))
            context->history.push_back(prompt);
    } else if (relation != Relation::Follows && !sent.empty() && !context->history.empty()) {
        if (relation == Relation::Compacted) {
            setAside(context);
            addition.entries.push_back(note(Note::Compacted, std::ssize(context->history)));
        } else if (!std::exchange(context->toldProviderHistory, true)) {
            addition.entries.push_back(note(Note::ProviderHistory));
        }
        context->history.clear();
    }
    addSystem(context->system, turn.system(), addition);
    for (std::size_t index = 0; index < sent.size(); ++index)
        addInput(addition, sent, index, turn.system().size());
    context->history.insert(context->history.end(), sent.begin(), sent.end());
}

} // namespace spanreel
