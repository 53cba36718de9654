#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace spanreel {

/// A name that many records share, such as a model's. Each text is kept once, until the process ends.
class Symbol {
public:
    Symbol() = default;
    Symbol &operator=(std::string_view text);

    const std::string &text() const;
    operator std::string_view() const { return text(); }
    bool empty() const { return m_number == 0; }

    bool operator==(const Symbol &) const = default;
    bool operator==(std::string_view other) const { return text() == other; }

private:
    std::uint32_t m_number = 0; ///< half the size of a pointer, and each call's facts have five
};

} // namespace spanreel
