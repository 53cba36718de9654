#pragma once

#include "core/base/error.h"
#include "core/calls/span_tree.h"

#include <functional>

namespace spanreel {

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
    enum class Type : std::uint8_t { Text, Role, Attribute, Field };

    Type type = Type::Text;
    bool negated = false;
    std::optional<TextPattern> text{};
    std::string key{}; ///< a role, or an attribute's key
    std::string value{};
    /// For a field, or for a word that may be an id. It needs the index alone.
    std::function<bool(const SpanTree &, int)> test{};
};

/// Every group must hold, and a group holds if any of its terms does.
struct Query {
    std::vector<std::vector<Term>> groups;

    /// Throws QueryError.
    static Query parse(std::string_view text);
    /// What to highlight.
    std::vector<TextPattern> patterns() const;
};

/// With their operator, for completion: "model:", "duration>".
std::span<const std::string_view> queryFields();

} // namespace spanreel
