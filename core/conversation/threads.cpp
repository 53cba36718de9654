#include "core/conversation/threads.h"

#include "core/otlp/text.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

/// So many recent contexts are aligned in full; older ones only if the input holds their last answer.
constexpr int recentContexts = 8;
constexpr std::size_t contextsKept = 2000;

Entry note(Note kind, std::ptrdiff_t count = 0)
{
    return {.type = Entry::Type::Note, .note = kind, .count = static_cast<int>(count)};
}
bool isReply(const MessagePtr &message)
{
    return message->role == role::assistant || message->role == role::tool;
}

bool sameSystem(MessageSpan a, MessageSpan b)
{
    return std::ranges::equal(
        a, b, [](const MessagePtr &x, const MessagePtr &y) { return x->fingerprint == y->fingerprint; });
}

std::string textOf(MessageSpan messages)
{
    std::string text;
    for (const MessagePtr &message : messages)
        text += message->text();
    return text;
}

/// As a prompt with a clock in it is.
bool nearlySameSystem(MessageSpan a, MessageSpan b)
{
    const std::string x = textOf(a);
    const std::string y = textOf(b);
    const auto head = std::ranges::mismatch(x, y).in1 - x.begin();
    const auto tail = std::mismatch(x.rbegin(), x.rend(), y.rbegin(), y.rend()).first - x.rbegin();
    return 4 * (head + tail) >= 3 * std::max(std::ssize(x), std::ssize(y));
}

bool systemGainsSummary(MessageSpan before, MessageSpan after)
{
    const std::string old = textOf(before);
    const std::string fresh = textOf(after);
    return !old.empty() && fresh.starts_with(old) && contains(asciiLower(fresh.substr(old.size(), 400)), "summary");
}

bool mentionsSummary(MessageSpan messages)
{
    return std::ranges::any_of(messages, [](const MessagePtr &message) {
        return std::ranges::any_of(message->parts, [](const Part &part) {
            return part.data["type"].text() == "compaction" ||
                   contains(asciiLower(utf8Prefix(part.content, 400)), "summary");
        });
    });
}

bool answersCallOf(const Message &answer, const Message &result)
{
    return result.role == role::tool && std::ranges::any_of(answer.parts, [&](const Part &part) {
               return part.type == PartType::ToolCall && (part.id == result.parts.front().id || part.id.empty());
           });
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

} // namespace

Addition Threads::add(const Turn &turn)
{
    const MessageSpan input = turn.content.input;
    const auto systemCount = static_cast<std::size_t>(
        std::ranges::find_if(input, [](const MessagePtr &message) { return message->role != role::system; }) -
        input.begin());
    const Sent sent{input.first(systemCount), input.subspan(systemCount)};
    Addition addition;
    const auto match = findContinued(turn, sent);
    const auto context =
        match ? continueMatched(*match, turn, sent, addition) : continueUnmatched(turn, sent, addition);
    addAnswers(*context, turn, addition);
    addition.thread = context->thread;
    m_contexts.splice(m_contexts.begin(), m_contexts, context);
    if (m_contexts.size() > contextsKept)
        m_contexts.pop_back();
    return addition;
}

std::optional<Threads::Match> Threads::findContinued(const Turn &turn, const Sent &sent)
{
    const auto lastAnswer = std::find_if(sent.history.rbegin(), sent.history.rend(),
                                         [](const MessagePtr &message) { return message->role == role::assistant; });
    const bool hasReplies = std::ranges::any_of(sent.history, isReply);
    std::optional<Match> best;
    const auto score = [&](const Match &match) {
        const int unused = static_cast<int>(match.context->history.size()) - 1 - match.alignment.lastMatched;
        return std::tuple(match.alignment.matched, unused == 0, sameSystem(match.context->system, sent.system));
    };
    int recent = 0;
    for (auto context = m_contexts.begin(); context != m_contexts.end() && !sent.history.empty(); ++context) {
        adoptSpelling(*context, sent);
        Match match{context, {}};
        bool holdsAnswer = false;
        for (std::size_t choice = 0;
             lastAnswer != sent.history.rend() && choice < context->choices.size() && !holdsAnswer; ++choice) {
            holdsAnswer = isSameMessage(*context->choices[choice], **lastAnswer);
            match.choice = holdsAnswer ? static_cast<int>(choice) : 0;
        }
        const bool isRecent = context->scope == turn.scope && recent++ < recentContexts;
        if (!(holdsAnswer || isRecent) || (!hasReplies && context->answered))
            continue;
        if (holdsAnswer)
            context->history.back() = context->choices[static_cast<std::size_t>(match.choice)];
        match.alignment = align(context->history, sent.history);
        if (!isPlausible(match, turn, sent) || (best && score(match) <= score(*best)))
            continue;
        best = std::move(match);
        if (holdsAnswer && best->alignment.matched >= sent.history.rend() - lastAnswer)
            break; // it accounts for everything up to the last answer
    }
    return best;
}

