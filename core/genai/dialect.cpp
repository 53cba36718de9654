#include "core/genai/dialect.h"

#include "core/otlp/text.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <unordered_map>

namespace spanreel {

namespace dialect {
extern const Dialect conventions, sentry, openInference, openLlmetry, vercel, langfuse, langSmith, pydanticAi, mlflow,
    googleAdk, strands, genkit, openLit, liteLlm, semanticKernel, springAi, mcp, promptFlow, anyAgent, claudeCode,
    geminiCli, codex;
}

std::span<const Dialect *const> dialects()
{
    using namespace dialect;
    static constexpr std::array all{&conventions, &sentry,     &openInference,  &openLlmetry, &vercel,  &langfuse,
                                    &langSmith,   &pydanticAi, &mlflow,         &googleAdk,   &strands, &genkit,
                                    &openLit,     &liteLlm,    &semanticKernel, &springAi,    &mcp,     &promptFlow,
                                    &anyAgent,    &claudeCode, &geminiCli,      &codex};
    return all;
}

namespace {

struct Entry {
    Field field;
    std::uint32_t rank;
    std::size_t dialect;
};

/// The rules of all dialects by key. Every attribute of every span is looked up here, and most are not in it.
class RuleTable {
public:
    RuleTable()
    {
        std::uint32_t rank = 0;
        for (std::size_t index = 0; index < dialects().size(); ++index) {
            for (const Rule &rule : dialects()[index]->rules) {
                m_entries[rule.key].push_back({rule.field, rank++, index});
                m_possible.set(sketch(rule.key));
            }
        }
    }

    std::span<const Entry> find(std::string_view key) const
    {
        if (key.empty() || !m_possible.test(sketch(key)))
            return {};
        const auto found = m_entries.find(key);
        return found == m_entries.end() ? std::span<const Entry>() : found->second;
    }

private:
    static constexpr std::size_t sketchBits = 1 << 15;

    static std::size_t sketch(std::string_view key)
    {
        return (key.size() % 32) << 10 | (static_cast<std::size_t>(key.front()) & 31) << 5 |
               (static_cast<std::size_t>(key.back()) & 31);
    }

    std::unordered_map<std::string_view, std::vector<Entry>> m_entries;
    std::bitset<sketchBits> m_possible;
};

const RuleTable &ruleTable()
{
    static const RuleTable table;
    return table;
}

/// MLflow writes every value as JSON, so its strings keep their quotes.
std::optional<Kind> kindIn(const Dialect &dialect, std::string_view value)
{
    const std::string lower =
        asciiLower(value.size() > 1 && value.starts_with('"') ? value.substr(1, value.size() - 2) : value);
    const auto found = std::ranges::find(dialect.kinds, lower, &KindRule::value);
    return found == dialect.kinds.end() ? std::nullopt : std::optional(found->kind);
}

} // namespace

KeyUse keyUseForFacts(std::string_view key)
{
    KeyUse use = KeyUse::Skip;
    for (const Entry &entry : ruleTable().find(key))
        use = std::max(use, entry.field <= Field::Hint   ? KeyUse::Read
                            : entry.field <= Field::Mark ? KeyUse::Presence
                                                         : KeyUse::Skip);
    return use;
}

bool holdsMessages(std::string_view key)
{
    const auto isIndexed = [key](std::string_view prefix) {
        return key.starts_with(prefix) && key.size() > prefix.size() && isDigit(key[prefix.size()]);
    };
    return std::ranges::any_of(std::array{"gen_ai.prompt.", "gen_ai.completion.", "llm.input_messages.",
                                          "llm.output_messages.", "llm.prompts.", "llm.choices.", "llm.tools.",
                                          "llm.request.functions."},
                               isIndexed) ||
           isOneOf(key, {"events", "all_messages_events", "inputs", "output", "gen_ai.output", "prompt", "user_prompt",
                         "response", "body", "request_text", "response_text", "langfuse.trace.input",
                         "langfuse.trace.output"}) ||
           std::ranges::any_of(ruleTable().find(key), [](const Entry &entry) {
               return (entry.field >= Field::Input && entry.field <= Field::Instructions) ||
                      (entry.field >= Field::OutputText && entry.field <= Field::OutputToolCalls) ||
                      entry.field == Field::Tools;
           });
}

bool holdsContent(std::string_view key)
{
    return holdsMessages(key) || contains(key, ".document") || key.starts_with("embedding.embeddings.") ||
           isOneOf(key, {"arguments", "tool_input", "function_args"}) ||
           std::ranges::any_of(ruleTable().find(key), [](const Entry &entry) {
               return entry.field == Field::ToolArguments || entry.field == Field::ToolResult ||
                      (entry.field >= Field::Documents && entry.field <= Field::Query);
           });
}

void FieldSet::add(const Record &record)
{
    for (const auto &[key, value] : record.attributes.members()) {
        for (const Entry &entry : ruleTable().find(key)) {
            // Only keys that the index sees may mark a dialect, or it and a full decode would disagree.
            if (entry.field <= Field::Mark)
                m_dialects |= std::uint64_t{1} << entry.dialect;
            if (entry.field <= Field::Hint && value.isEmpty())
                continue;
            const Found found{&value, entry.rank, entry.field};
            if (Found &best = m_best[static_cast<std::size_t>(entry.field)]; !best.value || entry.rank < best.rank)
                best = found;
            if (entry.field >= Field::UsageJson)
                m_repeatable.push_back(found);
            if (entry.field == Field::Kind && (!m_kind || entry.rank < m_kindRank)) {
                if (const auto kind = kindIn(*dialects()[entry.dialect], value.text())) {
                    m_kind = kind;
                    m_kindRank = entry.rank;
                }
            }
        }
    }
    static const auto prefixed = [] {
        std::vector<std::size_t> indices;
        for (std::size_t index = 0; index < dialects().size(); ++index)
            if (!dialects()[index]->namePrefix.empty())
                indices.push_back(index);
        return indices;
    }();
    for (const std::size_t index : prefixed)
        if (record.name.starts_with(dialects()[index]->namePrefix))
            m_dialects |= std::uint64_t{1} << index;
}

const Value &FieldSet::operator[](Field field) const
{
    const Value *value = m_best[static_cast<std::size_t>(field)].value;
    return value ? *value : Value::null();
}

std::vector<const Value *> FieldSet::all(Field field) const
{
    std::vector<Found> found;
    std::ranges::copy_if(m_repeatable, std::back_inserter(found),
                         [field](const Found &one) { return one.field == field; });
    std::ranges::stable_sort(found, {}, &Found::rank);
    std::vector<const Value *> values(found.size());
    std::ranges::transform(found, values.begin(), &Found::value);
    return values;
}

} // namespace spanreel
