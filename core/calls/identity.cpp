#include "core/calls/identity.h"

#include "core/base/text.h"
#include "core/calls/digests.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

struct ReasonText {
    std::string_view name;
    std::string_view words;
};

constexpr auto reasonTexts = std::to_array<ReasonText>({
    {"same_id", "same id"},
    {"wraps", "one wraps the other"},
    {"same_usage", "same tokens, at once"},
    {"same_messages", "same messages"},
    {"repeats_usage", "tokens repeated"},
    {"same_moment", "ended together"},
    {"request", "has the request"},
    {"response", "has the answer"},
    {"supplement", "names the response"},
});

bool differ(const Count &a, const Count &b, std::int64_t partOfA, std::int64_t partOfB)
{
    return a && b && *a != *b && *a - partOfA != *b && *b - partOfB != *a;
}

bool hashesDiffer(std::uint64_t a, std::uint64_t b)
{
    return a != 0 && b != 0 && a != b;
}

bool idsConflict(const Facts &a, const Facts &b)
{
    return a.id.conflictsWith(b.id) || a.requestId.conflictsWith(b.requestId);
}

bool idsMatch(const Facts &a, const Facts &b)
{
    return a.id.matches(b.id) || a.requestId.matches(b.requestId);
}

/// `openai/gpt-4.1` and `gpt-4.1-2025-04-14` give `gpt-4.1`.
std::string_view bareModel(std::string_view name)
{
    name.remove_prefix(name.rfind('/') + 1);
    const std::size_t date = name.find("-20");
    return name.substr(0, date != std::string_view::npos && name.size() - date > 8 ? date : name.size());
}

bool modelsDiffer(const Facts &a, const Facts &b)
{
    return !a.model.empty() && !b.model.empty() && bareModel(a.model) != bareModel(b.model) &&
           a.model != b.responseModel && b.model != a.responseModel;
}

bool overlap(const Sighting &a, const Sighting &b, Nanos slack)
{
    return a.start <= later(b.end, slack) && b.start <= later(a.end, slack);
}

bool haveEqualUsage(const Facts &a, const Facts &b)
{
    return a.usage.input > 0 && b.usage.input > 0 && !contradicts(a.usage, b.usage);
}

bool shareTrace(const Sighting &a, const Sighting &b)
{
    return a.recording.key.trace == b.recording.key.trace;
}

/// They come from one run of one program, as far as anything tells.
bool areRelated(const Sighting &a, const Sighting &b)
{
    return shareTrace(a, b) || (a.conversation && b.conversation) ||
           a.recording.origin().service == b.recording.origin().service;
}

bool onlyRepeatsUsage(const Sighting &one, const Sighting &call)
{
    return one.facts->isUnlabelled && !one.facts->speaks && !call.facts->isUnlabelled && shareTrace(one, call) &&
           one.start >= call.start && haveEqualUsage(*one.facts, *call.facts);
}

bool isWrapperOfDetached(const Sighting &outer, const Sighting &inner)
{
    return isDetachedFromWrapper(inner) &&
           inner.recording.name().starts_with(std::string(outer.recording.name()) + ".do") &&
           outer.start <= inner.start && inner.end <= later(outer.end, 10 * millisecond) &&
           haveEqualUsage(*outer.facts, *inner.facts);
}

std::optional<Reason> judgeWithoutIds(const Sighting &a, const Sighting &b, Digests &digests)
{
    const bool involvesLog = a.isLog() || b.isLog();
    const bool endTogether = involvesLog && areRelated(a, b) && std::abs(a.end - b.end) <= clockSlack;
    if (a.isTool())
        return endTogether && isSameToolName(a.facts->subject, b.facts->subject) ? std::optional(Reason::SameMoment)
                                                                                 : std::nullopt;
    const bool coincide = overlap(a, b, involvesLog ? clockSlack : 0);
    const bool lackUsage = !a.facts->usage.isRecorded() || !b.facts->usage.isRecorded();
    if (!coincide && !(lackUsage && shareTrace(a, b)))
        return std::nullopt;
    const Digest &first = digests.of(a);
    const Digest &other = digests.of(b);
    if (hashesDiffer(first.answer, other.answer) || hashesDiffer(first.arguments, other.arguments))
        return std::nullopt;
    if (haveEqualUsage(*a.facts, *b.facts))
        return Reason::SameUsage;
    if (modelsDiffer(*a.facts, *b.facts))
        return std::nullopt;
    // A framework's span for a stream may end before the request is even sent. Then the answers must agree as well.
    const bool haveOneAnswer = first.answer != 0 && first.answer == other.answer;
    if (first.question != 0 && first.question == other.question && (coincide || haveOneAnswer))
        return Reason::SameMessages;
    const bool askOtherThings = hashesDiffer(first.question, other.question);
    return endTogether && !askOtherThings ? std::optional(Reason::SameMoment) : std::nullopt;
}

std::string foldedName(std::string_view name)
{
    std::string folded = asciiLower(name);
    std::erase_if(folded, [](char c) { return c == '_' || c == '-' || c == ' ' || c == '.'; });
    return folded;
}

std::string_view withoutNamespace(std::string_view name)
{
    for (const std::string_view separator : {"__", ".", "/", ":"})
        if (const std::size_t at = name.rfind(separator); at != std::string_view::npos)
            name.remove_prefix(at + separator.size());
    return name;
}

} // namespace

std::string_view reasonName(Reason reason)
{
    return reasonTexts[static_cast<std::size_t>(reason)].name;
}

std::string_view describeReason(Reason reason)
{
    return reasonTexts[static_cast<std::size_t>(reason)].words;
}