/// Where the context knows its end in another form than calls send it, it takes theirs.
void Threads::adoptSpelling(Context &context, const Sent &sent)
{
    const auto isPrefilled = [&](const MessagePtr &message) { return isSameMessage(*context.prefilled, *message); };
    if (context.prefilled && std::ranges::any_of(sent.history, isPrefilled)) {
        context.history.pop_back();
        context.history.back() = std::exchange(context.prefilled, {});
        context.choices = {context.history.back()};
    }
    // A CLI reports the prompt as it was typed, and sends it after its own reminders.
    if (context.end == 0 && !context.history.empty() && context.history.back()->role == role::user &&
        sent.history.back()->role == role::user && sent.history.back()->parts.size() > 1 &&
        sent.history.back()->parts.back().content == context.history.back()->text())
        context.history.back() = sent.history.back();
}

bool Threads::isPlausible(const Match &match, const Turn &turn, const Sent &sent)
{
    const Context &context = *match.context;
    const Alignment &alignment = match.alignment;
    const bool reachesEnd = alignment.matched > 0 && alignment.lastMatched == std::ssize(context.history) - 1;
    if (context.scope != turn.scope)
        return reachesEnd && alignment.matchesReply && alignment.matched == std::ssize(context.history);
    if (alignment.matchesReply) {
        const Message &last = *context.history.back();
        const bool distinctive =
            last.has(PartType::ToolCall) || last.text().size() > 40 || alignment.source.front() >= 0 || turn.named;
        return alignment.matched >= 2 || (reachesEnd && distinctive);
    }
    const bool fromStart = alignment.matched > 0 && alignment.source.front() == 0;
    if (context.answered) { // the answer itself may have been lost or reworded, but not the results that follow it
        const auto next = static_cast<std::size_t>(alignment.matched);
        return fromStart && alignment.matched + 1 == std::ssize(context.history) && next < sent.history.size() &&
               isReply(sent.history[next]) && sameSystem(context.system, sent.system) && context.end <= turn.end;
    }
    const bool addsSomething = alignment.matched < std::ssize(sent.history);
    const bool heardAsEvent = context.system.empty() && context.end == 0;
    return reachesEnd && !turn.loose &&
           (heardAsEvent || (addsSomething && sameSystem(context.system, sent.system)) ||
            (context.failures > 0 && nearlySameSystem(context.system, sent.system)));
}

void Threads::setAside(Position context)
{
    m_contexts.insert(std::next(context), *context)->setAside = true;
}

Threads::Position Threads::continueMatched(const Match &match, const Turn &turn, const Sent &sent, Addition &addition)
{
    Context &context = *match.context;
    const std::vector<int> &source = match.alignment.source;
    const int abandoned = static_cast<int>(context.history.size()) - 1 - match.alignment.lastMatched;
    const int dropped = match.alignment.lastMatched + 1 - match.alignment.matched;
    const auto matchedEnd =
        static_cast<std::size_t>(std::ranges::find(source, match.alignment.lastMatched) - source.begin()) + 1;
    const bool inserted = static_cast<int>(matchedEnd) > match.alignment.matched;
    // What follows a lost answer is its own copy, or its results; neither makes a branch.
    const bool reworded =
        abandoned == 1 && context.answered && matchedEnd < source.size() && isReply(sent.history[matchedEnd]);
    const bool cutOff = turn.content.damaged && abandoned > 0;

    if (context.scope != turn.scope) {
        setAside(match.context);
        context.thread = m_threadCount++;
        context.scope = turn.scope;
        context.system.clear();
    } else if (std::exchange(context.setAside, false)) {
        addition.entries.push_back(note(Note::Branch));
    } else if (abandoned > 0 && !reworded && !cutOff) {
        setAside(match.context);
        addition.entries.push_back(note(Note::Branch, abandoned));
    } else if (context.failures > 0 && match.alignment.matched == std::ssize(source)) {
        addition.entries.push_back(note(Note::Retry, context.failures + 1));
    }
    if (context.choices.size() > 1 && abandoned == 0)
        addition.entries.push_back(note(Note::ContinuedChoice, match.choice + 1));
    addSystem(context.system, sent.system, addition);
    if (dropped > 0 && !turn.content.damaged)
        addition.entries.push_back(note(inserted || turn.content.compacted ? Note::Compacted : Note::Dropped, dropped));

    for (std::size_t index = 0; index < source.size(); ++index) {
        const bool isCutCopy = cutOff && index + 1 == source.size() && index == matchedEnd &&
                               sent.history[index]->role ==
                                   context.history[static_cast<std::size_t>(match.alignment.lastMatched) + 1]->role;
        if (source[index] < 0 && !isCutCopy)
            addInput(addition, sent.history, index, sent.system.size());
    }
    if (!cutOff)
        context.history.assign(sent.history.begin(), sent.history.end());
    context.resends = context.resends || match.alignment.matchesReply;
    return match.context;
}

