#include "core/genai/dialect.h"

#include "core/base/text.h"
#include "core/genai/event_names.h"
#include "core/genai/shapes.h"
#include "core/genai/signs.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <cassert>
#include <cstring>
#include <unordered_map>

namespace spanreel {

namespace dialect {
extern const Dialect conventions, sentry, openInference, openLlmetry, vercel, langfuse, langSmith, pydanticAi, logfire,
    mlflow, googleAdk, strands, genkit, openLit, liteLlm, semanticKernel, springAi, mcp, promptFlow, anyAgent, haystack,
    laminar, agentOps, monocle, ag2, bedrock, liveKit, pipecat, cliEvents, claudeCode, geminiCli, qwenCode, codex,
    openCode, histories, openAiAgents, agentCore;
}

std::span<const Dialect *const> dialects()
{
    using namespace dialect;
    static constexpr std::array all{
        &conventions, &sentry,         &openInference, &openLlmetry,  &vercel,    &langfuse,   &langSmith, &pydanticAi,
        &logfire,     &mlflow,         &googleAdk,     &strands,      &genkit,    &openLit,    &liteLlm,   &springAi,
        &mcp,         &semanticKernel, &promptFlow,    &anyAgent,     &haystack,  &laminar,    &agentOps,  &monocle,
        &ag2,         &bedrock,        &liveKit,       &pipecat,      &cliEvents, &claudeCode, &geminiCli, &qwenCode,
        &codex,       &openCode,       &histories,     &openAiAgents, &agentCore};
    static_assert(all.size() <= 64, "FieldSet has one bit for each dialect");
    return all;
}

namespace {

enum class Holds : std::uint8_t { Fact, Unknown, Settings, Content, Messages };
/// What a key proves. `Use`: the dialect's hooks should run. `Author`: that dialect's emitter wrote the record.
enum class Shows : std::uint8_t { Nothing, Use, Author };

struct Traits {
    KeyUse inIndex;
    Shows shows;
    Holds holds;
    bool repeats = true; ///< all of its values are wanted, and not only the best
};

// Only keys that the index sees may show a dialect, or it and a full decode would disagree.
constexpr Traits traitsOf(Field field)
{
    using enum Field;
    switch (field) {
    case Operation:
    case Provider:
    case Model:
    case ResponseModel:
    case Conversation:
    case Session:
    case AgentName:
    case WorkflowName:
    case ToolName:
    case ResponseId:
    case PreviousResponse:
    case ToolCallId:
    case InputTokens:
    case OutputTokens:
    case TotalTokens:
    case CacheRead:
    case CacheWrite:
    case ReasoningTokens:
    case AudioInput:
    case AudioCacheRead:
    case AudioOutput:
    case ImageInput:
    case ImageOutput:
    case Cost:
    case ErrorType:
    case Hint: return {KeyUse::Read, Shows::Use, Holds::Fact, false};
    case UsageJson:
    case CostPart: return {KeyUse::Read, Shows::Use, Holds::Fact};
    case Kind: return {KeyUse::Read, Shows::Author, Holds::Fact, false};
    case CacheWriteHour:
    case Tier:
    case Server:
    case Label: return {KeyUse::Read, Shows::Nothing, Holds::Fact, false};
    case Common: return {KeyUse::Read, Shows::Nothing, Holds::Unknown, false};
    case Sign:
    case Mark: return {KeyUse::Presence, Shows::Author, Holds::Unknown, false};
    case Input:
    case Output: return {KeyUse::Presence, Shows::Author, Holds::Messages};
    case Instructions: return {KeyUse::Presence, Shows::Use, Holds::Messages};
    case BareInput:
    case BareOutput: return {KeyUse::Presence, Shows::Nothing, Holds::Messages};
    case OutputText:
    case OutputTexts:
    case OutputReasoning:
    case OutputFiles:
    case OutputToolCalls:
    case Tools:
    case OwnMessages: return {KeyUse::Skip, Shows::Nothing, Holds::Messages};
    case ToolArguments:
    case ToolResult:
    case Documents:
    case EmbeddingInput:
    case Query:
    case OwnContent: return {KeyUse::Skip, Shows::Nothing, Holds::Content};
    case FinishReason:
    case About:
    case TokenShare: return {KeyUse::Skip, Shows::Nothing, Holds::Fact};
    case OwnSettings:
    case Parameters: return {KeyUse::Skip, Shows::Nothing, Holds::Settings};
    case User:
    case Parameter:
    case FirstChunkSeconds:
    case FirstChunkMs:
    case Reference:
    case OwnDetail:
    case Count: break;
    }
    return {KeyUse::Skip, Shows::Nothing, Holds::Unknown};
}

struct Entry {
    const Rule *rule;
    Traits traits;
    std::uint16_t rank;
    std::size_t dialect;
};

bool hasWildcard(const Rule &rule)
{
    return rule.key.ends_with('#') || rule.key.ends_with('*');
}

bool wildcardMatches(const Rule &rule, std::string_view key)
{
    const std::string_view prefix = rule.key.substr(0, rule.key.size() - 1);
    return key.size() > prefix.size() && key.starts_with(prefix) &&
           (rule.key.ends_with('*') || isDigit(key[prefix.size()]));
}

/// The rules of all dialects by key. Every attribute of every span is looked up here, and most are not in it.
class RuleTable {
public:
    RuleTable()
    {
        std::uint16_t rank = 0;
        for (std::size_t index = 0; index < dialects().size(); ++index) {
            const Dialect &dialect = *dialects()[index];
            for (const Rule &rule : dialect.rules)
                add({&rule, traitsOf(rule.field), rank++, index});
            if (!dialect.namePrefix.empty()) {
                withNamePrefix.push_back(index);
                namePrefixes.push_back(dialect.namePrefix);
                nameInitials.set(static_cast<unsigned char>(dialect.namePrefix.front()));
            }
            events.insert(events.end(), dialect.events.begin(), dialect.events.end());
        }
    }

