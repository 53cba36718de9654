#include "core/formats/compression.h"

#include "core/base/error.h"
#include "core/formats/byte_stream.h"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <algorithm>

namespace spanreel {
namespace {

constexpr std::size_t chunkSize = 128 << 10;

class Decompressor : public FilterStream {
public:
    using FilterStream::FilterStream;

    std::size_t read(char *into, std::size_t size) override
    {
        while (m_damage.empty()) {
            if (const std::size_t made = step(into, size); made > 0)
                return made;
            if (!m_input.empty() || !m_damage.empty())
                continue;
            m_input = m_chunk = take(chunkSize);
            if (!m_input.empty())
                continue;
            if (!hasEnded() || m_isBetweenFrames)
                return 0;
            m_damage = "cut short";
        }
        throw Error("the compressed data is " + m_damage);
    }

protected:
    /// Uses up some of `m_input`, or fills `into`.
    virtual std::size_t step(char *into, std::size_t size) = 0;

    std::string_view m_input;
    bool m_isBetweenFrames = false;
    std::string m_damage;

private:
    std::string m_chunk;
};

class Inflater : public Decompressor {
public:
    Inflater(Compression compression, std::unique_ptr<ByteStream> input)
        : Decompressor(std::move(input)), m_compression(compression)
    {
    }
    Inflater(const Inflater &) = delete;
    Inflater &operator=(const Inflater &) = delete;
    ~Inflater() override { inflateEnd(&m_stream); }

private:
    int windowBits() const
    {
        if (m_compression == Compression::Gzip)
            return MAX_WBITS + 16;
        const auto byte = [this](std::size_t at) { return static_cast<unsigned char>(m_input[at]); };
        const bool hasZlibHeader =
            m_input.size() >= 2 && (byte(0) & 0x0F) == Z_DEFLATED && (byte(0) * 256 + byte(1)) % 31 == 0;
        return hasZlibHeader ? MAX_WBITS : -MAX_WBITS;
    }

    std::size_t step(char *into, std::size_t size) override
    {
        if (m_isBetweenFrames) // tapes and preallocated files pad with zeros
            m_input.remove_prefix(std::min(m_input.find_first_not_of('\0'), m_input.size()));
        if (m_input.empty() && (m_isBetweenFrames || !m_stream.state))
            return 0;
        if (!m_stream.state && inflateInit2(&m_stream, windowBits()) != Z_OK)
            throw std::bad_alloc();
        if (m_isBetweenFrames)
            inflateReset(&m_stream);
        const auto room = static_cast<uInt>(std::min<std::size_t>(size, 1 << 30));
        m_stream.next_in = reinterpret_cast<const Bytef *>(m_input.data());
        m_stream.avail_in = static_cast<uInt>(m_input.size());
        m_stream.next_out = reinterpret_cast<Bytef *>(into);
        m_stream.avail_out = room;
        const int state = inflate(&m_stream, Z_NO_FLUSH);
        m_input.remove_prefix(m_input.size() - m_stream.avail_in);
        m_isBetweenFrames = state == Z_STREAM_END;
        if (state != Z_OK && state != Z_STREAM_END && state != Z_BUF_ERROR)
            m_damage = std::string("damaged: ") + (m_stream.msg ? m_stream.msg : "zlib error");
        return room - m_stream.avail_out;
    }

    Compression m_compression;
    z_stream m_stream{};
};

class Unzstd : public Decompressor {
public:
    Unzstd(std::unique_ptr<ByteStream> input, int windowLog) : Decompressor(std::move(input))
    {
        if (!m_context)
            throw std::bad_alloc();
        ZSTD_DCtx_setParameter(m_context.get(), ZSTD_d_windowLogMax, windowLog);
    }

private:
    std::size_t step(char *into, std::size_t size) override
    {
        if (m_input.empty() && !m_mayHoldOutput)
            return 0;
        ZSTD_inBuffer in{m_input.data(), m_input.size(), 0};
        ZSTD_outBuffer out{into, size, 0};
        const std::size_t pending = ZSTD_decompressStream(m_context.get(), &out, &in);
        m_input.remove_prefix(in.pos);
        m_isBetweenFrames = pending == 0;
        m_mayHoldOutput = out.pos == size && pending != 0;
        if (ZSTD_isError(pending))
            m_damage = std::string("damaged: ") + ZSTD_getErrorName(pending);
        return out.pos;
    }

    std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> m_context{ZSTD_createDCtx(), ZSTD_freeDCtx};
    bool m_mayHoldOutput = false;
};

class MemoryStream : public ByteStream {
public:
    explicit MemoryStream(std::string_view bytes) : m_rest(bytes) {}

    std::size_t read(char *into, std::size_t size) override
    {
        const std::size_t copied = m_rest.copy(into, size);
        m_rest.remove_prefix(copied);
        return copied;
    }
    bool hasEnded() const override { return true; }
    void stopPausing() override {}

private:
    std::string_view m_rest;
};

std::unique_ptr<ByteStream> decompressed(Compression compression, std::unique_ptr<ByteStream> input, int windowLog)
{
    if (compression == Compression::Zstd)
        return std::make_unique<Unzstd>(std::move(input), windowLog);
    return std::make_unique<Inflater>(compression, std::move(input));
}

} // namespace

std::unique_ptr<ByteStream> decompressed(Compression compression, std::unique_ptr<ByteStream> input)
{
    constexpr int longestWindowLog = 31; // what `zstd --long=31` needs
    return decompressed(compression, std::move(input), longestWindowLog);
}

std::string decompress(Compression compression, std::string_view bytes, std::uint64_t limit)
{
    constexpr int usualWindowLog = 0;
    const auto open = [&] { return decompressed(compression, std::make_unique<MemoryStream>(bytes), usualWindowLog); };
    // Large output is first only measured, so that a bomb is refused without being allocated.
    constexpr std::size_t keptWhileMeasuring = 8 << 20;
    std::string result;
    std::string piece(chunkSize, '\0');
    std::uint64_t size = 0;
    auto stream = open();
    while (const std::size_t got = stream->read(piece.data(), piece.size())) {
        if (size += got; size > limit)
            throw TooLarge();
        if (size <= keptWhileMeasuring)
            result.append(piece, 0, got);
    }
    if (size > result.size()) {
        result.clear();
        result.reserve(size + chunkSize);
        stream = open();
        while (const std::size_t got = stream->read(piece.data(), piece.size()))
            result.append(piece, 0, got);
    }
    return result;
}

} // namespace spanreel