Threads::Position Threads::continueUnmatched(const Turn &turn, const Sent &sent, Addition &addition)
{
    bool summarised = turn.content.compacted || mentionsSummary(sent.history);
    const auto goesOn = [&](const Context &context) {
        if (context.scope != turn.scope || context.setAside)
            return false;
        if (turn.loose || turn.content.input.empty())
            return true;
        if (context.answered && !sent.history.empty() && answersCallOf(*context.history.back(), *sent.history.front()))
            return true;
        const bool overlaps = context.end > later(turn.start, millisecond);
        if (!overlaps && context.resends && systemGainsSummary(context.system, sent.system))
            return summarised = true;
        if (overlaps ||
            !(sameSystem(context.system, sent.system) || (sent.system.empty() && turn.content.continuesResponse)))
            return false;
        return turn.content.continuesResponse || (context.resends ? summarised : turn.named || turn.content.compacted);
    };
    auto context = std::ranges::find_if(m_contexts, goesOn);
    if (context == m_contexts.end()) {
        context = m_contexts.insert(m_contexts.begin(), {.thread = m_threadCount++, .scope = turn.scope});
    } else if (!turn.loose && !sent.history.empty() && !context->history.empty()) {
        if (turn.content.compacted || (context->resends && summarised && !turn.content.continuesResponse &&
                                       sent.history.front()->role != role::tool)) {
            setAside(context);
            addition.entries.push_back(note(Note::Compacted, std::ssize(context->history)));
        } else if (!std::exchange(context->toldProviderHistory, true)) {
            addition.entries.push_back(note(Note::ProviderHistory));
        }
        context->history.clear();
    }
    addSystem(context->system, sent.system, addition);
    for (std::size_t index = 0; index < sent.history.size(); ++index)
        addInput(addition, sent.history, index, sent.system.size());
    context->history.insert(context->history.end(), sent.history.begin(), sent.history.end());
    return context;
}

void Threads::addAnswers(Context &context, const Turn &turn, Addition &addition)
{
    const Messages &output = turn.content.output;
    // A CLI may report as an event the answer that its call has already given.
    if (turn.loose && context.answered && context.end != 0 && turn.content.input.empty() && output.size() == 1 &&
        output.front()->text() == context.history.back()->text())
        return;
    for (std::size_t choice = 0; choice < output.size(); ++choice)
        addition.entries.push_back({.message = output[choice],
                                    .choice = static_cast<int>(choice),
                                    .choices = static_cast<int>(output.size())});
    if (turn.failed)
        addition.entries.emplace_back(note(Note::Failed)).text = describeError(turn.content);
    // What a failed call managed to say is not sent again.
    context.answered = !output.empty() && !turn.failed;
    context.choices = context.answered ? output : Messages();
    context.prefilled = nullptr;
    if (context.answered && !turn.content.input.empty() && turn.content.input.back()->role == role::assistant &&
        turn.content.input.back()->hasOnly(PartType::Text) && !context.history.empty()) {
        Message whole = *turn.content.input.back();
        whole.parts.insert(whole.parts.end(), output.front()->parts.begin(), output.front()->parts.end());
        context.prefilled = share(std::move(whole));
    }
    if (context.answered)
        context.history.push_back(output.front());
    context.failures = turn.failed ? context.failures + 1 : 0;
    context.end = turn.loose ? 0 : turn.end;
}

} // namespace spanreel
