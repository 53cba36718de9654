#include "core/query/query.h"

#include "core/base/text.h"
#include "core/genai/prices.h"

#include <algorithm>
#include <array>
#include <utility>

namespace spanreel {
namespace {

using Test = std::function<bool(const SpanTree &, int)>;

constexpr auto fields = std::to_array<std::string_view>(
    {"model:",  "provider:", "service:",  "tool:",     "agent:",  "role:",        "kind:",
     "status:", "name:",     "duration>", "duration<", "tokens>", "tokens<",      "cost>",
     "cost<",   "after:",    "before:",   "trace:",    "span:",   "conversation:"});

struct Unit {
    std::string_view name;
    double factor;
};

/// A number with one of the units after it.
double quantity(std::string_view text, std::initializer_list<Unit> units, const std::string &example)
{
    const std::size_t end = std::min(text.find_first_not_of("0123456789."), text.size());
    const auto number = parseDouble(text.substr(0, end));
    const auto *unit = std::ranges::find(units, text.substr(end), &Unit::name);
    if (!number || unit == units.end())
        throw Error("expected a value like " + example);
    return *number * unit->factor;
}

Test comparison(std::string_view field, std::string_view relation, std::string_view value)
{
    std::function<std::optional<double>(const Node &)> measure;
    double limit = 0;
    if (field == "duration") {
        limit = quantity(
            value,
            {{"ns", 1}, {"us", 1e3}, {"µs", 1e3}, {"ms", 1e6}, {"s", 1e9}, {"m", 60e9}, {"min", 60e9}, {"h", 3600e9}},
            "500ms or 2s");
        measure = [](const Node &node) { return static_cast<double>(node.duration()); };
    } else if (field == "tokens") {
        limit = quantity(value, {{"", 1}, {"k", 1e3}, {"M", 1e6}}, "2000 or 2k");
        measure = [](const Node &node) {
            return node.countsUsage ? std::optional(static_cast<double>(node.facts->usage.total())) : std::nullopt;
        };
    } else {
        limit = quantity(value.substr(value.starts_with('$') ? 1 : 0), {{"", 1}}, "0.01");
        measure = [](const Node &node) { return node.countsUsage ? costOf(*node.facts, node.start) : std::nullopt; };
    }
    return [measure, limit, above = relation.starts_with('>'), below = relation.starts_with('<'),
            orEqual = relation != ">" && relation != "<"](const SpanTree &tree, int node) {
        const auto found = measure(tree[node]);
        return found && ((above && *found > limit) || (below && *found < limit) || (orEqual && *found == limit));
    };
}

Test nameTest(std::string_view field, std::string_view value, bool whole)
{
    const TextPattern pattern = TextPattern::literal(value);
    const auto has = [pattern, whole](std::string_view text) {
        const auto match = pattern.find(text);
        return match && (!whole || match->size() == text.size());
    };
    if (field == "name")
        return [has](const SpanTree &tree, int node) { return has(tree.nameOf(node)); };
    if (field == "service")
        return
            [has](const SpanTree &tree, int node) { return tree.originOf(node) && has(tree.originOf(node)->service); };
    if (field == "tool" || field == "agent")
        return [has, kind = field == "tool" ? Kind::Tool : Kind::Agent](const SpanTree &tree, int node) {
            // An agent's name also finds what runs within it.
            const int own = node;
            while (kind == Kind::Agent && node >= 0 && tree[node].kind() != kind && tree[node].depth < 10'000)
                node = tree[node].parent;
            return (node >= 0 && tree[node].kind() == kind && has(tree[node].facts->subject)) ||
                   (kind == Kind::Agent && isModelKind(tree[own].kind()) && has(tree[own].facts->subject));
        };
    return [has, isModel = field == "model"](const SpanTree &tree, int node) {
        const Facts *facts = tree[node].facts;
        return facts && (isModel ? has(facts->model) || has(facts->responseModel) : has(facts->provider));
    };
}

Test idTest(std::string_view field, std::string_view value)
{
    const auto trace = field == "trace" || (field.empty() && value.size() == 32) ? parseTraceId(value) : std::nullopt;
    const auto span = field == "span" || (field.empty() && value.size() == 16) ? parseSpanId(value) : std::nullopt;
    if ((field == "trace" && !trace) || (field == "span" && !span))
        throw Error("expected an id in hex");
    const bool anyConversation = field.empty() || field == "conversation";
    return [=, id = std::string(value), byTrace = field == "conversation"](const SpanTree &tree, int node) {
        return (span && tree[node].key.span == *span) || (trace && tree.traceOf(node).id == *trace) ||
               (anyConversation && (tree[node].conversation || byTrace) && tree.conversationOf(node) == id);
    };
}

Test kindTest(const std::string &name)
{
    for (int kind = 0; kind <= static_cast<int>(Kind::Message); ++kind)
        if (kindName(static_cast<Kind>(kind)) == name || (name == "llm" && static_cast<Kind>(kind) == Kind::Chat))
            return [kind](const SpanTree &tree, int node) { return tree[node].kind() == static_cast<Kind>(kind); };
    if (const int kind = spanKindFromName(name))
        return [kind](const SpanTree &tree, int node) { return tree[node].row && tree[node].row->kind == kind; };
    throw Error("expected chat, embeddings, tool, agent, retrieval, step, other, or a span kind such as client");
}

Test fieldTest(std::string_view field, std::string_view relation, std::string_view value, bool quoted)
{
    if (isOneOf(field, {"duration", "tokens", "cost"}))
        return comparison(field, relation, value);
    if (isOneOf(field, {"trace", "span", "conversation"}))
        return idTest(field, value);
    if (field == "kind")
        return kindTest(asciiLower(value));
    if (field == "status") {
        if (!isOneOf(asciiLower(value), {"error", "ok"}))
            throw Error("expected error or ok");
        return [failed = asciiLower(value) == "error"](const SpanTree &tree, int node) {
            return tree[node].failed() == failed;
        };
    }
    if (field == "after" || field == "before") {
        const auto time = parseIsoTime(value);
        if (!time)
            throw Error("expected a time like 2026-03-01 or 2026-03-01T14:30 (UTC)");
        return [time = *time, after = field == "after"](const SpanTree &tree, int node) {
            return (tree[node].start >= time) == after;
        };
    }
    return nameTest(field, value, quoted);
}

class Parser {
public:
    explicit Parser(std::string_view text) : m_text(text) {}

    Query run()
    {
        Query query;
        bool joins = false;
        for (skipSpace(); m_at < m_text.size(); skipSpace()) {
            if (rest().starts_with("OR") && (rest().size() == 2 || isSpace(rest()[2]))) {
                if (query.groups.empty() || joins)
                    throw QueryError("OR needs a term before it", m_at);
                joins = true;
                m_at += 2;
                continue;
            }
            (std::exchange(joins, false) ? query.groups.back() : query.groups.emplace_back()).push_back(term());
        }
        if (joins || query.groups.empty())
            throw QueryError(joins ? "OR needs a term after it" : "the query is empty", m_at);
        return query;
    }

private:
    std::string_view rest() const { return m_text.substr(m_at); }
    void skipSpace() { m_at = std::min(m_text.find_first_not_of(" \t\r\n", m_at), m_text.size()); }

    /// Within the delimiters, a backslash makes one a plain character.
    std::string delimited(char delimiter, const std::string &what)
    {
        const std::size_t open = m_at++;
        std::string text;
        for (; m_at < m_text.size() && m_text[m_at] != delimiter; ++m_at) {
            if (m_text[m_at] == '\\' && m_at + 1 < m_text.size() &&
                (m_text[m_at + 1] == delimiter || m_text[m_at + 1] == '\\')) {
                text += delimiter == '/' && m_text[m_at + 1] == '\\' ? "\\" : "";
                ++m_at;
            }
            text += m_text[m_at];
        }
        if (m_at++ == m_text.size() || text.empty())
            throw QueryError(what + (text.empty() ? " is empty" : " is not closed"), open);
        return text;
    }

    std::string value()
    {
        if (rest().starts_with('"'))
            return delimited('"', "the phrase");
        const std::string_view word = rest().substr(0, rest().find_first_of(" \t\r\n"));
        m_at += word.size();
        return std::string(word);
    }

    Term term()
    {
        Term result{.negated = rest().starts_with('-') && rest().size() > 1 && !isSpace(rest()[1])};
        m_at += result.negated ? 1 : 0;
        std::size_t blamed = m_at;
        try {
            const std::string_view key = rest().substr(0, rest().find_first_of(" \t\r\n\":<>="));
            const std::string_view after = rest().substr(key.size());
            const std::string_view relation =
                after.substr(0, after.starts_with(">=") || after.starts_with("<=") ? 2 : 1);
            const auto namesField = [&](std::string_view field) {
                return field.substr(0, field.size() - 1) == key &&
                       (relation == ":" || (!field.ends_with(':') && isOneOf(relation, {">", "<", ">=", "<=", "="})));
            };
            if (rest().starts_with('/')) {
                const std::string expression = delimited('/', "the regular expression");
                const std::size_t flags = m_at;
                const std::string mode = value();
                if (!isOneOf(mode, {"", "i"}))
                    throw QueryError("only i may follow a regular expression; put a path in quotes", flags);
                result.text = TextPattern::regex((mode.empty() ? "" : "(?i)") + expression);
            } else if (std::ranges::any_of(fields, namesField) || (relation == "=" && !key.empty())) {
                blamed = m_at += key.size() + relation.size();
                field(result, key, relation, std::ranges::any_of(fields, namesField));
            } else {
                const std::string word = value();
                result.text = TextPattern::literal(word);
                result.test = idTest("", word);
            }
        } catch (const QueryError &) {
            throw;
        } catch (const Error &error) {
            throw QueryError(error.what(), blamed);
        }
        return result;
    }

    void field(Term &result, std::string_view key, std::string_view relation, bool isKnown)
    {
        const bool quoted = rest().starts_with('"');
        result.value = value();
        if (result.value.empty())
            throw Error(std::string(key) + std::string(relation) + " needs a value");
        result.type = !isKnown ? Term::Type::Attribute : key == "role" ? Term::Type::Role : Term::Type::Field;
        result.key = result.type == Term::Type::Role ? asciiLower(result.value) : key;
        if (result.type == Term::Type::Field)
            result.test = fieldTest(key, relation, result.value, quoted);
        else if (result.type == Term::Type::Attribute)
            result.text = TextPattern::literal(key);
    }

    std::string_view m_text;
    std::size_t m_at = 0;
};

} // namespace

Query Query::parse(std::string_view text)
{
    return Parser(text).run();
}

std::vector<TextPattern> Query::patterns() const
{
    std::vector<TextPattern> result;
    for (const auto &group : groups)
        for (const Term &term : group)
            if (term.type == Term::Type::Text && !term.negated && term.text)
                result.push_back(*term.text);
    return result;
}

std::span<const std::string_view> queryFields()
{
    return fields;
}

} // namespace spanreel
