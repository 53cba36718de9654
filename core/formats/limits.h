#pragma once

#include <cstdint>

namespace spanreel {

/// A stream that is still growing is not judged by less.
constexpr std::uint64_t fewestBytesToJudge = 48;
/// Of compression within compression, and of archives within archives.
constexpr int deepestWrapping = 5;
/// A longer JSON document is read in pieces, if it has lists of records to cut it at.
constexpr std::uint64_t longestWholeDocument = std::uint64_t{8} << 20;
/// A pipe or device that has given this much and no telemetry is refused: it may never end.
constexpr std::uint64_t longestFruitlessStream = std::uint64_t{32} << 20;
/// One record of a file that cannot be cut. It is held in memory while it is indexed.
constexpr std::uint64_t maxRecordBytes = std::uint64_t{2} << 30;
/// One request to a receiver, also after decompression.
constexpr std::uint64_t maxRequestBytes = std::uint64_t{64} << 20;
/// A record that has to be repaired or converted is parsed into a tree, which takes several times its size.
constexpr std::uint64_t maxConvertedBytes = std::uint64_t{512} << 20;
/// What one compressed file may unpack to: this many times its size, but at least `unpackedFloor`.
constexpr std::uint64_t maxUnpackRatio = 2000;
constexpr std::uint64_t unpackedFloor = std::uint64_t{256} << 20;
constexpr std::uint64_t maxUnpackedBytes = std::uint64_t{64} << 30;

} // namespace spanreel