    std::span<const Entry> find(std::string_view key) const
    {
        if (key.empty() || !m_possible.test(sketch(key)))
            return {};
        const auto found = m_entries.find(key);
        return found == m_entries.end() ? std::span<const Entry>() : found->second;
    }

    /// Whether a rule for the key, with a wildcard or without, passes the test.
    template <class Test> bool any(std::string_view key, Test test) const
    {
        return std::ranges::any_of(find(key), test) || std::ranges::any_of(wildcards, [&](const Entry &entry) {
                   return wildcardMatches(*entry.rule, key) && test(entry);
               });
    }

    std::vector<Entry> wildcards;
    std::vector<std::size_t> withNamePrefix;
    std::vector<std::string_view> namePrefixes; ///< beside `withNamePrefix`
    std::bitset<256> nameInitials;
    std::vector<std::string_view> events;

private:
    static constexpr std::size_t sketchBits = 1 << 15;

    static std::size_t sketch(std::string_view key)
    {
        return (key.size() % 32) << 10 | (static_cast<std::size_t>(key.front()) & 31) << 5 |
               (static_cast<std::size_t>(key.back()) & 31);
    }

    void add(const Entry &entry)
    {
        if (hasWildcard(*entry.rule)) {
            assert(entry.traits.inIndex == KeyUse::Skip);
            wildcards.push_back(entry);
            return;
        }
        m_entries[entry.rule->key].push_back(entry);
        m_possible.set(sketch(entry.rule->key));
    }

    std::unordered_map<std::string_view, std::vector<Entry>> m_entries;
    std::bitset<sketchBits> m_possible;
};

const RuleTable &ruleTable()
{
    static const RuleTable table;
    return table;
}

/// Words from a key's start to its end, which overlap to cover all of it if it has from 8 to 32 bytes.
struct KeySamples {
    static constexpr std::size_t wordSize = sizeof(std::uint64_t);

    KeySamples() = default;
    explicit KeySamples(std::string_view key) : size(key.size())
    {
        if (size < wordSize) {
            key.copy(reinterpret_cast<char *>(words.data()), size);
            return;
        }
        const std::size_t last = size - wordSize;
        const std::size_t step = std::min(last, wordSize);
        const std::array offsets{std::size_t{0}, step, last - step, last};
        for (std::size_t word = 0; word < words.size(); ++word)
            std::memcpy(&words[word], &key[offsets[word]], wordSize);
    }

