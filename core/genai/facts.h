#pragma once

#include "core/otlp/decode.h"

namespace spanreel {

/// What a span or event stands for. `Message` is a log that only says something, as a coding CLI's prompts do.
enum class Kind : std::uint8_t { Other, Chat, Embeddings, Tool, Agent, Retrieval, Step, Message };

std::string_view kindName(Kind kind);
constexpr bool isModelKind(Kind kind)
{
    return kind == Kind::Chat || kind == Kind::Embeddings;
}

/// A count that may not have been recorded.
using Count = std::optional<std::int64_t>;

/// Input includes cache reads and writes, and output includes reasoning.
struct Usage {
    Count input;
    Count output;
    Count cacheRead;
    Count cacheWrite;
    Count reasoning;

    bool isRecorded() const { return input || output; }
    std::int64_t total() const { return input.value_or(0) + output.value_or(0); }
    Usage &operator+=(const Usage &other);
    bool operator==(const Usage &) const = default;
};

/// How a log takes part in a model call.
enum class LogRole : std::uint8_t {
    None,
    Detail,    ///< adds to the span that it names
    WholeCall, ///< does so too, and is the call itself if it names no span
    Event,     ///< stands for itself, in place of a span
    Request,   ///< adds to the event call that began nearest to it, and else stands for itself
    Response,  ///< likewise for the call that ended nearest
};

/// What the index keeps about a GenAI span or log.
struct Facts {
    Kind kind = Kind::Other;
    LogRole logRole = LogRole::None;
    bool failed = false;
    bool speaks = false;     ///< it has content of some kind
    bool cacheAdded = false; ///< the recorded input left out the cache, and `usage` has it added
    bool isEcho = false;     ///< it repeats its parent's call, unless that parent has several such children
    Usage usage;
    std::optional<double> cost; ///< USD, as recorded
    Nanos duration = 0;         ///< of a log that stands for a span
    std::string operation;
    std::string provider;
    std::string model;         ///< as requested
    std::string responseModel; ///< empty unless it is another
    std::string conversation;
    std::string subject; ///< the tool's or agent's name

    bool operator==(const Facts &) const = default;
};

/// The attributes that summarise() reads; the index skips the others.
KeyUse keyUseForFacts(std::string_view key);

/// Nothing for a record that has nothing to do with GenAI.
std::optional<Facts> summarise(const Span &span);
std::optional<Facts> summarise(const Log &log);
bool hasFailed(const Span &span);
/// Whether the payloads in a span's bytes may hold what its facts lack. The index then needs a full decode.
bool needsPayloads(const Facts &facts, std::string_view raw);

/// Corrects what only the name of the emitting library can tell.
void applyEmitter(Facts &facts, const Scope &scope);
/// Fills the gaps in `facts` from a log or wrapper that describes the same call.
void complete(Facts &facts, const Facts &other);
std::string conversationOf(const Resource &resource);

} // namespace spanreel
