#include "tests/support/packing.h"

#include "core/otlp/encode.h"

#include <QStringEncoder>

#include <archive.h>
#include <archive_entry.h>
#define ZLIB_CONST
#include <clocale>
#include <zlib.h>
#include <zstd.h>

namespace spanreel::test {
namespace {

std::string zlibPacked(std::string_view bytes, int window)
{
    z_stream stream{};
    deflateInit2(&stream, 1, Z_DEFLATED, window, 8, Z_DEFAULT_STRATEGY);
    std::string packed(deflateBound(&stream, bytes.size()), '\0');
    stream.next_in = reinterpret_cast<const Bytef *>(bytes.data());
    stream.avail_in = static_cast<uInt>(bytes.size());
    stream.next_out = reinterpret_cast<Bytef *>(packed.data());
    stream.avail_out = static_cast<uInt>(packed.size());
    deflate(&stream, Z_FINISH);
    packed.resize(stream.total_out);
    deflateEnd(&stream);
    return packed;
}

} // namespace

std::string gzipped(std::string_view bytes)
{
    return zlibPacked(bytes, MAX_WBITS + 16);
}
std::string deflated(std::string_view bytes)
{
    return zlibPacked(bytes, MAX_WBITS);
}

std::string zstdPacked(std::string_view bytes)
{
    std::string packed(ZSTD_compressBound(bytes.size()), '\0');
    packed.resize(ZSTD_compress(packed.data(), packed.size(), bytes.data(), bytes.size(), 1));
    return packed;
}

namespace {

std::string archived(const char *format, const char *filter,
                     const std::vector<std::pair<std::string, std::string>> &members)
{
    std::string packed(4 << 20, '\0');
    std::size_t used = 0;
    archive *writer = archive_write_new();
    archive_write_set_format_by_name(writer, format);
    if (filter)
        archive_write_add_filter_by_name(writer, filter);
    archive_write_set_bytes_in_last_block(writer, 1);
    archive_write_open_memory(writer, packed.data(), packed.size(), &used);
    for (const auto &[name, bytes] : members) {
        archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, name.c_str());
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, std::ssize(bytes));
        archive_write_header(writer, entry);
        archive_write_data(writer, bytes.data(), bytes.size());
        archive_entry_free(entry);
    }
    archive_write_free(writer);
    return packed.substr(0, used);
}

} // namespace

std::string zipped(const std::vector<std::pair<std::string, std::string>> &members)
{
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr); // so that the names are marked as UTF-8
    const locale_t before = uselocale(utf8);
    std::string zip = archived("zip", nullptr, members);
    uselocale(before);
    freelocale(utf8);
    return zip;
}

std::string tarred(const std::vector<std::pair<std::string, std::string>> &members)
{
    return archived("ustar", nullptr, members);
}

std::string packedWith(const char *filter, const std::string &bytes)
{
    return archived("raw", filter, {{"data", bytes}});
}

std::string prefixed(const std::string &record)
{
    return lengthPrefix(record.size()) + record;
}

std::string utf16(std::string_view text, bool bigEndian, bool withMark)
{
    QStringEncoder encoder(bigEndian ? QStringEncoder::Utf16BE : QStringEncoder::Utf16LE,
                           withMark ? QStringEncoder::Flag::WriteBom : QStringEncoder::Flag::Default);
    return QByteArray(encoder(QString::fromUtf8(text.data(), std::ssize(text)))).toStdString();
}

} // namespace spanreel::test
