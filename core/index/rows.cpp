#include "core/index/rows.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/system/pooled_file.h"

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
    return static_cast<std::uint32_t>(hashBytes(bytes));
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

Span readSpan(const SpanRow &row)
{
    return decoded(row.place, decodeSpan);
}
Log readLog(const LogRow &row)
{
    return decoded(row.place, decodeLog);
}

} // namespace spanreel
