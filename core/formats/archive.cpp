#include "core/formats/archive.h"

#include "core/base/error.h"
#include "core/base/text.h"

#include <archive.h>
#include <archive_entry.h>

#include <clocale>
#include <utility>

namespace spanreel {
namespace {

constexpr std::size_t pieceSize = 128 << 10;

/// libarchive gives names in the thread's locale, and none at all if that cannot spell them.
class Utf8Locale {
public:
    Utf8Locale()
    {
        static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
        m_before = uselocale(utf8);
    }
    Utf8Locale(const Utf8Locale &) = delete;
    Utf8Locale &operator=(const Utf8Locale &) = delete;
    ~Utf8Locale() { uselocale(m_before); }

private:
    locale_t m_before;
};

class ArchiveReader {
public:
    using Input = std::function<std::size_t(char *, std::size_t)>;

    explicit ArchiveReader(Input input) : m_input(std::move(input))
    {
        archive_read_set_callback_data(handle(), this);
        archive_read_set_read_callback(handle(), supply);
    }
    ArchiveReader(const ArchiveReader &) = delete;
    ArchiveReader &operator=(const ArchiveReader &) = delete;
    ~ArchiveReader() = default;

    archive *handle() const { return m_handle.get(); }

    /// Nothing at the end.
    std::optional<std::string> nextFile()
    {
        const Utf8Locale locale;
        if (!std::exchange(m_isOpen, true))
            check(archive_read_open1(handle()));
        archive_entry *entry = nullptr;
        while (check(archive_read_next_header(handle(), &entry)) != ARCHIVE_EOF)
            if (const char *name = archive_entry_pathname(entry); archive_entry_filetype(entry) == AE_IFREG)
                return repairUtf8(name ? name : "unnamed");
        return std::nullopt;
    }

    std::size_t read(char *into, std::size_t size)
    {
        const la_ssize_t got = archive_read_data(handle(), into, size);
        if (got < 0)
            fail();
        return static_cast<std::size_t>(got);
    }

    std::function<la_int64_t(la_int64_t distance, int whence)> seek;

private:
    static la_ssize_t supply(archive *, void *data, const void **buffer)
    {
        auto &self = *static_cast<ArchiveReader *>(data);
        try {
            *buffer = self.m_piece.data();
            return static_cast<la_ssize_t>(self.m_input(self.m_piece.data(), self.m_piece.size()));
        } catch (const std::exception &) { // it must not pass through C
            self.m_inputFailure = std::current_exception();
            return ARCHIVE_FATAL;
        }
    }

    int check(int state) const
    {
        if (state < ARCHIVE_WARN)
            fail();
        return state;
    }

    [[noreturn]] void fail() const
    {
        if (m_inputFailure)
            std::rethrow_exception(m_inputFailure);
        const char *cause = archive_error_string(handle());
        throw Error("the archive is damaged: " + std::string(cause ? cause : "cut short"));
    }

    Input m_input;
    std::string m_piece = std::string(pieceSize, '\0');
    std::exception_ptr m_inputFailure;
    bool m_isOpen = false;
    std::unique_ptr<archive, decltype(&archive_read_free)> m_handle{archive_read_new(), archive_read_free};
};

class MemberStream : public ByteStream {
public:
    explicit MemberStream(ArchiveReader &reader) : m_reader(reader) {}

    std::size_t read(char *into, std::size_t size) override { return m_reader.read(into, size); }
    bool hasEnded() const override { return true; }
    void stopPausing() override {}

private:
    ArchiveReader &m_reader;
};

class XzOrBzip2Stream : public FilterStream {
public:
    explicit XzOrBzip2Stream(std::unique_ptr<ByteStream> input)
        : FilterStream(std::move(input)), m_reader(std::bind_front(&ByteStream::read, m_inner.get()))
    {
        m_inner->stopPausing();
        archive_read_support_filter_xz(m_reader.handle());
        archive_read_support_filter_bzip2(m_reader.handle());
        archive_read_support_format_raw(m_reader.handle());
        archive_read_support_format_empty(m_reader.handle());
        m_hasContent = m_reader.nextFile().has_value();
    }

    // libarchive drops what it has read in a call that fails, so the calls are small.
    std::size_t read(char *into, std::size_t size) override
    {
        return m_hasContent ? m_reader.read(into, std::min<std::size_t>(size, 16 << 10)) : 0;
    }
    bool hasEnded() const override { return true; }

private:
    ArchiveReader m_reader;
    bool m_hasContent = false;
};

void visitMembers(ArchiveReader &reader, const MemberVisitor &visit)
{
    while (const auto name = reader.nextFile())
        if (!visit(*name, std::make_unique<MemberStream>(reader)))
            return;
}

} // namespace

void forEachTarMember(ByteStream &tar, const MemberVisitor &visit)
{
    tar.stopPausing();
    ArchiveReader reader(std::bind_front(&ByteStream::read, &tar));
    archive_read_support_format_tar(reader.handle());
    visitMembers(reader, visit);
}

void forEachZipMember(const File &zip, const MemberVisitor &visit)
{
    const std::uint64_t end = zip.size();
    std::uint64_t offset = 0;
    ArchiveReader reader([&](char *into, std::size_t size) {
        const std::size_t got = zip.readAt(offset, into, size);
        offset += got;
        return got;
    });
    reader.seek = [&](la_int64_t distance, int whence) {
        if (whence != SEEK_CUR)
            offset = whence == SEEK_SET ? 0 : end;
        offset += static_cast<std::uint64_t>(distance);
        return static_cast<la_int64_t>(offset);
    };
    archive_read_set_seek_callback(reader.handle(), [](archive *, void *self, la_int64_t distance, int whence) {
        return static_cast<ArchiveReader *>(self)->seek(distance, whence);
    });
    archive_read_support_format_zip(reader.handle());
    visitMembers(reader, visit);
}

std::unique_ptr<ByteStream> withoutXzOrBzip2(std::unique_ptr<ByteStream> input)
{
    return std::make_unique<XzOrBzip2Stream>(std::move(input));
}

} // namespace spanreel
