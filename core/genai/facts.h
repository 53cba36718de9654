#pragma once

#include "core/base/compact.h"
#include "core/base/symbol.h"
#include "core/otlp/decode.h"

namespace spanreel {

/// What a span or event stands for. `Speech` is synthesis or recognition. `Message` is a record that only says
/// something, as a coding CLI's prompts do.
enum class Kind : std::uint8_t { Other, Chat, Embeddings, Speech, Tool, Agent, Retrieval, Step, Message };

std::string_view kindName(Kind kind);
constexpr bool isModelKind(Kind kind)
{
    return kind == Kind::Chat || kind == Kind::Embeddings || kind == Kind::Speech;
}

/// A count that may not have been recorded.
using Count = OptionalNumber<std::int64_t>;
/// In US dollars.
using Cost = OptionalNumber<double>;

/// Input includes cache reads and writes, and output includes reasoning.
struct Usage {
    Count input;
    Count output;
    Count cacheRead;
    Count cacheWrite;
    Count reasoning;

    bool isRecorded() const { return input || output; }
    std::int64_t total() const { return input.value_or(0) + output.value_or(0); }
    std::int64_t cached() const { return cacheRead.value_or(0) + cacheWrite.value_or(0); }
    Usage &operator+=(const Usage &other);
    bool operator==(const Usage &) const = default;
};

enum class ServiceTier : std::uint8_t { Standard, Priority, Flex, Batch, Fast, Ultrafast };

std::string_view serviceTierName(ServiceTier tier);
/// `Standard` for any name that is not a tier's, such as "auto".
ServiceTier serviceTierNamed(std::string_view name);

/// What else decides a call's price. The counts are parts of those in its Usage.
struct Billing {
    std::int32_t audioInput = 0;
    std::int32_t audioCacheRead = 0;
    std::int32_t audioOutput = 0;
    std::int32_t imageInput = 0;
    std::int32_t imageOutput = 0;
    std::int32_t cacheWriteHour = 0;
    ServiceTier tier = ServiceTier::Standard;
    bool onLoopback = false;

    /// Takes what only the other knows.
    void fillFrom(const Billing &other);
    bool operator==(const Billing &) const = default;
};

/// A recorded id, small enough for the index to keep. Equal ids have equal tags.
class IdTag {
public:
    IdTag() = default;
    explicit IdTag(std::string_view id);

    explicit operator bool() const { return m_bits != 0; }
    std::uint64_t bits() const { return m_bits; }
    bool matches(IdTag other) const { return m_bits != 0 && m_bits == other.m_bits; }
    /// Only ids of one scheme can conflict: `msg_1` rules out `msg_2`, but not a framework's own `run-7`.
    bool conflictsWith(IdTag other) const;
    auto operator<=>(const IdTag &) const = default;

private:
    std::uint64_t m_bits = 0;
};

/// How a record takes part in a call or a tool run. A span without a role stands for itself.
enum class RecordRole : std::uint8_t {
    None,
    Detail,     ///< a log that adds to the span that it names
    Whole,      ///< a log that describes a whole call or run, or says something
    Request,    ///< the request of a call that is recorded elsewhere
    Response,   ///< likewise its answer
    Supplement, ///< a score or a fetched answer, for the call whose response id it names
};

/// What the index keeps about a GenAI span or log.
struct Facts {
    Kind kind = Kind::Other;
    RecordRole role = RecordRole::None;
    bool failed : 1 = false;
    bool paused : 1 = false;         ///< it stopped to wait for a person's approval
    bool speaks : 1 = false;         ///< it has content of some kind
    bool isEcho : 1 = false;         ///< it repeats its parent's call, unless that parent has several such children
    bool isUnlabelled : 1 = false;   ///< nothing names its kind, which was inferred
    bool isTransport : 1 = false;    ///< a protocol's span for a tool run, under whatever name
    bool mayNameOwnSpan : 1 = false; ///< a log whose span, if it is bare or missing, is likely to be its call
    bool isWorkflow : 1 = false;     ///< a step whose own input and output frame the calls within it
    bool cacheAdded = false;         ///< the recorded input left out the cache, and `usage` has it added
    Billing billing{};
    Usage usage;
    Cost cost;          ///< as recorded
    Nanos duration = 0; ///< of a log that stands for a span
    IdTag id;           ///< of a call's response, or of the call that a tool run answers
    IdTag requestId;
    IdTag previousResponse;
    IdTag subAgent; ///< of a log that has no span to show that it is a sub-agent's
    IdTag linkedTrace;
    Symbol operation;
    Symbol provider;
    Symbol model;         ///< as requested
    Symbol responseModel; ///< empty unless it is another
    Symbol subject;       ///< the tool's, agent's or workflow's name
    std::string conversation;

    bool operator==(const Facts &) const = default;
};

/// The attributes that summarise() and signsOf() read; the index skips the others.
KeyUse keyUseForFacts(std::string_view key);

/// Nothing for a record that has nothing to do with GenAI.
std::optional<Facts> summarise(const Span &span);
std::optional<Facts> summarise(const Log &log);
/// Logfire names a span by a template: "Chat Completion with {request_data[model]!r}". This fills in the model, tool or
/// agent, which are no content. Nothing for any other span.
std::optional<std::string> filledInName(const Span &span, const Facts &facts);
/// A pause for approval is raised as an error, but is none.
bool hasFailed(const Span &span);
/// When it happened, also if the record says so only in an attribute.
Nanos timeOf(const Log &log);
/// Whether the payloads in a span's bytes may hold what its facts lack. The index then needs a full decode.
bool needsPayloads(const Facts &facts, const Span &span, std::string_view raw);
/// The model that answered sets the price. Mostly it is the requested one with a date, which is no other.
bool wasAnsweredByAnother(const Facts &facts);

/// Corrects what only the name of the emitting library can tell.
void applyEmitter(Facts &facts, const Scope &scope);
/// Takes each field from whichever of two records of one call knows it best.
void complete(Facts &facts, const Facts &other);
std::string conversationOf(const Resource &resource);
/// The end user that these attributes name, if any.
std::string userOf(const Value &attributes);

} // namespace spanreel
