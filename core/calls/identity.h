#pragma once

// Whether two records are one call, or one tool run. These functions judge; they change nothing.
#include "core/calls/recording.h"

namespace spanreel {

class Digests;

/// A call, a tool run or a part of one, as its trace alone shows it.
struct Sighting {
    Recording recording;
    RareList<Copy> nested; ///< the spans around it, or within it, that are of the same
    const Facts *facts = nullptr;
    const std::string *conversation = nullptr; ///< null unless it has a recorded id
    Nanos start = 0;
    Nanos end = 0;
    bool failed = false;
    bool hasParent = false;

    bool isLog() const { return !recording.row; }
    bool isTool() const { return facts->kind == Kind::Tool; }
    bool isPart() const { return facts->role >= RecordRole::Request; }
};

/// Logs are written a little after their work, and hosts' clocks differ.
constexpr Nanos clockSlack = 2 * second;

/// Counts contradict each other if they differ by more than the cache or the reasoning, which not everyone includes.
bool contradicts(const Usage &a, const Usage &b);

/// Whether something proves that they are two, whatever else agrees.
bool areDistinct(const Sighting &a, const Sighting &b);
/// Without a context manager, Vercel's `ai.generateText.doGenerate` has no parent, though `ai.generateText` wraps it.
bool isDetachedFromWrapper(const Sighting &one);
/// One emitter records a call once, unless an id says otherwise.
bool haveOneEmitter(const Sighting &a, const Sighting &b);
/// The surest evidence that two whole records, neither within the other, are one. Nothing if they are two.
std::optional<Reason> judge(const Sighting &a, const Sighting &b, Digests &digests);
/// Whether a request or an answer that has no id could be this call's.
bool mayBePartOf(const Sighting &part, const Sighting &call, Digests &digests);
/// Whether `a` rather than `b` should stand for the two.
bool isBetterKeeper(const Sighting &a, const Sighting &b);

/// Whether a log adds to the span that it names. If not, it was only written while that span was open.
bool describesNamedSpan(const Facts &log, const Facts &span);
/// Whether a call's span, with just one call within it, is another call all the same.
bool isOwnCall(const Facts &outer, const Facts &inner);
/// Likewise whether a tool's span and one within it are one run. `isOnlyOne`: the outer one wraps no other.
std::optional<Reason> judgeNestedTools(const Facts &outer, const Facts &inner, bool isOnlyOne);
/// Equal but for case, punctuation or a namespace: `Get-Forecast` and `mcp__weather__get_forecast`.
bool isSameToolName(std::string_view a, std::string_view b);
/// Without any of those.
std::string bareToolName(std::string_view name);

} // namespace spanreel
