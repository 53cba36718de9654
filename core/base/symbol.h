#pragma once

#include <string>
#include <string_view>

namespace spanreel {

/// A name that many records share, such as a model's. Each text is kept once, until the process ends.
class Symbol {
public:
    Symbol() = default;
    Symbol &operator=(std::string_view text);

    const std::string &text() const { return m_text ? *m_text : emptyText(); }
    operator std::string_view() const { return m_text ? *m_text : std::string_view(""); }
    bool empty() const { return m_text == nullptr; }

    bool operator==(const Symbol &) const = default;
    bool operator==(std::string_view other) const { return std::string_view(*this) == other; }

private:
    static const std::string &emptyText();

    const std::string *m_text = nullptr;
};

} // namespace spanreel
