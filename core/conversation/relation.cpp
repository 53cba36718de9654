#include "core/conversation/relation.h"

#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

/// So many recent contexts are aligned in full; older ones only if the input holds their last answer.
constexpr int recentContexts = 8;
/// A text of this length is unlikely to come twice by chance.
constexpr std::size_t distinctiveBytes = 40;

bool mayBeReply(const MessagePtr &message)
{
    return isOneOf(message->role, {role::assistant, role::tool, role::unknown});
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

bool systemGrew(MessageSpan before, MessageSpan after)
{
    const std::string old = textOf(before);
    const std::string fresh = textOf(after);
    return !old.empty() && fresh.size() > old.size() && fresh.starts_with(old);
}

bool isMarkedCompacted(const Turn &turn)
{
    return turn.content.compacted || std::ranges::any_of(turn.history(), [](const MessagePtr &message) {
               return std::ranges::any_of(message->parts, [](const Part &part) {
                   return part.type == PartType::Other &&
                          explainOther(part.data).meaning == OtherPart::Meaning::Compaction;
               });
           });
}

bool answersCallOf(const Message &answer, const Message &result)
{
    return result.role == role::tool && std::ranges::any_of(answer.parts, [&](const Part &part) {
               return part.type == PartType::ToolCall && (part.id == result.parts.front().id || part.id.empty());
           });
}

MessageSpan historyOf(const Verdict &match)
{
    return match.respelled ? *match.respelled : match.context->history;
}

/// A call may send the end of the history in another form than the context has it: prefilled, or another choice.
void respell(Verdict &match, const Message &lastAnswer)
{
    const Context &context = *match.context;
    if (context.prefilled && isSameMessage(*context.prefilled, lastAnswer)) {
        match.respelled.emplace(context.history.begin(), context.history.end() - 1).back() = context.prefilled;
        return;
    }
    const auto chosen = std::ranges::find_if(
        context.choices, [&lastAnswer](const MessagePtr &choice) { return isSameMessage(*choice, lastAnswer); });
    if (chosen != context.choices.end() && chosen != context.choices.begin()) {
        match.choice = static_cast<int>(chosen - context.choices.begin());
        match.respelled.emplace(context.history).back() = *chosen;
    }
}

bool isPlausible(const Verdict &match, const Turn &turn)
{
    const Context &context = *match.context;
    const Alignment &alignment = match.alignment;
    const MessageSpan history = historyOf(match);
    const MessageSpan sent = turn.history();
    const bool reachesEnd = alignment.matched > 0 && match.abandoned == 0;
    if (context.scope != turn.scope)
        return reachesEnd && alignment.matchesReply && alignment.matched == std::ssize(history);
    if (alignment.matchesReply) {
        const Message &last = *history.back();
        const bool distinctive = last.has(PartType::ToolCall) || last.text().size() > distinctiveBytes ||
                                 alignment.source.front() >= 0 || turn.named;
        return alignment.matched >= 2 || (reachesEnd && distinctive);
    }
    const bool hasSameSystem = sameSystem(context.system, turn.system());
    const bool fromStart = alignment.matched > 0 && alignment.source.front() == 0;
    if (context.answered) { // the answer itself may have been lost or reworded, but not the results that follow it
        const auto next = static_cast<std::size_t>(alignment.matched);
        return fromStart && alignment.matched + 1 == std::ssize(history) && next < sent.size() &&
               mayBeReply(sent[next]) && hasSameSystem && context.end <= turn.end;
    }
    const bool addsSomething = alignment.matched < std::ssize(sent);
    const bool hasHadNoInput = context.system.empty() && context.end == 0;
    return reachesEnd && !turn.loose &&
           (hasHadNoInput || (addsSomething && hasSameSystem) ||
            (context.failures > 0 && nearlySameSystem(context.system, turn.system())));
}

std::optional<Verdict> findResent(const Contexts &contexts, const Turn &turn)
{
    const MessageSpan sent = turn.history();
    const auto lastAnswer = std::find_if(sent.rbegin(), sent.rend(),
                                         [](const MessagePtr &message) { return message->role == role::assistant; });
    const bool hasReplies = std::ranges::any_of(sent, mayBeReply);
    const auto score = [&turn](const Verdict &match) {
        return std::tuple(match.alignment.matched, match.abandoned == 0,
                          sameSystem(match.context->system, turn.system()));
    };
    std::optional<Verdict> best;
    int recent = 0;
    for (auto context = contexts.begin(); context != contexts.end() && !sent.empty(); ++context) {
        Verdict match{.context = context};
        bool holdsAnswer = false;
        if (lastAnswer != sent.rend() && context->answered) {
            respell(match, **lastAnswer);
            holdsAnswer = isSameMessage(*historyOf(match).back(), **lastAnswer);
        }
        const bool isRecent = context->scope == turn.scope && recent++ < recentContexts;
        if (!(holdsAnswer || isRecent) || (!hasReplies && context->answered))
            continue;
        match.alignment = align(historyOf(match), sent);
        match.abandoned = static_cast<int>(historyOf(match).size()) - 1 - match.alignment.lastMatched;
        if (!isPlausible(match, turn) || (best && score(match) <= score(*best)))
            continue;
        best = std::move(match);
        if (holdsAnswer && best->alignment.matched >= sent.rend() - lastAnswer)
            break; // it accounts for everything up to the last answer
    }
    return best;
}

Relation relationOfResent(const Verdict &match, const Turn &turn)
{
    const Context &context = *match.context;
    const std::size_t next = match.alignment.endOfMatches();
    // What follows a lost answer is its own copy, or its results; neither makes a branch.
    const bool isReworded =
        match.abandoned == 1 && context.answered && next < turn.history().size() && mayBeReply(turn.history()[next]);
    if (context.scope != turn.scope)
        return Relation::TakesOver;
    if (context.setAside)
        return Relation::Resumes;
    if (match.abandoned > 0 && !isReworded && !match.isCutOff)
        return Relation::Branch;
    const bool addsNothing = match.alignment.matched == std::ssize(turn.history());
    return context.failures > 0 && addsNothing ? Relation::Retry : Relation::Continues;
}

bool quotes(MessageSpan messages, const Context &context)
{
    const std::string answer = context.answered ? context.history.back()->text() : "";
    return answer.size() >= distinctiveBytes / 2 && contains(textOf(messages), trimmed(answer));
}

/// A thread that has always re-sent its history starts again with something in its place: a longer system prompt,
/// more than just a question, or the answer of the call that was asked to sum it up.
bool replacesHistory(const Contexts &contexts, const Context &context, const Turn &turn)
{
    if (!context.resends || !turn.content.previousResponse.empty())
        return false;
    if (systemGrew(context.system, turn.system()))
        return true;
    return sameSystem(context.system, turn.system()) &&
           (turn.history().size() > 1 || quotes(turn.history(), contexts.front()));
}

bool rewritesPrompt(const Context &context, const Turn &turn)
{
    const MessageSpan sent = turn.history();
    if (!context.answered || sent.size() != 1 || context.history.size() != 2 || context.system.empty())
        return false;
    const std::string before = context.history.front()->text();
    return before.size() >= distinctiveBytes && !insertedText(before, sent.front()->text()).empty();
}

Relation relationWithoutResending(const Contexts &contexts, const Context &context, const Turn &turn)
{
    const MessageSpan sent = turn.history();
    if (context.scope != turn.scope || context.setAside)
        return Relation::Unrelated;
    if (turn.loose || turn.content.input.empty())
        return Relation::Follows;
    if (context.answered && !sent.empty() && answersCallOf(*context.history.back(), *sent.front()))
        return Relation::KeptByProvider;
    if (context.end > later(turn.start, millisecond))
        return Relation::Unrelated;
    const bool hasSameSystem = sameSystem(context.system, turn.system());
    if ((hasSameSystem && isMarkedCompacted(turn)) || replacesHistory(contexts, context, turn))
        return Relation::Compacted;
    if (!turn.content.previousResponse.empty() && (hasSameSystem || turn.system().empty()))
        return Relation::KeptByProvider;
    if (!hasSameSystem)
        return Relation::Unrelated;
    if (rewritesPrompt(context, turn))
        return Relation::Rewritten;
    return turn.named && !context.resends ? Relation::KeptByProvider : Relation::Unrelated;
}

} // namespace

