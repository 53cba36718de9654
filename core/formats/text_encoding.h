#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace spanreel {

/// Turns another encoding into UTF-8, piece by piece. What is no character becomes U+FFFD.
class TextDecoder {
public:
    /// `encoding` is iconv's name for it, and `unitSize` the bytes of its shortest character.
    TextDecoder(const char *encoding, std::size_t unitSize);
    /// UTF-16 or UTF-32, by the byte-order mark or by the zero bytes among the first characters.
    static std::optional<TextDecoder> detectWide(std::string_view head);

    std::string decode(std::string_view bytes);

private:
    std::unique_ptr<void, int (*)(void *)> m_converter;
    std::size_t m_unitSize;
    std::string m_pending; ///< the start of a character
};

/// A small file that a person wrote, as UTF-8 without a byte-order mark. Throws Error.
std::string readTextFile(const std::filesystem::path &path);

struct RepairedText {
    std::string text;
    std::string notice;
};

/// For text that is not valid UTF-8: reads it as Windows-1252 if nothing in it is UTF-8, else replaces the bad bytes.
RepairedText repairEncoding(std::string_view bytes);

} // namespace spanreel
