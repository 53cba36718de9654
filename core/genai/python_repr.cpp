// Many Python emitters write objects with repr(), which only eval() and the objects' classes could read back.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/payloads.h"

#include <algorithm>

namespace spanreel {
namespace {

bool isNameCharacter(char c)
{
    return isAsciiLetter(c) || isDigit(c) || c == '_' || c == '.';
}

std::string_view leadingName(std::string_view text)
{
    return {text.begin(), std::ranges::find_if_not(text, isNameCharacter)};
}

bool listsFields(std::string_view text)
{
    const std::string_view name = leadingName(text);
    return !name.empty() && text.substr(name.size()).starts_with("='");
}

class ReprParser {
public:
    explicit ReprParser(std::string_view text) : m_rest(text) {}

    std::optional<Value> whole()
    {
        auto result = value(0);
        return trimmed(m_rest).empty() ? std::move(result) : std::nullopt;
    }

    /// pydantic's str() gives the fields alone: `role='user' content='hi'`.
    std::optional<Value> bareFields()
    {
        Value object = Value::object();
        for (skipSpace(); !m_rest.empty(); skipSpace()) {
            const std::string_view field = leadingName(m_rest);
            m_rest.remove_prefix(field.size());
            const Result member = !field.empty() && take('=') ? value(1) : std::nullopt;
            if (!member)
                return std::nullopt;
            object.add(field, *member);
        }
        return object;
    }

private:
    using Result = std::optional<Value>;

    void skipSpace() { m_rest.remove_prefix(std::min(m_rest.find_first_not_of(" \t\r\n"), m_rest.size())); }

    bool take(char c)
    {
        skipSpace();
        const bool isNext = m_rest.starts_with(c);
        m_rest.remove_prefix(isNext ? 1 : 0);
        return isNext;
    }

    /// A string, a number or a constant, which the forgiving JSON parser knows in Python's spelling.
    Result literal(std::size_t length)
    {
        Salvage parsed = salvageJson("[" + std::string(m_rest.substr(0, length)) + "]");
        m_rest.remove_prefix(length);
        return parsed.complete ? Result(parsed.value.at(0)) : std::nullopt;
    }

    Result string(std::size_t quoteAt)
    {
        for (std::size_t at = quoteAt + 1; at < m_rest.size(); at += m_rest[at] == '\\' ? 2 : 1)
            if (m_rest[at] == m_rest[quoteAt])
                return literal(at + 1);
        return std::nullopt;
    }

    /// `<Role.USER: 'user'>` is its value. Of any other such text nothing is known.
    Result angled()
    {
        std::size_t end = 0;
        for (int open = 1; open > 0; ++end) {
            end = m_rest.find_first_of("<>", end);
            if (end == std::string_view::npos)
                return std::nullopt;
            open += m_rest[end] == '<' ? 1 : -1;
        }
        const std::string_view inside = m_rest.substr(0, end - 1);
        m_rest.remove_prefix(end);
        const std::size_t colon = inside.find(": '");
        return colon == std::string_view::npos ? Value()
                                               : ReprParser(inside.substr(colon + 1)).string(1).value_or(Value());
    }

    /// Calls `item` for each of the items up to `close`. False if one fails.
    template <class Item> bool items(char close, Item item)
    {
        while (!take(close)) {
            if (!item())
                return false;
            take(',');
        }
        return true;
    }

    Result sequence(char close, int depth)
    {
        Value list = Value::array();
        const bool closed = items(close, [&] {
            const Result item = value(depth + 1);
            list.push(item);
            return item.has_value();
        });
        return closed ? Result(std::move(list)) : std::nullopt;
    }

    Result dictionary(int depth)
    {
        Value object = Value::object();
        const bool closed = items('}', [&] {
            const Result key = value(depth + 1);
            const Result member = key && take(':') ? value(depth + 1) : Result(Value()); // a set has no values
            if (key && member)
                object.add(key->toString(), *member);
            return key && member;
        });
        return closed ? Result(std::move(object)) : std::nullopt;
    }

    Result instance(std::string_view className, int depth)
    {
        Value object = Value::object();
        const bool closed = items(')', [&] {
            skipSpace();
            std::string_view field = leadingName(m_rest);
            const bool isNamed = !field.empty() && m_rest.substr(field.size()).starts_with('=');
            m_rest.remove_prefix(isNamed ? field.size() + 1 : 0);
            const Result member = value(depth + 1);
            if (isNamed && member && !(member->isArray() && member->isEmpty())) // a default says nothing
                object.add(field.substr(field.starts_with('_') ? 1 : 0), *member);
            return member.has_value();
        });
        // The class of a LangChain message is all that tells its role.
        if (className.ends_with("Message") && !object.has("role") && !object.has("type"))
            object.add("type", className);
        return closed ? Result(std::move(object)) : std::nullopt;
    }

    Result value(int depth)
    {
        constexpr int deepest = 64;
        skipSpace();
        if (m_rest.empty() || depth > deepest)
            return std::nullopt;
        if (take('['))
            return sequence(']', depth);
        if (take('('))
            return sequence(')', depth);
        if (take('{'))
            return dictionary(depth);
        if (take('<'))
            return angled();
        if (const std::size_t quoteAt = m_rest.starts_with('b') ? 1 : 0; m_rest.find_first_of("'\"") == quoteAt)
            return string(quoteAt);
        const std::string_view name = leadingName(m_rest);
        if (!name.empty() && m_rest.substr(name.size()).starts_with('(')) {
            m_rest.remove_prefix(name.size() + 1);
            return instance(name, depth);
        }
        const std::size_t length = std::min(m_rest.find_first_of(",)]}: \n"), m_rest.size());
        return length == 0 ? std::nullopt : Result(literal(length).value_or(Value())); // such as NOT_GIVEN
    }

    std::string_view m_rest;
};

/// `Name(field=`, so that "Hello(world)" is not taken for one.
bool startsInstance(std::string_view text)
{
    const std::string_view name = leadingName(text);
    if (name.empty() || name.front() < 'A' || name.front() > 'Z' || !text.substr(name.size()).starts_with('('))
        return false;
    const std::string_view fields = trimmed(text.substr(name.size() + 1, 100));
    return !leadingName(fields).empty() && fields.substr(leadingName(fields).size()).starts_with('=');
}

} // namespace

std::optional<Value> parseRepr(std::string_view text)
{
    if (listsFields(text))
        return ReprParser(text).bareFields();
    const bool mayBeOne = startsInstance(text.substr(text.starts_with('[') ? 1 : 0));
    return mayBeOne ? ReprParser(text).whole() : std::nullopt;
}

bool isOpaqueRepr(std::string_view text)
{
    constexpr std::size_t longest = 300;
    return text.size() < longest && text.starts_with('<') && text.ends_with('>') &&
           (contains(text, " at 0x") || text.ends_with(" object>"));
}

bool looksLikeRepr(std::string_view text)
{
    return startsInstance(text) || isOpaqueRepr(text) || listsFields(text);
}

} // namespace spanreel
