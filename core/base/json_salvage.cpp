#include "core/base/json.h"
#include "core/base/text.h"

#include <algorithm>
#include <charconv>
#include <limits>

namespace spanreel {
namespace {

/// Once `m_stopped` is set, every level returns what it has.
class ForgivingParser {
public:
    enum class Notation : std::uint8_t { JsonOrPython, JavaScript };

    ForgivingParser(std::string_view text, Notation notation) : m_text(text), m_notation(notation) {}

    Salvage run()
    {
        m_result.value = value(0).value_or(Value());
        skipSpace();
        m_result.complete = !m_stopped && m_at == m_text.size();
        m_result.stoppedAt = m_at;
        return std::move(m_result);
    }

private:
    char peek() const { return m_at < m_text.size() ? m_text[m_at] : '\0'; }

    void skipSpace()
    {
        while (isSpace(peek()))
            ++m_at;
    }

    bool take(char c)
    {
        skipSpace();
        const bool found = peek() == c;
        m_at += found ? 1 : 0;
        return found;
    }

    std::nullopt_t stop()
    {
        m_stopped = true;
        return std::nullopt;
    }

    std::optional<Value> value(int depth)
    {
        if (depth >= maxValueDepth) {
            m_result.tooDeep = true;
            return stop();
        }
        if (take('{'))
            return object(depth);
        if (take('['))
            return array(depth, ']');
        if (m_notation == Notation::JavaScript && (peek() == '"' || peek() == '\'' || peek() == '`'))
            return joinedStrings();
        if (peek() == '"')
            return string();
        if (isDigit(peek()) || (peek() == '-' && m_at + 1 < m_text.size() && isDigit(m_text[m_at + 1])))
            return number();
        return pythonOrWord(depth);
    }

    template <class ReadElement> void elements(char close, ReadElement read)
    {
        while (!m_stopped && !take(close)) {
            read();
            if (!m_stopped && !take(',') && peek() != close)
                stop();
        }
    }

    Value array(int depth, char close)
    {
        Value::Array items;
        elements(close, [&] {
            if (auto item = value(depth + 1))
                items.push_back(std::move(*item));
        });
        return items;
    }

    Value object(int depth)
    {
        Value::Object members;
        elements('}', [&] {
            // Only scalars are keys: a nested key would double its escapes at every level.
            const auto key = peek() == '{' || peek() == '[' ? stop() : value(depth + 1);
            if (!key || m_stopped || key->isArray() || key->isObject() || !take(':'))
                stop();
            else if (auto member = value(depth + 1))
                members.push_back({key->toString(), std::move(*member)});
        });
        return members;
    }

    /// Python's `Message(role='user', content='hi')`.
    Value constructor(int depth)
    {
        Value::Object members;
        elements(')', [&] {
            const std::size_t start = m_at;
            std::string key(word());
            if (key.empty() || !take('=')) {
                m_at = start;
                key = std::to_string(members.size());
            }
            if (auto member = value(depth + 1))
                members.push_back({std::move(key), std::move(*member)});
        });
        return members;
    }

    std::string_view word()
    {
        const std::size_t start = m_at;
        while (isAsciiLetter(peek()) || isDigit(peek()) || peek() == '_' || peek() == '.' || peek() == '-')
            ++m_at;
        return m_text.substr(start, m_at - start);
    }

    std::optional<Value> pythonOrWord(int depth)
    {
        const std::string_view name = word();
        if (name == "true" || name == "false")
            return Value(name == "true");
        if (name == "null" || (name == "undefined" && m_notation == Notation::JavaScript))
            return Value();
        // A bare key, or what stands for a value that is nested too deeply, as in `[Object]`.
        if (m_notation == Notation::JavaScript && !name.empty() && (peek() == ':' || peek() == ']'))
            return Value(name);
        m_result.python = m_result.python || m_at < m_text.size();
        if (name == "True" || name == "False")
            return Value(name == "True");
        if (name == "None")
            return Value();
        if (isOneOf(name, {"NaN", "nan", "Infinity", "inf", "-Infinity", "-inf"}))
            return Value(parseDouble(name));
        if (name == "b" && (peek() == '\'' || peek() == '"'))
            return Value(Value::Bytes{quoted(true)});
        if (name.empty() && peek() == '\'')
            return string();
        if (take('('))
            return name.empty() ? array(depth, ')') : constructor(depth);
        if (name.empty() && peek() == '<')
            return angleBrackets();
        return stop();
    }

