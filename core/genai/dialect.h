#pragma once

#include "core/genai/facts.h"

#include <array>
#include <span>

namespace spanreel {

class Reading;

/// What an attribute holds. Where several attributes give one field, the first rule of the first dialect wins.
/// `traitsOf` in dialect.cpp says which fields the index reads, and which are content.
enum class Field : std::uint8_t {
    Operation,
    Provider,
    Model,
    ResponseModel,
    Conversation,
    Session,
    User,
    AgentName,
    WorkflowName,
    ToolName,
    ResponseId,
    PreviousResponse,
    ToolCallId,
    InputTokens,
    OutputTokens,
    TotalTokens,
    CacheRead,
    CacheWrite,
    ReasoningTokens,
    AudioInput,
    AudioCacheRead,
    AudioOutput,
    ImageInput,
    ImageOutput,
    CacheWriteHour,
    Tier,      ///< of the service that answered
    Server,    ///< its host or URL
    UsageJson, ///< a provider's usage object, or a response that holds one
    Cost,
    CostPart,
    ErrorType,
    Kind,   ///< one of the dialect's `kinds`
    Hint,   ///< for the dialect's own `refine`
    Label,  ///< likewise, but others use the key too, so it does not show the dialect
    Common, ///< likewise, and what others put there may be content
    Sign,   ///< shows the dialect, and no more
    Mark,   ///< shows the dialect, and that there is content for its `read`
    Input,
    Output,
    BareInput, ///< a key as plain as `input`, which counts only on a call or a tool run
    BareOutput,
    Instructions,
    OutputText,
    OutputTexts, ///< a list with one text per choice
    OutputReasoning,
    OutputFiles,
    OutputToolCalls,
    FinishReason,
    Tools,
    ToolArguments,
    ToolResult,
    Parameters, ///< an object of them
    Parameter,  ///< one, which the rule's label or the rest of its key names
    About,      ///< a fact for the inspector, under the rule's label
    TokenShare, ///< likewise, a part of the token counts
    FirstChunkSeconds,
    FirstChunkMs,
    Documents,
    EmbeddingInput,
    Query,
    Reference,
    OwnMessages, ///< messages that the dialect's `read` deals with
    OwnContent,  ///< likewise any other content
    OwnSettings, ///< likewise figures that may have content among them
    OwnDetail,   ///< likewise anything that is not content
    Count
};

struct Rule {
    /// A final `#` stands for an index and all that follows it, and a final `*` for any ending.
    std::string_view key;
    Field field;
    std::string_view label{};
};

struct KindRule {
    std::string_view value; ///< lower case
    Kind kind;
};

/// A span, an event or a log, as dialects see it. They may ask only for keys that some rule declares.
class Record {
public:
    Record(std::string_view name, const Value &attributes) : name(name), m_attributes(&attributes) {}
    explicit Record(const Span &span);
    explicit Record(const Log &log);

    const Value &operator[](std::string_view key) const;
    bool has(std::string_view key) const;
    const Value &first(std::initializer_list<std::string_view> keys) const;
    /// Flattened keys, `prefix.0.role`, as the list that they came from.
    Value list(std::string_view prefix) const;
    /// The span's first event of this name; else a record with nothing in it.
    Record event(std::string_view eventName) const;
    const Value &body() const { return *m_body; }
    /// What follows `prefix` in the name; empty if the name starts otherwise.
    std::string_view nameAfter(std::string_view prefix) const;

    std::string_view name;
    bool isLog = false;

private:
    friend class FieldSet;

    const Value *m_attributes;
    const Value *m_body = &Value::null();
    std::span<const Event> m_events;
};

/// Settings that make an emitter send to us, with its content.
struct Setup {
    enum class Form : std::uint8_t {
        WithOtlpVariables, ///< `text` is variables, one to a line, to be set beside OpenTelemetry's own
        File,              ///< `text` belongs in the file that `where` names
    };
    enum class Protocols : std::uint8_t { Both, OnlyHttp, OnlyGrpc };

