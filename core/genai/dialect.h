#pragma once

#include "core/genai/facts.h"

#include <array>
#include <span>

namespace spanreel {

class Reading;

/// What an attribute holds. Where several attributes give one field, the first rule of the first dialect wins.
enum class Field : std::uint8_t {
    // The index reads these.
    Operation,
    Provider,
    Model,
    ResponseModel,
    Conversation,
    Session,
    AgentName,
    ToolName,
    InputTokens,
    OutputTokens,
    TotalTokens,
    CacheRead,
    CacheWrite,
    ReasoningTokens,
    UsageJson, ///< a provider's usage object, or a response that holds one
    Cost,
    CostPart,
    ErrorType,
    Kind, ///< one of the dialect's `kinds`
    Hint, ///< for the dialect's own `refine`
    // The index only notes that these are there.
    Input,
    Output,
    Instructions,
    Mark, ///< shows that the dialect is spoken
    // These are read when someone looks.
    OutputText,
    OutputTexts, ///< a list with one text per choice
    OutputReasoning,
    OutputFiles,
    OutputToolCalls,
    FinishReason,
    Tools,
    ToolCallId,
    ToolArguments,
    ToolResult,
    Parameters,
    FirstChunkSeconds,
    FirstChunkMs,
    PreviousResponse,
    Documents,
    EmbeddingInput,
    Query,
    Reference,
    Count
};

struct Rule {
    std::string_view key;
    Field field;
};

struct KindRule {
    std::string_view value; ///< lower case
    Kind kind;
};

/// A span or a log, as dialects see it.
struct Record {
    std::string_view name;
    const Value &attributes;
    bool isLog = false;

    const Value &operator[](std::string_view key) const { return attributes[key]; }
};

/// Says where one family of emitters keeps things. What the payloads mean is the shape readers' job.
struct Dialect {
    std::string_view name;
    std::span<const Rule> rules;
    std::span<const KindRule> kinds{};
    /// Records whose names start so are of this dialect, whatever their attributes.
    std::string_view namePrefix{};
    /// Corrects the facts that the rules gave.
    void (*refine)(const Record &, Facts &) = nullptr;
    /// Reads content that no rule can name, such as indexed keys.
    void (*read)(const Record &, Reading &) = nullptr;
    /// Whether a library of this name leaves cached tokens out of the input of this call.
    bool (*excludesCache)(std::string_view scope, const Facts &) = nullptr;
    /// Whether plain text is written as a JSON string.
    bool quotesText = false;
    /// How a user makes this emitter record content.
    std::string_view captureSwitch{};
};

/// In order of precedence.
std::span<const Dialect *const> dialects();

/// A record's attributes, sorted into fields.
class FieldSet {
public:
    void add(const Record &record);

    const Value &operator[](Field field) const;
    bool has(Field field) const { return m_best[static_cast<std::size_t>(field)].value != nullptr; }
    /// Every value of a field, best first.
    std::vector<const Value *> all(Field field) const;
    bool speaks(std::size_t dialect) const { return (m_dialects >> dialect & 1) != 0; }
    bool isEmpty() const { return m_dialects == 0; }
    std::optional<Kind> kind() const { return m_kind; }

private:
    struct Found {
        const Value *value = nullptr;
        std::uint32_t rank = 0;
        Field field = Field::Count;
    };

    std::array<Found, static_cast<std::size_t>(Field::Count)> m_best{};
    std::vector<Found> m_repeatable;
    std::uint64_t m_dialects = 0;
    std::optional<Kind> m_kind;
    std::uint32_t m_kindRank = 0;
};

/// Whether an attribute with this key holds messages, which later calls send again.
bool holdsMessages(std::string_view key);
/// Likewise for any content: also tools' arguments, results and definitions, and documents.
bool holdsContent(std::string_view key);

// For dialects' `refine` functions.
Count tokenCount(const Value &value);
/// Reads any provider's usage object, also from within a response.
Usage readUsage(const Value &json, bool *cacheAdded = nullptr);
/// For emitters whose input count leaves out the cache. Does nothing the second time.
void addCacheToInput(Facts &facts);
bool isClaude(const Facts &facts);

} // namespace spanreel