    /// `<Role.USER: 'user'>` gives its value; any other `<...>` stays text.
    std::optional<Value> angleBrackets()
    {
        const std::size_t close = m_text.find('>', m_at);
        if (close == std::string_view::npos)
            return stop();
        const std::string_view text = m_text.substr(m_at, close + 1 - m_at);
        m_at = close + 1;
        const std::size_t open = text.find(": '");
        if (open != std::string_view::npos && text.ends_with("'>") && open + 5 <= text.size())
            return Value(text.substr(open + 3, text.size() - open - 5));
        return Value(text);
    }

    std::optional<Value> number()
    {
        const std::size_t end = std::min(m_text.find_first_not_of("0123456789+-.eE", m_at), m_text.size());
        const std::string_view text = m_text.substr(m_at, end - m_at);
        const std::string_view digits = text.substr(text.starts_with('-') ? 1 : 0);
        if (digits.size() > 1 && digits[0] == '0' && isDigit(digits[1]))
            return stop();
        m_at = end;
        if (const auto whole = parseInteger(text))
            return Value(*whole);
        if (std::ranges::all_of(digits, isDigit))
            return Value(Value::BigNumber{std::string(text)});
        if (const auto real = parseDouble(text))
            return Value(*real);
        return stop();
    }

    Value string()
    {
        std::string text = quoted(false);
        if (isValidUtf8(text))
            return text;
        m_result.replaced = true;
        return repairUtf8(text);
    }

    /// Node breaks a long text at its line ends, and marks where it cuts it.
    Value joinedStrings()
    {
        std::string text = string().toString();
        while (!m_stopped && take('+')) {
            skipSpace();
            text += m_at < m_text.size() ? string().toString() : "";
        }
        if (m_text.substr(m_at).starts_with("... "))
            m_at = std::min(m_text.find_first_of(",\n", m_at), m_text.size());
        return text;
    }

    std::string quoted(bool bytes)
    {
        const char quote = m_text[m_at++];
        std::string text;
        while (m_at < m_text.size()) {
            const char c = m_text[m_at++];
            if (c == quote)
                return text;
            if (c != '\\')
                text += c;
            else if (m_at < m_text.size())
                escape(text, bytes);
        }
        stop();
        return text;
    }

    std::optional<char32_t> hexDigits(std::size_t count)
    {
        if (m_at + count > m_text.size()) {
            m_at = m_text.size(); // cut inside the escape
            return std::nullopt;
        }
        unsigned code = 0;
        const char *begin = m_text.data() + m_at;
        if (std::from_chars(begin, begin + count, code, 16).ptr != begin + count)
            return std::nullopt;
        m_at += count;
        return code;
    }

    void escape(std::string &text, bool bytes)
    {
        const char c = m_text[m_at++];
        if (const auto named = std::string_view("nrtbf\"'\\/").find(c); named != std::string_view::npos) {
            text += "\n\r\t\b\f\"'\\/"[named];
            return;
        }
        std::optional<char32_t> code;
        switch (c) {
        case 'x': code = hexDigits(2); break;
        case 'u': code = hexDigits(4); break;
        case 'U': code = hexDigits(8); break;
        default: break;
        }
        if (!code) {
            if (m_at < m_text.size())
                text += {'\\', c};
            return;
        }
        if (*code >= 0xD800 && *code < 0xDC00 && m_text.substr(m_at).starts_with("\\u")) {
            const std::size_t before = m_at;
            m_at += 2;
            if (const auto low = hexDigits(4); low && *low >= 0xDC00 && *low < 0xE000)
                code = 0x10000 + ((*code - 0xD800) << 10) + (*low - 0xDC00);
            else
                m_at = before;
        }
        m_result.replaced = m_result.replaced || (*code >= 0xD800 && *code < 0xE000);
        if (bytes)
            text += static_cast<char>(*code);
        else
            appendUtf8(text, *code);
    }

    std::string_view m_text;
    Notation m_notation;
    std::size_t m_at = 0;
    bool m_stopped = false;
    Salvage m_result;
};

} // namespace

Salvage salvageJson(std::string_view text)
{
    return ForgivingParser(text, ForgivingParser::Notation::JsonOrPython).run();
}

Salvage salvageJavaScript(std::string_view text)
{
    return ForgivingParser(text, ForgivingParser::Notation::JavaScript).run();
}

} // namespace spanreel