    std::string_view title;
    std::string_view text; ///< `{url}` stands for our address, and `{protocol}` for "http" or "grpc"
    Form form = Form::WithOtlpVariables;
    std::string_view where{};
    std::string_view grpcText{}; ///< if it differs by more than that word
    Protocols protocols = Protocols::Both;
};

/// Says where one family of emitters keeps things. What the payloads mean is the shape readers' job.
struct Dialect {
    std::string_view name;
    std::span<const Rule> rules;
    std::span<const KindRule> kinds{};
    /// Span events whose attributes count as the span's own.
    std::span<const std::string_view> events{};
    /// Records whose names start so are of this dialect, whatever their attributes. A nameless log goes by its text.
    std::string_view namePrefix{};
    /// So is the content of libraries whose names hold this. The index meets a scope too late to go by it.
    std::string_view scope{};
    /// Corrects the facts that the rules gave.
    void (*refine)(const Record &, Facts &) = nullptr;
    /// Reads the keys that its rules leave to it.
    void (*read)(const Record &, Reading &) = nullptr;
    /// Whether a library of this name leaves cached tokens out of the input of this call.
    bool (*excludesCache)(std::string_view scope, const Facts &) = nullptr;
    /// Whether the library of `scope` writes a cost of 0 for a model whose price it does not know.
    bool zeroCostIsUnknown = false;
    /// Whether plain text is written as a JSON string.
    bool quotesText = false;
    /// How a user makes this emitter record content.
    std::string_view captureSwitch{};
    std::string_view answerSwitch{}; ///< if answers have one of their own
    std::span<const Setup> setups{};
};

/// In order of precedence.
std::span<const Dialect *const> dialects();

/// A record's attributes, sorted into fields.
class FieldSet {
public:
    struct Found {
        const Value *value = nullptr;
        const Rule *rule = nullptr;
        std::string_view key;
        std::uint32_t rank = 0;
    };

    void add(const Record &record);
    /// Also the keys that only a rule with a wildcard names. The index can do without them.
    void addWithWildcards(const Record &record);
    void addScope(std::string_view scope);

    const Value &operator[](Field field) const;
    bool has(Field field) const { return m_best[static_cast<std::size_t>(field)] != nullptr; }
    /// Everything found for a field, best first.
    std::vector<Found> found(Field field) const;
    std::vector<const Value *> all(Field field) const;
    bool speaks(std::size_t dialect) const { return (m_dialects >> dialect & 1) != 0; }
    bool isEmpty() const { return m_dialects == 0; }
    std::optional<Kind> kind() const { return m_kind; }
    /// The dialect that wrote the record, by its scope or else by a key that is only its own. Null if nothing tells.
    const Dialect *author() const;

private:
    static constexpr auto fieldCount = static_cast<std::size_t>(Field::Count);

    std::array<const Value *, fieldCount> m_best{};
    std::array<std::uint16_t, fieldCount> m_bestRank{};
    std::vector<Found> m_repeatable;
    std::uint64_t m_dialects = 0;
    std::uint64_t m_signed = 0;
    const Dialect *m_scopeOwner = nullptr;
    std::optional<Kind> m_kind;
    std::uint32_t m_kindRank = 0;
};

/// Whether a record's name alone shows some dialect.
bool namesDialect(std::string_view name);
/// Whether some rule names this key.
bool isDeclared(std::string_view key);
bool namesConversation(std::string_view key);
/// Whether an attribute with this key holds messages, which later calls send again.
bool holdsMessages(std::string_view key);
/// Likewise for any content: also tools' arguments, results and definitions, and documents.
bool holdsContent(std::string_view key);
/// Whether it holds an object of settings or figures, among which there may be content.
bool holdsSettings(std::string_view key);
/// Whether it is known to hold a name, an id, a count or the like.
bool holdsFact(std::string_view key);
/// An event whose attributes are those that its span could have had.
bool isPayloadEvent(std::string_view name);

// For dialects' `refine` functions.
Count tokenCount(const Value &value);
/// Reads any provider's usage object, also from within a response.
Usage readUsage(const Value &json, bool *cacheAdded = nullptr);
/// For emitters whose input count leaves out the cache. Does nothing the second time.
void addCacheToInput(Facts &facts);
bool isClaude(const Facts &facts);
/// A name or id, also when it was recorded as a JSON string.
std::string label(const Value &value);

} // namespace spanreel
