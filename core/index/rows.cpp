#include "core/index/rows.h"

#include "core/base/error.h"
#include "core/genai/history_decoder.h"
#include "core/system/pooled_file.h"

#ifdef XXHASH_DISPATCHES
#include <xxh_x86dispatch.h>
#else
#include <xxhash.h>
#endif

namespace spanreel {
namespace {

[[noreturn]] void fail(const Place &place, const std::string &cause)
{
    throw Error(place.origin->label + ", byte " + std::to_string(place.offset) + ": " + cause);
}

template <class Decode> auto decoded(const Place &place, Decode decode)
{
    std::string raw = readRaw(place);
    try {
        return decode(std::move(raw), place.origin->encoding);
    } catch (const Error &error) {
        fail(place, error.what());
    }
}

} // namespace

std::uint32_t checksumOf(std::string_view bytes)
{
    return static_cast<std::uint32_t>(XXH3_64bits(bytes.data(), bytes.size()));
}

std::string readRaw(const Place &place)
{
    std::string bytes;
    try {
        bytes = place.origin->file->open()->readAt(place.offset, place.length);
    } catch (const std::system_error &error) {
        fail(place, error.what());
    }
    if (bytes.size() != place.length || checksumOf(bytes) != place.checksum)
        fail(place, "the file has changed since it was opened; reload it");
    return bytes;
}

Span readSpan(const SpanRow &row, HistoryDecoder *decoder)
{
    return decoded(row.place(), [decoder](std::string raw, Encoding encoding) {
        return decoder && encoding == Encoding::Json ? decoder->decode(std::move(raw))
                                                     : decodeSpan(std::move(raw), encoding);
    });
}
Log readLog(const LogRow &row)
{
    return decoded(row.place, decodeLog);
}

} // namespace spanreel
