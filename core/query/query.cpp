#include "core/query/query.h"

#include "core/base/text.h"
#include "core/notes/placed_notes.h"
#include "core/query/attributes.h"
#include "core/query/terms.h"

#include <algorithm>
#include <array>
#include <utility>

namespace spanreel {
namespace {

constexpr auto fields = std::to_array<std::string_view>(
    {"model:",    "provider:",     "service:", "tool:",    "agent:", "role:", "kind:",  "status:", "name:",
     "duration>", "duration<",     "tokens>",  "tokens<",  "cost>",  "cost<", "after:", "before:", "trace:",
     "span:",     "conversation:", "score:",   "finding:", "label:", "note:", "is:"});

/// In a search for spans, these also match as plain words.
bool isRunField(std::string_view key)
{
    return isOneOf(key, {"score", "finding", "label", "note", "is"});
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
        const std::size_t start = m_at;
        Term result{.negated = rest().starts_with('-') && rest().size() > 1 && !isSpace(rest()[1])};
        m_at += result.negated ? 1 : 0;
        std::size_t blamed = m_at;
        try {
            const std::string_view key = rest().substr(0, rest().find_first_of(" \t\r\n\":<>="));
            const std::string_view after = rest().substr(key.size());
            const std::string_view relation =
                after.substr(0, after.starts_with(">=") || after.starts_with("<=") ? 2 : 1);
            const auto namesField = [&](std::string_view field) {
                return field.substr(0, field.size() - 1) == key && !isRunField(key) &&
                       (relation == ":" || (!field.ends_with(':') && isOneOf(relation, {">", "<", ">=", "<=", "="})));
            };
            if (rest().starts_with('/')) {
                const std::string expression = delimited('/', "the regular expression");
                const std::size_t flags = m_at;
                const std::string mode = value();
                if (!isOneOf(mode, {"", "i"}))
                    throw QueryError("only i may follow a regular expression; put a path in quotes", flags);
                result.text = TextPattern::regex((mode.empty() ? "" : "(?i)") + expression);
            } else if (startsRunTerm(key)) {
                const std::size_t word = m_at;
                blamed = m_at += key.size() + 1;
                runTerm(result, key);
                result.text = TextPattern::literal(m_text.substr(word, m_at - word));
            } else if (std::ranges::any_of(fields, namesField) || (relation == "=" && !key.empty())) {
                blamed = m_at += key.size() + relation.size();
                field(result, key, relation, std::ranges::any_of(fields, namesField));
            } else {
                wordOrQuotedKey(result);
            }
        } catch (const QueryError &) {
            throw;
        } catch (const Error &error) {
            throw QueryError(error.what(), blamed);
        }
        result.source = m_text.substr(start, m_at - start);
        return result;
    }

    void wordOrQuotedKey(Term &result)
    {
        const std::string word = value();
        if (rest().starts_with('=')) { // only quotes end a word there
            ++m_at;
            field(result, word, "=", false);
            return;
        }
        result.text = TextPattern::literal(word);
        addIdTest(result, word);
    }

    bool startsRunTerm(std::string_view key) const
    {
        const std::string_view word = rest().substr(0, rest().find_first_of(" \t\r\n"));
        const bool hasValue = word.size() > key.size() + 1 && word[key.size()] == ':';
        return isRunField(key) && hasValue && (key != "is" || word == "is:starred");
    }

    void runTerm(Term &result, std::string_view key)
    {
        if (key == "score") {
            score(result);
            return;
        }
        const bool quoted = rest().starts_with('"');
        result.type = key == "finding" ? Term::Type::Finding : Term::Type::Note;
        result.key = key;
        result.value = value();
        if (result.value == "*")
            result.testValue = [](std::string_view) { return true; };
        else // label:good is not to find "not good"; a note is prose, and is never asked for whole
            result.testValue = nameMatcher(result.value, key == "label" || (quoted && key == "finding"));
    }

    void score(Term &result)
    {
        result.type = Term::Type::Score;
        if (rest().starts_with('"')) {
            result.key = delimited('"', "the name");
        } else {
            result.key = rest().substr(0, rest().find_first_of(" \t\r\n<>="));
            m_at += result.key.size();
        }
        const std::string_view relation = rest().substr(0, std::min<std::size_t>(2, rest().find_first_not_of("<>=")));
        m_at += relation.size();
        result.value = relation.empty() ? "*" : value();
        if (!isOneOf(relation, {"", "=", "<", ">", "<=", ">="}) || result.value.empty())
            throw Error("expected a term like score:resolved=pass or score:relevance>0.5");
        addScoreTests(result, relation.empty() ? "=" : relation);
    }

    void field(Term &result, std::string_view key, std::string_view relation, bool isKnown)
    {
        const bool quoted = rest().starts_with('"');
        result.value = value();
        if (result.value.empty())
            throw Error(std::string(key) + std::string(relation) + " needs a value");
        if (isKnown)
            result.type = key == "role" ? Term::Type::Role : Term::Type::Field;
        else
            result.type = Term::Type::Attribute;
        result.key = result.type == Term::Type::Role ? asciiLower(result.value) : key;
        if (result.type == Term::Type::Field)
            addFieldTests(result, relation, quoted);
        if (result.type == Term::Type::Attribute) {
            addAttributeTests(result);
            result.attribute = std::make_shared<AttributeKeys>(std::span(&result.key, 1));
        }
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

bool Term::holdsFor(const UserNote &note) const
{
    if (type == Type::Text && text)
        return text->find(note.text) || text->find(note.label);
    if (type != Type::Note)
        return false;
    if (key == "is")
        return note.isStarred;
    return key == "label" ? !note.label.empty() && testValue(note.label) : testValue(note.text);
}

std::string Term::field() const
{
    switch (type) {
    case Type::Text: return "";
    case Type::Role: return "role:";
    case Type::Attribute: return attributeField(key);
    case Type::Score: return scoreField(key);
    default: return key + ":";
    }
}

bool Query::has(Term::Type type) const
{
    return std::ranges::any_of(groups,
                               [type](const auto &group) { return std::ranges::count(group, type, &Term::type) > 0; });
}

Query Query::withNotes(const PlacedNotes &notes) const
{
    Query query = *this;
    for (auto &group : query.groups) {
        for (Term &term : group) {
            if (term.type != Term::Type::Note)
                continue;
            std::set<NodeKey> noted;
            for (const PlacedNote &placed : notes)
                if (term.holdsFor(placed.note))
                    noted.insert(placed.node);
            term.test = [noted = std::move(noted)](const SpanTree &tree, int node) {
                return noted.contains(tree[node].key);
            };
        }
    }
    return query;
}

std::string quotedTerm(std::string_view field, std::string_view value)
{
    std::string term = std::string(field) + '"';
    for (const char c : value)
        term.append(c == '"' || c == '\\' ? "\\" : "").push_back(c);
    return term + '"';
}

std::string attributeField(std::string_view key)
{
    const bool isPlain = key.find_first_of(" \t\r\n\":<>=") == std::string_view::npos && !key.starts_with('-') &&
                         !key.starts_with('/') && !isOneOf(key, {"duration", "tokens", "cost"});
    return (isPlain ? std::string(key) : quotedTerm("", key)) + "=";
}

std::string scoreField(std::string_view name)
{
    const bool isPlain = name.find_first_of(" \t\r\n\"<>=") == std::string_view::npos;
    return (isPlain ? "score:" + std::string(name) : quotedTerm("score:", name)) + "=";
}

std::span<const std::string_view> queryFields()
{
    return fields;
}

} // namespace spanreel
