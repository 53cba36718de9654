#include "core/formats/text_encoding.h"

#include "core/otlp/text.h"

#include <utility>

namespace spanreel {

using namespace std::string_view_literals;

std::optional<WideTextDecoder> WideTextDecoder::detect(std::string_view head)
{
    if (head.starts_with("\xFF\xFE\0\0"sv) || head.starts_with("\0\0\xFE\xFF"sv))
        return WideTextDecoder(4, head[0] == 0);
    if (head.starts_with("\xFF\xFE") || head.starts_with("\xFE\xFF"))
        return WideTextDecoder(2, head[0] == '\xFE');
    constexpr std::size_t sampled = 12;
    if (head.size() < sampled)
        return std::nullopt;
    const bool bigEndian = head[0] == 0;
    for (std::size_t i = 0; i < sampled; ++i)
        if ((head[i] == 0) != ((i % 2 == 0) == bigEndian))
            return std::nullopt;
    return WideTextDecoder(2, bigEndian);
}

std::string WideTextDecoder::decode(std::string_view bytes)
{
    m_pending += bytes;
    std::string text;
    std::size_t at = 0;
    for (; at + m_width <= m_pending.size(); at += m_width) {
        char32_t unit = 0;
        for (std::size_t i = 0; i < m_width; ++i)
            unit = unit << 8 | static_cast<unsigned char>(m_pending[at + (m_bigEndian ? i : m_width - 1 - i)]);
        if (const char32_t high = std::exchange(m_highSurrogate, 0); high != 0) {
            if (unit >= 0xDC00 && unit < 0xE000)
                unit = 0x10000 + ((high - 0xD800) << 10) + (unit - 0xDC00);
            else
                appendUtf8(text, high);
        }
        if (unit >= 0xD800 && unit < 0xDC00)
            m_highSurrogate = unit;
        else
            appendUtf8(text, unit);
    }
    m_pending.erase(0, at);
    return text;
}

RepairedText repairEncoding(std::string_view bytes)
{
    constexpr std::u32string_view windows1252 = U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
    std::string text;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        if (utf8SequenceLength(bytes.substr(i)) > 1)
            return {repairUtf8(bytes), "invalid UTF-8 was replaced with U+FFFD"};
        const auto byte = static_cast<unsigned char>(bytes[i]);
        appendUtf8(text, byte >= 0x80 && byte < 0xA0 ? windows1252[byte - 0x80U] : byte);
    }
    return {std::move(text),
            "the text is not UTF-8 and was read as Windows-1252; if letters look wrong, save it as UTF-8"};
}

} // namespace spanreel
