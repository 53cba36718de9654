#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace spanreel {

/// `Deflate` is zlib's format, or a bare deflate stream as some senders write.
enum class Compression : std::uint8_t { Gzip, Deflate, Zstd };

/// Gives the next piece of input; empty at the end.
using ByteSource = std::function<std::string_view()>;
using ByteSink = std::function<void(std::string_view)>;

/// Streams any number of frames. Throws Error at damage, after handing over all that came before it.
void decompress(Compression compression, const ByteSource &source, const ByteSink &sink);

/// Thrown instead of producing more than was allowed.
struct TooLarge : std::exception {};

std::string decompress(Compression compression, std::string_view bytes, std::uint64_t limit);

} // namespace spanreel
