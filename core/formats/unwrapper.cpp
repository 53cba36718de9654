#include "core/formats/unwrapper.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/archive.h"
#include "core/formats/compression.h"
#include "core/formats/limits.h"
#include "core/formats/sniff.h"
#include "core/formats/text_encoding.h"

namespace spanreel {
namespace {

class WideTextStream : public FilterStream {
public:
    WideTextStream(std::unique_ptr<ByteStream> inner, TextDecoder decoder)
        : FilterStream(std::move(inner)), m_decoder(std::move(decoder))
    {
    }

    std::size_t read(char *into, std::size_t size) override
    {
        while (m_decoded.empty()) {
            const std::string wide = take(64 << 10);
            if (wide.empty())
                break;
            m_decoded = m_decoder.decode(wide);
        }
        return handOver(m_decoded, into, size);
    }

private:
    TextDecoder m_decoder;
    std::string m_decoded;
};

class LimitedStream : public FilterStream {
public:
    LimitedStream(std::unique_ptr<ByteStream> inner, std::int64_t &allowance)
        : FilterStream(std::move(inner)), m_allowance(allowance)
    {
    }

    std::size_t read(char *into, std::size_t size) override
    {
        if (m_allowance < 0)
            throw Error("it unpacks to more than the limit of " + std::to_string(maxUnpackRatio) +
                        " times its size, or " + std::to_string(maxUnpackedBytes >> 30) +
                        " GiB; unpack it yourself if you trust it");
        const std::size_t got = m_inner->read(into, size);
        m_allowance -= static_cast<std::int64_t>(got);
        return got;
    }

private:
    std::int64_t &m_allowance;
};

} // namespace

std::unique_ptr<ByteStream> limited(std::unique_ptr<ByteStream> stream, std::int64_t &allowance)
{
    return std::make_unique<LimitedStream>(std::move(stream), allowance);
}

Unwrapper::Unwrapper(std::unique_ptr<ByteStream> stream, std::int64_t &allowance)
    : m_stream(std::make_unique<PeekStream>(std::move(stream))), m_allowance(allowance)
{
}

Unwrapper::Content Unwrapper::unwrap()
{
    constexpr std::size_t headSize = 4096;
    do {
        m_head = m_stream->peek(headSize);
        if (m_head.size() < fewestBytesToJudge && !m_stream->hasEnded())
            return Content::NotKnownYet;
    } while (takeOffLayer());
    const std::string_view type = sniffMediaType(m_head);
    if (type == "application/zip")
        return Content::Zip;
    return type == "application/x-tar" ? Content::Tar : Content::Plain;
}

bool Unwrapper::takeOffLayer()
{
    if (m_layers > deepestWrapping)
        throw Error("it is compressed more than " + std::to_string(deepestWrapping) + " times over");
    const std::string_view type = sniffMediaType(m_head);
    std::unique_ptr<ByteStream> content;
    if (isOneOf(type, {"application/gzip", "application/zstd"}))
        content = decompressed(type == "application/gzip" ? Compression::Gzip : Compression::Zstd, std::move(m_stream));
    else if (isOneOf(type, {"application/x-xz", "application/x-bzip2"}))
        content = withoutXzOrBzip2(std::move(m_stream));
    else if (auto decoder = TextDecoder::detectWide(m_head))
        content = std::make_unique<WideTextStream>(std::move(m_stream), std::move(*decoder));
    else
        return false;
    m_stream = std::make_unique<PeekStream>(limited(std::move(content), m_allowance));
    ++m_layers;
    return true;
}

} // namespace spanreel
