#include "core/formats/sniff.h"

#include "core/base/text.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

using namespace std::string_view_literals;

struct Magic {
    std::size_t offset;
    std::string_view bytes;
    std::string_view mediaType;
    std::string_view description;
};

constexpr std::array magics{
    Magic{0, "\x89PNG\r\n\x1a\n", "image/png", "a PNG image"},
    Magic{0, "\xFF\xD8\xFF", "image/jpeg", "a JPEG image"},
    Magic{0, "GIF87a", "image/gif", "a GIF image"},
    Magic{0, "GIF89a", "image/gif", "a GIF image"},
    Magic{8, "WEBPVP8", "image/webp", "a WebP image"},
    Magic{0, "II*\0"sv, "image/tiff", "a TIFF image"},
    Magic{0, "MM\0*"sv, "image/tiff", "a TIFF image"},
    Magic{4, "ftyphei", "image/heic", "a HEIC image"},
    Magic{4, "ftypavif", "image/avif", "an AVIF image"},
    Magic{8, "WAVE", "audio/wav", "WAV audio"},
    Magic{0, "ID3\x03", "audio/mpeg", "MP3 audio"},
    Magic{0, "ID3\x04", "audio/mpeg", "MP3 audio"},
    Magic{0, "\xFF\xFB", "audio/mpeg", "MP3 audio"},
    Magic{0, "\xFF\xF3", "audio/mpeg", "MP3 audio"},
    Magic{0, "\xFF\xE3", "audio/mpeg", "MP3 audio"},
    Magic{0, "\xFF\xF1", "audio/aac", "AAC audio"},
    Magic{0, "OggS\0"sv, "audio/ogg", "Ogg audio"},
    Magic{0, "fLaC", "audio/flac", "FLAC audio"},
    Magic{4, "ftypM4A", "audio/mp4", "MP4 audio"},
    Magic{4, "ftypqt", "video/quicktime", "a QuickTime video"},
    Magic{4, "ftyp", "video/mp4", "an MP4 video"},
    Magic{0, "\x1A\x45\xDF\xA3", "video/webm", "a WebM video"},
    Magic{8, "AVI LIST", "video/x-msvideo", "an AVI video"},
    Magic{0, "%PDF-", "application/pdf", "a PDF document"},
    Magic{0, "\x1F\x8B\x08", "application/gzip", "gzip data"},
    Magic{0, "\x28\xB5\x2F\xFD", "application/zstd", "zstd data"},
    Magic{1, "\x2A\x4D\x18", "application/zstd", "zstd data"},
    Magic{0, "PK\x03\x04", "application/zip", "a zip archive"},
    Magic{257, "ustar\0"sv, "application/x-tar", "a tar archive"},
    Magic{257, "ustar  \0"sv, "application/x-tar", "a tar archive"},
    Magic{0,
          "\xFD"
          "7zXZ",
          "application/x-xz", "xz data"},
    Magic{4, "1AY&SY", "application/x-bzip2", "bzip2 data"},
    Magic{0, "SQLite format 3", "application/vnd.sqlite3", "an SQLite database"},
    Magic{0, "PAR1\x15", "application/vnd.apache.parquet",
          "a Parquet table, which Spanreel does not read. Export JSON Lines or CSV instead; with pandas, "
          "read_parquet(FILE).to_json(OUT, orient=\"records\", lines=True, date_format=\"iso\", date_unit=\"us\")"},
    Magic{0,
          "\x7F"
          "ELF",
          "application/x-executable", "a program"},
};

const Magic *findMagic(std::string_view bytes)
{
    const auto found = std::ranges::find_if(magics, [bytes](const Magic &magic) {
        return bytes.size() > magic.offset && bytes.substr(magic.offset).starts_with(magic.bytes);
    });
    return found == magics.end() ? nullptr : &*found;
}

} // namespace

std::string_view sniffMediaType(std::string_view bytes)
{
    if (bytes.size() > 14 && bytes.starts_with("BM") && bytes.substr(6, 4) == "\0\0\0\0"sv)
        return "image/bmp";
    const Magic *magic = findMagic(bytes);
    return magic ? magic->mediaType : "";
}

bool looksLikeText(std::string_view bytes)
{
    const std::string_view head = utf8Prefix(bytes, 4096);
    return isValidUtf8(head) && std::ranges::none_of(head, [](char c) {
               return static_cast<unsigned char>(c) < 0x20 && !isSpace(c) && c != '\x1b';
           });
}

bool looksEncoded(std::string_view text)
{
    return looksLikeBase64(text) || (text.starts_with("data:") && contains(text.substr(0, 100), ";base64,"));
}

std::string describeContent(std::string_view head)
{
    if (const Magic *magic = findMagic(head))
        return std::string(magic->description);
    const std::string_view text = trimmed(head.substr(head.starts_with("\xEF\xBB\xBF") ? 3 : 0));
    if (text.empty())
        return "an empty file";
    if (!looksLikeText(text))
        return "binary data of an unknown kind";
    if (text.starts_with("version https://git-lfs"))
        return "a Git LFS pointer, not the file itself";
    if (text.starts_with('<'))
        return contains(asciiLower(text.substr(0, 512)), "<html") ? "an HTML page" : "XML";
    if (text.starts_with('{') || text.starts_with('['))
        return "JSON of another kind, or damaged JSON";
    const std::string_view line = text.substr(0, text.find('\n'));
    return std::ranges::count(line, ',') >= 2 && !contains(line, ", ") ? "CSV" : "plain text";
}

} // namespace spanreel