    bool coverTheKey() const { return size <= sizeof words; }
    std::uint64_t hash() const
    {
        return (words[0] + 3 * words[1] + 5 * words[2] + 7 * words[3] + size) * 0x9E3779B97F4A7C15;
    }
    bool operator==(const KeySamples &other) const
    {
        return ((words[0] ^ other.words[0]) | (words[1] ^ other.words[1]) | (words[2] ^ other.words[2]) |
                (words[3] ^ other.words[3]) | (size ^ other.size)) == 0;
    }

    std::array<std::uint64_t, 4> words{};
    std::size_t size = 0;
};

/// What the tables say of a key. As it is made, it is right for the empty key.
struct KnownKey {
    KeySamples samples;
    KeyUse use = KeyUse::Skip;
    std::span<const Entry> entries;
    std::array<char, 64> text{};
};

/// The same few keys come again and again, so each thread remembers the last ones. Good until the next call.
const KnownKey &recall(std::string_view key)
{
    constexpr int bits = 10;
    thread_local std::array<KnownKey, 1 << bits> recent;
    const KeySamples samples(key);
    KnownKey &known = recent[samples.hash() >> (64 - bits)];
    const std::string_view knownText(known.text.data(), std::min(key.size(), known.text.size()));
    if (known.samples == samples && (samples.coverTheKey() || key == knownText))
        return known;
    known.samples = samples;
    key.copy(known.text.data(), known.text.size());
    known.entries = ruleTable().find(key);
    known.use = keyUseForSigns(key);
    for (const Entry &entry : known.entries)
        known.use = std::max(known.use, entry.traits.inIndex);
    return known;
}

std::optional<Kind> kindIn(const Dialect &dialect, const Value &value)
{
    const auto found = std::ranges::find(dialect.kinds, asciiLower(label(value)), &KindRule::value);
    return found == dialect.kinds.end() ? std::nullopt : std::optional(found->kind);
}

} // namespace

KeyUse keyUseForFacts(std::string_view key)
{
    return recall(key).use;
}

bool isDeclared(std::string_view key)
{
    return ruleTable().any(key, [](const Entry &) { return true; });
}

bool namesConversation(std::string_view key)
{
    return ruleTable().any(key, [](const Entry &entry) {
        return entry.rule->field == Field::Conversation || entry.rule->field == Field::Session;
    });
}

bool holdsMessages(std::string_view key)
{
    return ruleTable().any(key, [](const Entry &entry) { return entry.traits.holds == Holds::Messages; });
}

bool holdsContent(std::string_view key)
{
    return ruleTable().any(key, [](const Entry &entry) { return entry.traits.holds >= Holds::Content; });
}

bool holdsSettings(std::string_view key)
{
    return !holdsContent(key) &&
           ruleTable().any(key, [](const Entry &entry) { return entry.traits.holds == Holds::Settings; });
}

bool holdsFact(std::string_view key)
{
    return !holdsContent(key) && !holdsSettings(key) &&
           ruleTable().any(key, [](const Entry &entry) { return entry.traits.holds == Holds::Fact; });
}

bool isPayloadEvent(std::string_view name)
{
    return std::ranges::find(ruleTable().events, name) != ruleTable().events.end();
}

Record::Record(const Span &span) : name(span.name), m_attributes(&span.attributes), m_events(span.events) {}

Record::Record(const Log &log) : name(qualifiedName(log)), isLog(true), m_attributes(&log.attributes), m_body(&log.body)
{
}

const Value &Record::operator[](std::string_view key) const
{
    assert(isDeclared(key));
    return (*m_attributes)[key];
}

bool Record::has(std::string_view key) const
{
    assert(isDeclared(key));
    return m_attributes->has(key);
}

const Value &Record::first(std::initializer_list<std::string_view> keys) const
{
    assert(std::ranges::all_of(keys, isDeclared));
    return m_attributes->first(keys);
}

Value Record::list(std::string_view prefix) const
{
    assert(isDeclared(std::string(prefix) + "0"));
    return unflatten(*m_attributes, prefix);
}

Record Record::event(std::string_view eventName) const
{
    const auto found = std::ranges::find(m_events, eventName, &Event::name);
    return {eventName, found == m_events.end() ? Value::null() : found->attributes};
}

std::string_view Record::nameAfter(std::string_view prefix) const
{
    return name.starts_with(prefix) ? name.substr(prefix.size()) : "";
}

void FieldSet::add(const Record &record)
{
    for (const auto &[key, value] : record.m_attributes->members()) {
        for (const auto &[rule, traits, rank, dialect] : recall(key).entries) {
            const std::uint64_t bit = std::uint64_t{1} << dialect;
            m_dialects |= traits.shows >= Shows::Use ? bit : 0;
            m_signed |= traits.shows == Shows::Author ? bit : 0;
            if (traits.inIndex == KeyUse::Read && value.isEmpty())
                continue;
            if (const auto field = static_cast<std::size_t>(rule->field); !m_best[field] || rank < m_bestRank[field]) {
                m_best[field] = &value;
                m_bestRank[field] = rank;
            }
            if (traits.repeats)
                m_repeatable.push_back({&value, rule, key, rank});
            const bool mayNameKind = rule->field == Field::Kind && (!m_kind || rank < m_kindRank);
            if (const auto kind = mayNameKind ? kindIn(*dialects()[dialect], value) : std::nullopt) {
                m_kind = kind;
                m_kindRank = rank;
            }
        }
    }
    const std::string_view name = record.name.empty() ? record.body().text() : record.name;
    for (const std::size_t index : ruleTable().withNamePrefix) {
        const std::string_view prefix = dialects()[index]->namePrefix;
        if (name.starts_with(prefix.front()) && name.starts_with(prefix)) {
            m_dialects |= std::uint64_t{1} << index;
            m_signed |= std::uint64_t{1} << index;
        }
    }
}

bool namesDialect(std::string_view name)
{
    const RuleTable &table = ruleTable();
    return !name.empty() && table.nameInitials[static_cast<unsigned char>(name.front())] &&
           std::ranges::any_of(table.namePrefixes,
                               [name](std::string_view prefix) { return name.starts_with(prefix); });
}

void FieldSet::addWithWildcards(const Record &record)
{
    add(record);
    const auto isOwnMessages = [](const std::string &key) { // gen_ai.request.functions.0.name is no parameter
        return std::ranges::any_of(ruleTable().wildcards, [&key](const Entry &entry) {
            return entry.rule->field == Field::OwnMessages && wildcardMatches(*entry.rule, key);
        });
    };
    for (const Entry &entry : ruleTable().wildcards) {
        if (entry.rule->field != Field::Parameter)
            continue; // the others are for their dialect's `read`
        for (const auto &[key, value] : record.m_attributes->members())
            if (wildcardMatches(*entry.rule, key) && ruleTable().find(key).empty() && !isOwnMessages(key))
                m_repeatable.push_back({&value, entry.rule, key, entry.rank});
    }
}

void FieldSet::addScope(std::string_view scope)
{
    for (std::size_t index = 0; index < dialects().size(); ++index) {
        if (const Dialect *dialect = dialects()[index]; !dialect->scope.empty() && contains(scope, dialect->scope)) {
            m_dialects |= std::uint64_t{1} << index;
            m_scopeOwner = m_scopeOwner ? m_scopeOwner : dialect;
        }
    }
}

const Dialect *FieldSet::author() const
{
    if (m_scopeOwner)
        return m_scopeOwner;
    // The conventions come first in the table, and everyone borrows their keys.
    for (std::size_t index = 1; index < dialects().size(); ++index)
        if ((m_signed >> index & 1) != 0)
            return dialects()[index];
    return nullptr;
}

const Value &FieldSet::operator[](Field field) const
{
    const Value *value = m_best[static_cast<std::size_t>(field)];
    return value ? *value : Value::null();
}

std::vector<FieldSet::Found> FieldSet::found(Field field) const
{
    assert(traitsOf(field).repeats);
    std::vector<Found> all;
    std::ranges::copy_if(m_repeatable, std::back_inserter(all),
                         [field](const Found &one) { return one.rule->field == field; });
    std::ranges::stable_sort(all, {}, &Found::rank);
    return all;
}

std::vector<const Value *> FieldSet::all(Field field) const
{
    std::vector<const Value *> values;
    for (const Found &one : found(field))
        values.push_back(one.value);
    return values;
}

} // namespace spanreel
