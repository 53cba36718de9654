#pragma once

#include "core/base/error.h"
#include "core/calls/span_tree.h"

#include <functional>

namespace spanreel {

struct PlacedNote;
struct UserNote;

/// A mistake in a query, and the bytes of the query at which it is.
class QueryError : public Error {
public:
    QueryError(const std::string &message, std::size_t position) : Error(message), position(position) {}
    std::size_t position;
};

/// A word, phrase or regular expression. Words and phrases ignore case.
class TextPattern {
public:
    static TextPattern literal(std::string_view text);
    /// Throws Error if it is not valid.
    static TextPattern regex(std::string_view expression);

    /// The first match at or after `from`, as a part of `text`.
    std::optional<std::string_view> find(std::string_view text, std::size_t from = 0) const;
    /// All that are not empty.
    std::vector<std::string_view> findAll(std::string_view text) const;
    /// False only if no spelling of the text, however often it was escaped as JSON, is in these bytes.
    bool mayOccurIn(std::string_view raw) const;

private:
    struct Compiled;
    std::shared_ptr<const Compiled> m_compiled;
};

struct Term {
    enum class Type : std::uint8_t { Text, Role, Attribute, Field, Score, Finding, Note };

    Type type = Type::Text;
    bool negated = false;
    std::optional<TextPattern> text{};
    std::string key{}; ///< a role, a field, an attribute's key or a score's name
    std::string value{};
    /// For a field, or for a word that may be an id. It needs the index alone.
    std::function<bool(const SpanTree &, int)> test{};
    /// For a term that asks something else of a whole run: its cost, its start, whether anything failed.
    std::function<bool(const Totals &)> testTotals{};
    /// For a name, an attribute, a score, a kind of finding, or a note's label or text.
    std::function<bool(std::string_view)> testValue{};
    std::shared_ptr<const class AttributeKeys> attribute{}; ///< finds the attribute
    std::string source{};                                   ///< as it was typed

    bool wantsClean() const { return key == "status" && value == "clean"; }
    bool holdsFor(const UserNote &note) const;
    /// Up to its value: "model:", "user.id=", "score:resolved=". Empty for text.
    std::string field() const;
};

/// Every group must hold, and a group holds if any of its terms does.
struct Query {
    std::vector<std::vector<Term>> groups;

    /// Throws QueryError.
    static Query parse(std::string_view text);
    /// What to highlight.
    std::vector<TextPattern> patterns() const;
    /// So that terms such as label:bad find the spans that these notes are on.
    Query withNotes(const std::vector<PlacedNote> &notes) const;
    bool has(Term::Type type) const;
};

/// A term such as model:gpt-4o. In quotes it asks for the whole value.
std::string quotedTerm(std::string_view field, std::string_view value);
/// What comes before an attribute's value: user.id=, or "user name"=.
std::string attributeField(std::string_view key);
/// What comes before a score's value: score:resolved=.
std::string scoreField(std::string_view name);

/// With their operator, for completion: "model:", "duration>".
std::span<const std::string_view> queryFields();

} // namespace spanreel
