#include "core/formats/unpack.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/compression.h"
#include "core/formats/limits.h"
#include "core/formats/sniff.h"
#include "core/formats/text_encoding.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <cstring>

namespace spanreel {
namespace {

constexpr std::size_t headSize = 512;
constexpr std::size_t pieceSize = 1 << 20;
constexpr int deepestLayer = 5;

/// Reads a file from front to back, for us and for libarchive.
struct Cursor {
    const File &file;
    std::uint64_t offset = 0;
    std::string piece{};

    std::string_view next()
    {
        piece = file.readAt(offset, pieceSize);
        offset += piece.size();
        return piece;
    }

    static la_ssize_t read(archive *, void *self, const void **buffer)
    {
        try {
            const std::string_view piece = static_cast<Cursor *>(self)->next();
            *buffer = piece.data();
            return static_cast<la_ssize_t>(piece.size());
        } catch (const std::exception &) {
            return ARCHIVE_FATAL;
        }
    }

    static la_int64_t seek(archive *, void *self, la_int64_t distance, int whence)
    {
        auto &cursor = *static_cast<Cursor *>(self);
        const std::uint64_t base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? cursor.offset : cursor.file.size();
        cursor.offset = base + static_cast<std::uint64_t>(distance);
        return static_cast<la_int64_t>(cursor.offset);
    }
};

std::string errorOf(archive *reader)
{
    const char *cause = archive_error_string(reader);
    return "the archive is damaged: " + std::string(cause ? cause : "cut short");
}

class Unpacker {
public:
    Unpacker(const UnpackSink &sink, const std::stop_token &stop) : m_sink(sink), m_stop(stop) {}

    void run(std::shared_ptr<File> file)
    {
        if (!file->isRegular())
            file = spooled("", [&](const ByteSink &sink) { copyStream(*file, sink); });
        m_allowed = std::clamp(file->size() * maxUnpackRatio, unpackedFloor, maxUnpackedBytes);
        m_written = 0;
        layer(file, "", 0);
    }

private:
    void copyStream(const File &stream, const ByteSink &sink) const
    {
        while (!m_stop.stop_requested()) {
            const auto piece = stream.readStream();
            if (piece && piece->empty())
                return;
            sink(piece.value_or(""));
        }
    }

    void layer(const std::shared_ptr<File> &file, const std::string &member, int depth)
    {
        if (depth > deepestLayer) {
            m_sink.problem(member, "archives are nested more than " + std::to_string(deepestLayer) + " deep");
            return;
        }
        const std::string head = file->readAt(0, headSize);
        const std::string_view type = sniffMediaType(head);
        Cursor cursor{*file};
        if (isOneOf(type, {"application/gzip", "application/zstd"})) {
            const auto compression = type == "application/gzip" ? Compression::Gzip : Compression::Zstd;
            const auto produce = [&](const ByteSink &sink) {
                decompress(compression, [&] { return cursor.next(); }, sink);
            };
            layer(spooled(member, produce), member, depth + 1);
        } else if (isOneOf(type, {"application/zip", "application/x-tar"})) {
            members(cursor, member, depth);
        } else if (auto decoder = TextDecoder::detectWide(head)) {
            const auto produce = [&](const ByteSink &sink) {
                while (!cursor.next().empty())
                    sink(decoder->decode(cursor.piece));
            };
            m_sink.plain(spooled(member, produce), member);
        } else {
            m_sink.plain(file, member);
        }
    }

    void members(Cursor &cursor, const std::string &outer, int depth)
    {
        const std::unique_ptr<archive, decltype(&archive_read_free)> owner(archive_read_new(), archive_read_free);
        archive *reader = owner.get();
        archive_read_support_format_zip(reader);
        archive_read_support_format_tar(reader);
        archive_read_set_callback_data(reader, &cursor);
        archive_read_set_read_callback(reader, Cursor::read);
        archive_read_set_seek_callback(reader, Cursor::seek);
        int state = archive_read_open1(reader);
        archive_entry *entry = nullptr;
        while (state >= ARCHIVE_WARN && !m_stop.stop_requested()) {
            state = archive_read_next_header(reader, &entry);
            if (state == ARCHIVE_EOF)
                return;
            if (state < ARCHIVE_WARN || archive_entry_filetype(entry) != AE_IFREG)
                continue;
            const char *name = archive_entry_pathname(entry);
            const std::string member = (outer.empty() ? "" : outer + "/") + (name ? name : "unnamed");
            layer(spooled(member, [reader](const ByteSink &sink) { copyMember(reader, sink); }), member, depth + 1);
        }
        if (state < ARCHIVE_WARN)
            m_sink.problem(outer, errorOf(reader));
    }

    static void copyMember(archive *reader, const ByteSink &sink)
    {
        std::string piece(pieceSize, '\0');
        while (const la_ssize_t got = archive_read_data(reader, piece.data(), piece.size())) {
            if (got < 0)
                throw Error(errorOf(reader));
            sink({piece.data(), static_cast<std::size_t>(got)});
        }
    }

    /// Throws TooLarge past the limit, which ends the whole file.
    std::shared_ptr<File> spooled(const std::string &member, const std::function<void(const ByteSink &)> &produce)
    {
        auto spool = File::spool();
        try {
            produce([&](std::string_view piece) {
                if (m_written += piece.size(); m_written > m_allowed)
                    throw TooLarge();
                if (m_stop.stop_requested())
                    throw Error("unpacking was cancelled");
                spool->append({piece});
            });
        } catch (const Error &error) {
            m_sink.problem(member, error.what());
        }
        return spool;
    }

    const UnpackSink &m_sink;
    const std::stop_token &m_stop;
    std::uint64_t m_allowed = maxUnpackedBytes;
    std::uint64_t m_written = 0;
};

} // namespace

std::string readTextFile(const std::filesystem::path &path)
{
    std::string text;
    try {
        const auto file = File::open(path);
        for (auto piece = file->readStream(); text.size() < 16 * pieceSize && (!piece || !piece->empty());
             piece = file->readStream())
            text += piece.value_or("");
    } catch (const std::system_error &error) {
        throw Error(path.string() + ": " + error.what());
    }
    if (auto decoder = TextDecoder::detectWide(text))
        text = decoder->decode(text);
    return text.substr(text.starts_with("\xEF\xBB\xBF") ? 3 : 0);
}

bool needsUnpacking(const File &file)
{
    if (!file.isRegular())
        return true;
    const std::string head = file.readAt(0, headSize);
    return TextDecoder::detectWide(head) || isOneOf(sniffMediaType(head), {"application/gzip", "application/zstd",
                                                                           "application/zip", "application/x-tar"});
}

void unpack(const std::shared_ptr<File> &file, const UnpackSink &sink, const std::stop_token &stop)
{
    try {
        Unpacker(sink, stop).run(file);
    } catch (const TooLarge &) {
        sink.problem("", "it unpacks to more than the limit of " + std::to_string(maxUnpackRatio) +
                             " times its size, or " + std::to_string(maxUnpackedBytes >> 30) +
                             " GiB; unpack it yourself if you trust it");
    }
}

} // namespace spanreel
