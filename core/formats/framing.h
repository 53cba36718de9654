#pragma once

#include "core/system/file.h"

#include <vector>

namespace spanreel {

/// One export request or JSON document in a file, or a stretch that is none.
struct Frame {
    enum class Kind : std::uint8_t { Json, Protobuf, Zstd, Damaged };

    Kind kind = Kind::Damaged;
    std::string_view bytes; ///< followed by at least `jsonPadding` readable bytes
    std::uint64_t offset = 0;
    std::uint64_t line = 0; ///< 0 in a binary file
    std::string damage{};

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

/// Cuts a plain file into frames, a block at a time. It can go on where it stopped when the file grows.
class FrameReader {
public:
    enum class Layout : std::uint8_t { Unknown, Text, LengthPrefixed, Protobuf };

    explicit FrameReader(std::shared_ptr<File> file) : m_file(std::move(file)) {}

    /// The next frames; none at the end. If the file is `growing`, an unfinished last record is left for later.
    /// Throws Error at a record that is too large.
    std::vector<Frame> next(FrameBuffer &buffer, bool growing);

    std::uint64_t offset() const { return m_offset; }
    Layout layout() const { return m_layout; }

private:
    std::shared_ptr<File> m_file;
    Layout m_layout = Layout::Unknown;
    std::uint64_t m_offset = 0;
    std::size_t m_lastFrameSize = 0;
    std::uint64_t m_line = 1;
};

/// How far the JSON object or array at the start of `text` reaches.
struct JsonExtent {
    enum class End : std::uint8_t { Closed, Broken, Open };
    std::size_t length = 0;
    End end = End::Open;
};
JsonExtent measureJson(std::string_view text);

} // namespace spanreel