bool contradicts(const Usage &a, const Usage &b)
{
    return differ(a.input, b.input, a.cached(), b.cached()) ||
           differ(a.output, b.output, a.reasoning.value_or(0), b.reasoning.value_or(0));
}

bool isSameToolName(std::string_view a, std::string_view b)
{
    return a == b || foldedName(a) == foldedName(b) || foldedName(withoutNamespace(a)) == foldedName(b) ||
           foldedName(a) == foldedName(withoutNamespace(b));
}

std::string bareToolName(std::string_view name)
{
    return foldedName(withoutNamespace(name));
}

bool areDistinct(const Sighting &a, const Sighting &b)
{
    const auto failedWhereOtherAnswered = [](const Sighting &one, const Sighting &other) {
        return one.failed && !one.facts->usage.isRecorded() && !other.failed && other.facts->usage.isRecorded();
    };
    // Two emitters may each have an id of their own for one conversation, but a response's id is the provider's.
    const bool inOtherConversations = a.conversation && b.conversation && *a.conversation != *b.conversation &&
                                      !shareTrace(a, b) && (a.isTool() || !idsMatch(*a.facts, *b.facts));
    return a.isTool() != b.isTool() || idsConflict(*a.facts, *b.facts) || contradicts(a.facts->usage, b.facts->usage) ||
           failedWhereOtherAnswered(a, b) || failedWhereOtherAnswered(b, a) || inOtherConversations;
}

bool isDetachedFromWrapper(const Sighting &one)
{
    if (one.hasParent || one.isLog())
        return false;
    const std::string_view name = one.recording.name();
    return name.starts_with("ai.") && contains(name, ".do");
}

bool haveOneEmitter(const Sighting &a, const Sighting &b)
{
    return a.isLog() == b.isLog() && a.recording.origin().scope.name == b.recording.origin().scope.name &&
           (!a.isLog() || a.recording.name() == b.recording.name());
}

std::optional<Reason> judge(const Sighting &a, const Sighting &b, Digests &digests)
{
    if (!overlap(a, b, clockSlack) || areDistinct(a, b))
        return std::nullopt;
    const bool oneEmitter = haveOneEmitter(a, b);
    // Some servers give every answer one id, and a tool that is retried keeps its call's.
    const bool mayBeRepeated =
        oneEmitter && (a.recording.name() == b.recording.name() || modelsDiffer(*a.facts, *b.facts));
    const bool mayBeOneRun = areRelated(a, b) && (isSameToolName(a.facts->subject, b.facts->subject) ||
                                                  a.facts->isTransport || b.facts->isTransport);
    if (idsMatch(*a.facts, *b.facts) && !mayBeRepeated && (!a.isTool() || mayBeOneRun))
        return Reason::SameId;
    if (a.facts->kind != b.facts->kind)
        return std::nullopt;
    if (!oneEmitter)
        return judgeWithoutIds(a, b, digests);
    if (isWrapperOfDetached(a, b) || isWrapperOfDetached(b, a))
        return Reason::SameUsage;
    return onlyRepeatsUsage(a, b) || onlyRepeatsUsage(b, a) ? std::optional(Reason::RepeatsUsage) : std::nullopt;
}

bool mayBePartOf(const Sighting &part, const Sighting &call, Digests &digests)
{
    if (call.facts->kind != Kind::Chat || !areRelated(part, call) || areDistinct(part, call) ||
        modelsDiffer(*part.facts, *call.facts) || (part.facts->role == RecordRole::Response && call.failed))
        return false;
    if (part.isLog())
        return !part.facts->subAgent.conflictsWith(call.facts->subAgent);
    // A span with a streamed answer has the request too.
    return haveOneEmitter(part, call) && digests.of(call).answer == 0 && !call.facts->usage.isRecorded() &&
           digests.of(part).question == digests.of(call).question;
}

bool isBetterKeeper(const Sighting &a, const Sighting &b)
{
    // Times and ids come last, so that the order of arrival never decides.
    const auto rank = [](const Sighting &one) {
        const bool hasName = !(one.isTool() ? one.facts->subject : one.facts->model).empty();
        return std::tuple(hasName, !one.isLog(), one.hasParent || isDetachedFromWrapper(one), !one.facts->isUnlabelled,
                          one.facts->speaks, -one.start, one.end, one.recording.key.span);
    };
    return rank(a) > rank(b);
}

bool describesNamedSpan(const Facts &log, const Facts &span)
{
    if (log.role == RecordRole::Detail || log.role == RecordRole::Supplement)
        return true;
    if (log.kind == Kind::Tool)
        return span.kind == Kind::Tool && !idsConflict(log, span) && isSameToolName(log.subject, span.subject);
    return isModelKind(log.kind) && isModelKind(span.kind) && !idsConflict(log, span) &&
           !contradicts(log.usage, span.usage);
}

bool isOwnCall(const Facts &outer, const Facts &inner)
{
    return contradicts(outer.usage, inner.usage) && (idsConflict(outer, inner) || modelsDiffer(outer, inner));
}

std::optional<Reason> judgeNestedTools(const Facts &outer, const Facts &inner, bool isOnlyOne)
{
    if (outer.id.matches(inner.id))
        return Reason::SameId;
    const bool mayBeSame = outer.isTransport || inner.isTransport || isSameToolName(outer.subject, inner.subject);
    return isOnlyOne && mayBeSame && !outer.id.conflictsWith(inner.id) ? std::optional(Reason::Wraps) : std::nullopt;
}

} // namespace spanreel
