#include "core/index/rows.h"

#include "core/base/error.h"
#include "core/genai/history_decoder.h"
#include "core/system/file_source.h"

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

std::uint32_t checksumOfPieces(std::initializer_list<std::string_view> pieces)
{
    thread_local const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(XXH3_createState(),
                                                                                      XXH3_freeState);
    if (!state)
        throw std::bad_alloc();
    XXH3_64bits_reset(state.get());
    for (const std::string_view piece : pieces)
        XXH3_64bits_update(state.get(), piece.data(), piece.size());
    return static_cast<std::uint32_t>(XXH3_64bits_digest(state.get()));
}

/// A span without the history that it re-sends, which is most of it and which the decoder has already. The row's
/// checksum proves that the unread part is that history. Nothing if it is not, or is too short to be worth it.
std::optional<std::string> readAroundStart(const Place &place, const HistoryDecoder &decoder)
{
    constexpr std::size_t worthSkipping = 8 << 10;
    constexpr std::size_t slack = 256; // for longer names and numbers before it
    constexpr std::size_t overlap = 64;
    const std::string_view start = decoder.writtenStart();
    if (start.size() < worthSkipping || place.length < start.size())
        return std::nullopt;
    const auto file = place.origin->file->open();
    std::string head = file->readAt(place.offset, std::min<std::size_t>(decoder.lastPlace() + slack, place.length));
    const std::optional<std::size_t> from = decoder.placeIn(head);
    if (!from || *from + start.size() > place.length)
        return std::nullopt;
    head.resize(*from);
    const std::size_t resumeAt = *from + start.size() - overlap;
    const std::string rest = file->readAt(place.offset + resumeAt, place.length - resumeAt);
    if (!rest.starts_with(start.substr(start.size() - overlap)))
        return std::nullopt;
    const std::string_view tail = std::string_view(rest).substr(overlap);
    if (checksumOfPieces({head, start, tail}) != place.checksum)
        return std::nullopt;
    return std::move(head += tail);
}

std::optional<Span> readContinuingSpan(const Place &place, HistoryDecoder &decoder)
{
    try {
        const std::optional<std::string> shortened = readAroundStart(place, decoder);
        return shortened ? decoder.decodeWithoutStart(*shortened) : std::nullopt;
    } catch (const std::runtime_error &) {
        return std::nullopt; // reading it whole says where and why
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
    if (!decoder || row.origin().encoding != Encoding::Json)
        return decoded(row.place(), decodeSpan);
    if (std::optional<Span> span = readContinuingSpan(row.place(), *decoder))
        return std::move(*span);
    return decoded(row.place(), [decoder](std::string raw, Encoding) { return decoder->decode(std::move(raw)); });
}

Log readLog(const LogRow &row)
{
    return decoded(row.place, decodeLog);
}

} // namespace spanreel
