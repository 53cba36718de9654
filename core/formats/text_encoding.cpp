#include "core/formats/text_encoding.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/system/file.h"

#include <iconv.h>

#include <cerrno>

namespace spanreel {
namespace {

iconv_t openConverter(const char *encoding)
{
    const iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1)
        throw Error("this system cannot convert text from " + std::string(encoding));
    return converter;
}

} // namespace

using namespace std::string_view_literals;

TextDecoder::TextDecoder(const char *encoding, std::size_t unitSize)
    : m_converter(openConverter(encoding), iconv_close), m_unitSize(unitSize)
{
}

std::optional<TextDecoder> TextDecoder::detectWide(std::string_view head)
{
    const auto utf16 = [](bool bigEndian) { return TextDecoder(bigEndian ? "UTF-16BE" : "UTF-16LE", 2); };
    if (head.starts_with("\xFF\xFE\0\0"sv) || head.starts_with("\0\0\xFE\xFF"sv))
        return TextDecoder(head[0] == 0 ? "UTF-32BE" : "UTF-32LE", 4);
    if (head.starts_with("\xFF\xFE") || head.starts_with("\xFE\xFF"))
        return utf16(head[0] == '\xFE');
    constexpr std::size_t sampled = 12;
    if (head.size() < sampled)
        return std::nullopt;
    const bool bigEndian = head[0] == 0;
    for (std::size_t i = 0; i < sampled; ++i)
        if ((head[i] == 0) != ((i % 2 == 0) == bigEndian))
            return std::nullopt;
    return utf16(bigEndian);
}

std::string TextDecoder::decode(std::string_view bytes)
{
    constexpr std::string_view replacement = "\uFFFD";
    m_pending += bytes;
    std::string text(m_pending.size() * replacement.size(), '\0'); // no byte grows by more
    char *in = m_pending.data();
    char *out = text.data();
    std::size_t inLeft = m_pending.size();
    std::size_t outLeft = text.size();
    while (iconv(m_converter.get(), &in, &inLeft, &out, &outLeft) == static_cast<std::size_t>(-1) && errno == EILSEQ) {
        out += replacement.copy(out, replacement.size());
        outLeft -= replacement.size();
        in += m_unitSize;
        inLeft -= m_unitSize;
    }
    text.resize(text.size() - outLeft);
    m_pending.erase(0, m_pending.size() - inLeft);
    return text;
}

std::string readTextFile(const std::filesystem::path &path)
{
    constexpr std::size_t longest = 16 << 20;
    std::string text;
    try {
        const auto file = File::open(path);
        for (auto piece = file->readStream(); text.size() < longest && (!piece || !piece->empty());
             piece = file->readStream())
            text += piece.value_or("");
    } catch (const std::system_error &error) {
        throw Error(path.string() + ": " + error.what());
    }
    if (auto decoder = TextDecoder::detectWide(text))
        text = decoder->decode(text);
    return text.substr(text.starts_with("\xEF\xBB\xBF") ? 3 : 0);
}

RepairedText repairEncoding(std::string_view bytes)
{
    for (std::size_t i = 0; i < bytes.size(); ++i)
        if (utf8SequenceLength(bytes.substr(i)) > 1)
            return {repairUtf8(bytes), "invalid UTF-8 was replaced with U+FFFD"};
    return {TextDecoder("WINDOWS-1252", 1).decode(bytes),
            "the text is not UTF-8 and was read as Windows-1252; if letters look wrong, save it as UTF-8"};
}

} // namespace spanreel
