#pragma once

#include "core/formats/byte_stream.h"
#include "core/formats/csv.h"
#include "core/formats/json_extent.h"

#include <vector>

namespace spanreel {

/// One export request, JSON document or row in a stream, or a stretch that is none.
struct Frame {
    enum class Kind : std::uint8_t { Json, Protobuf, Zstd, CsvRow, Damaged };

    Kind kind = Kind::Damaged;
    std::string_view bytes; ///< followed by at least `jsonPadding` readable bytes
    std::uint64_t offset = 0;
    std::uint64_t line = 0; ///< 0 in a binary file
    std::string damage{};
    bool continuesDocument = false; ///< a later piece of a long one; only its records are at their place from `offset`
    bool isConverted = false;       ///< it was made from what is at `offset`
    bool isDocument = false;        ///< rather than one line of many

    std::string where() const;
};

/// Memory for frames to point into. It grows without being cleared or, where the system allows, copied.
class FrameBuffer {
public:
    FrameBuffer() = default;
    FrameBuffer(const FrameBuffer &) = delete;
    FrameBuffer &operator=(const FrameBuffer &) = delete;
    ~FrameBuffer();

    char *reserve(std::size_t size);

private:
    char *m_bytes = nullptr;
    std::size_t m_capacity = 0;
};

/// Cuts a stream into frames, a block at a time. It can go on where it stopped when the stream grows.
class FrameReader {
public:
    enum class Layout : std::uint8_t { Unknown, Text, Csv, LengthPrefixed, Protobuf };

    struct Position {
        Layout layout = Layout::Unknown;
        std::uint64_t offset = 0;
        std::uint64_t line = 1;
        CsvHeader csv{};
    };

    FrameReader(ByteStream &stream, bool cutsDocuments) : m_stream(stream), m_cutsDocuments(cutsDocuments) {}

    /// The next frames, if any. An unfinished last record is left for later unless the stream has ended.
    /// Throws Error at a record that is too large, and NeedsWholeDocument.
    std::vector<Frame> next(FrameBuffer &buffer);

    /// Whether the last call took all that there is for now.
    bool isExhausted() const { return m_isExhausted; }
    bool hasEnded() const { return m_stream.hasEnded() || !m_damage.empty(); }
    /// Why the stream ended early; empty if it did not.
    const std::string &damage() const { return m_damage; }
    const Position &position() const { return m_position; }

private:
    void fill(char *bytes, std::size_t &held, std::size_t wanted);
    bool findLayout(std::string_view &bytes);
    std::vector<Frame> cutPiece(char *start, std::size_t size);

    ByteStream &m_stream;
    bool m_cutsDocuments;
    Position m_position; ///< of the start of `m_carried`
    std::string m_carried;
    Reopening m_reopening;
    std::string m_damage;
    std::size_t m_lastFrameSize = 0;
    bool m_isDrained = false;
    bool m_isExhausted = false;
};

} // namespace spanreel
