#include "core/formats/compression.h"

#include "core/base/error.h"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <memory>
#include <utility>

namespace spanreel {
namespace {

constexpr std::size_t chunkSize = 256 << 10;

bool hasZlibHeader(std::string_view bytes)
{
    return bytes.size() >= 2 && (bytes[0] & 0x0F) == Z_DEFLATED &&
           (static_cast<unsigned char>(bytes[0]) * 256 + static_cast<unsigned char>(bytes[1])) % 31 == 0;
}

void inflateAll(Compression compression, const ByteSource &source, const ByteSink &sink)
{
    std::string_view input = source();
    const int window = compression == Compression::Gzip ? MAX_WBITS + 16
                       : hasZlibHeader(input)           ? MAX_WBITS
                                                        : -MAX_WBITS;
    z_stream stream{};
    if (inflateInit2(&stream, window) != Z_OK)
        throw std::bad_alloc();
    const std::unique_ptr<z_stream, decltype(&inflateEnd)> closer(&stream, inflateEnd);
    std::string output(chunkSize, '\0');
    int state = Z_OK;
    for (; !input.empty(); input = source()) {
        stream.next_in = reinterpret_cast<const Bytef *>(input.data());
        stream.avail_in = static_cast<uInt>(input.size());
        do {
            if (state == Z_STREAM_END)
                inflateReset(&stream);
            stream.next_out = reinterpret_cast<Bytef *>(output.data());
            stream.avail_out = chunkSize;
            state = inflate(&stream, Z_NO_FLUSH);
            sink({output.data(), chunkSize - stream.avail_out});
            if (state != Z_OK && state != Z_STREAM_END && state != Z_BUF_ERROR)
                throw Error(std::string("the compressed data is damaged: ") + (stream.msg ? stream.msg : "zlib error"));
        } while (stream.avail_in > 0 || (stream.avail_out == 0 && state != Z_STREAM_END));
    }
    if (state != Z_STREAM_END)
        throw Error("the compressed data is cut short");
}

void unzstdAll(const ByteSource &source, const ByteSink &sink)
{
    const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
    if (!context)
        throw std::bad_alloc();
    std::string output(chunkSize, '\0');
    std::size_t pending = 1;
    for (std::string_view input = source(); !input.empty(); input = source()) {
        ZSTD_inBuffer in{input.data(), input.size(), 0};
        ZSTD_outBuffer out{};
        do {
            out = {output.data(), output.size(), 0};
            pending = ZSTD_decompressStream(context.get(), &out, &in);
            sink({output.data(), out.pos});
            if (ZSTD_isError(pending))
                throw Error(std::string("the compressed data is damaged: ") + ZSTD_getErrorName(pending));
        } while (in.pos < in.size || (out.pos == out.size && pending != 0));
    }
    if (pending != 0)
        throw Error("the compressed data is cut short");
}

} // namespace

void decompress(Compression compression, const ByteSource &source, const ByteSink &sink)
{
    if (compression == Compression::Zstd)
        unzstdAll(source, sink);
    else
        inflateAll(compression, source, sink);
}

std::string decompress(Compression compression, std::string_view bytes, std::uint64_t limit)
{
    // Large output is first only measured, so that a bomb is refused without being allocated.
    constexpr std::size_t keptWhileMeasuring = 8 << 20;
    const auto run = [&](const ByteSink &sink) {
        std::string_view rest = bytes;
        decompress(compression, [&rest] { return std::exchange(rest, {}); }, sink);
    };
    std::string result;
    std::uint64_t size = 0;
    run([&](std::string_view piece) {
        if (size += piece.size(); size > limit)
            throw TooLarge();
        if (size <= keptWhileMeasuring)
            result += piece;
    });
    if (size > result.size()) {
        result.clear();
        result.reserve(size + chunkSize);
        run([&result](std::string_view piece) { result += piece; });
    }
    return result;
}

} // namespace spanreel
