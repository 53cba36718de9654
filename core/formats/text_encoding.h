#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace spanreel {

/// Turns UTF-16 or UTF-32 into UTF-8, piece by piece.
class WideTextDecoder {
public:
    /// By the byte-order mark, or by the zero bytes among the first characters.
    static std::optional<WideTextDecoder> detect(std::string_view head);

    std::string decode(std::string_view bytes);

private:
    WideTextDecoder(std::size_t width, bool bigEndian) : m_width(width), m_bigEndian(bigEndian) {}

    std::size_t m_width;
    bool m_bigEndian;
    std::string m_pending;
    char32_t m_highSurrogate = 0;
};

struct RepairedText {
    std::string text;
    std::string notice;
};

/// For text that is not valid UTF-8: reads it as Windows-1252 if nothing in it is UTF-8, else replaces the bad bytes.
RepairedText repairEncoding(std::string_view bytes);

} // namespace spanreel
