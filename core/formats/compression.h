#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace spanreel {

/// `Deflate` is zlib's format, or a bare deflate stream as some senders write.
enum class Compression : std::uint8_t { Gzip, Deflate, Zstd };

class ByteStream;

/// Any number of frames. It can go on where it stopped when its input grows.
std::unique_ptr<ByteStream> decompressed(Compression compression, std::unique_ptr<ByteStream> input);

/// Thrown instead of producing more than was allowed.
struct TooLarge : std::exception {};

std::string decompress(Compression compression, std::string_view bytes, std::uint64_t limit);

} // namespace spanreel