MessageSpan Turn::system() const
{
    const auto end =
        std::ranges::find_if(content.input, [](const MessagePtr &message) { return message->role != role::system; });
    return {content.input.begin(), end};
}

std::string_view insertedText(std::string_view before, std::string_view after)
{
    if (after.size() <= before.size())
        return "";
    const auto head =
        utf8Prefix(before, static_cast<std::size_t>(std::ranges::mismatch(before, after).in1 - before.begin())).size();
    return after.ends_with(before.substr(head)) ? after.substr(head, after.size() - before.size()) : "";
}

Verdict relate(const Contexts &contexts, const Turn &turn)
{
    if (const auto &step = turn.content.step) {
        const auto context = std::ranges::find(contexts, step->history, &Context::historyId);
        return context == contexts.end() ? Verdict() : Verdict{Relation::Appends, context};
    }
    if (std::optional<Verdict> match = findResent(contexts, turn)) {
        match->isCutOff = turn.content.damaged && match->abandoned > 0;
        match->relation = relationOfResent(*match, turn);
        return std::move(*match);
    }
    for (auto context = contexts.begin(); context != contexts.end(); ++context)
        if (const Relation relation = relationWithoutResending(contexts, *context, turn);
            relation != Relation::Unrelated)
            return {relation, context};
    return {};
}

} // namespace spanreel
