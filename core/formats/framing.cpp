#include "core/formats/framing.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/otlp/decode.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace spanreel {
namespace {

constexpr std::size_t blockSize = 1 << 20;
constexpr std::size_t npos = std::string_view::npos;
constexpr std::string_view zstdMagic = "\x28\xB5\x2F\xFD";
constexpr std::size_t prefixSize = 4;
constexpr std::size_t longestHeader = 12; // a length prefix, a tag, a varint and the next tag

std::size_t bigEndianLength(std::string_view bytes)
{
    std::size_t length = 0;
    for (const char byte : bytes.substr(0, prefixSize))
        length = length << 8 | static_cast<unsigned char>(byte);
    return length;
}

/// The size, header included, of the ResourceSpans (or Logs, Metrics) field that `bytes` starts with.
std::optional<std::size_t> resourceFieldSize(std::string_view bytes)
{
    if (!bytes.starts_with('\x0A'))
        return std::nullopt;
    std::size_t size = 0;
    for (std::size_t i = 1; i < std::min<std::size_t>(bytes.size(), 6); ++i) {
        size |= std::size_t{static_cast<unsigned char>(bytes[i]) & 0x7FU} << (7 * (i - 1));
        if ((bytes[i] & 0x80) == 0)
            return size + i + 1;
    }
    return std::nullopt;
}

std::optional<Frame::Kind> prefixedKind(std::string_view bytes)
{
    if (bytes.size() <= prefixSize)
        return std::nullopt;
    const std::string_view payload = bytes.substr(prefixSize);
    if (payload.starts_with(zstdMagic))
        return Frame::Kind::Zstd;
    if (payload.starts_with("{\"resource"))
        return Frame::Kind::Json;
    const auto first = resourceFieldSize(payload);
    return first && *first <= bigEndianLength(bytes) ? std::optional(Frame::Kind::Protobuf) : std::nullopt;
}

FrameReader::Layout sniffLayout(std::string_view head)
{
    const auto first = static_cast<unsigned char>(head.front());
    if (first == 0 ||
        (first < 0x80 && !isSpace(head.front()) && first != '\x1E' && first != '\x1B' &&
         head.substr(0, 64).find('\x12') != npos && prefixedKind(head)) ||
        first < '\t')
        return FrameReader::Layout::LengthPrefixed;
    // Protobuf starts with a newline too, but no text holds the tag of its field 2.
    return first == '\n' && head.substr(0, 1 << 16).find('\x12') != npos ? FrameReader::Layout::Protobuf
                                                                         : FrameReader::Layout::Text;
}

/// Truncating a file under a writer that keeps its position leaves zeros up to the next record.
std::size_t leadingHole(std::string_view head)
{
    const std::size_t zeros = std::min(head.find_first_not_of('\0'), head.size());
    if (zeros <= 2 * prefixSize)
        return 0;
    if (head.substr(zeros).starts_with("{\""))
        return zeros;
    for (std::size_t ofPrefix = 1; ofPrefix < prefixSize; ++ofPrefix)
        if (prefixedKind(head.substr(zeros - ofPrefix)))
            return zeros - ofPrefix;
    return zeros - 2 * prefixSize;
}

/// Cuts the bytes at hand into frames, and stops before one that may go on beyond them.
class Cutter {
public:
    Cutter(std::string_view bytes, std::uint64_t offset, std::uint64_t line, bool atEnd, bool final)
        : offset(offset), line(line), m_rest(bytes), m_atEnd(atEnd), m_final(final)
    {
    }

    void cut(FrameReader::Layout layout)
    {
        m_text = layout == FrameReader::Layout::Text;
        while (!m_rest.empty() && (m_text                                    ? text()
                                   : layout == FrameReader::Layout::Protobuf ? bareProtobuf()
                                                                             : prefixed())) {
        }
    }

    std::vector<Frame> frames;
    std::uint64_t offset;
    std::uint64_t line;

private:
    void skip(std::size_t size)
    {
        m_rest.remove_prefix(size);
        offset += size;
    }

    bool emit(Frame::Kind kind, std::size_t size, std::string damage = {})
    {
        frames.push_back({kind, m_rest.substr(0, size), offset, m_text ? line : 0, std::move(damage)});
        skip(size);
        return true;
    }

    bool cutShort() { return m_final && emit(Frame::Kind::Damaged, m_rest.size(), "the last record is cut short"); }

    bool bareProtobuf()
    {
        const auto size = resourceFieldSize(m_rest);
        if (size && *size <= m_rest.size())
            return emit(Frame::Kind::Protobuf, *size);
        if (size || m_rest.size() < longestHeader)
            return cutShort();
        return m_atEnd && emit(Frame::Kind::Damaged, m_rest.size(), "the rest of the file is not OTLP protobuf");
    }

    bool prefixed()
    {
        const std::size_t length = bigEndianLength(m_rest);
        const auto kind = prefixedKind(m_rest);
        if (m_rest.size() >= prefixSize && length == 0 &&
            (m_rest.size() == prefixSize || prefixedKind(m_rest.substr(prefixSize)))) {
            skip(prefixSize); // an empty request
            return true;
        }
        if (kind && length <= m_rest.size() - prefixSize) {
            skip(prefixSize);
            return emit(*kind, length);
        }
        const bool unfinished = kind || m_rest.size() < 2 * longestHeader;
        if (unfinished && !m_final)
            return false;
        for (std::size_t at = 1; at + prefixSize < m_rest.size(); ++at)
            if (startsRecord(m_rest.substr(at)))
                return emit(Frame::Kind::Damaged, at, counted(at, "byte") + " are not a record");
        return unfinished ? cutShort()
                          : m_atEnd && emit(Frame::Kind::Damaged, m_rest.size(), "the rest of the file is not OTLP");
    }

    /// Strict enough to find the next record in the middle of a damaged one.
    static bool startsRecord(std::string_view bytes)
    {
        const auto kind = prefixedKind(bytes);
        const std::size_t length = bigEndianLength(bytes);
        return kind && length <= bytes.size() - prefixSize &&
               (kind != Frame::Kind::Protobuf || sniffProtobufSignal(bytes.substr(prefixSize, length)));
    }

    bool text()
    {
        const char first = m_rest.front();
        if (isSpace(first) || first == ',' || first == '\x1E' || first == '\x1A' ||
            m_rest.starts_with("\xEF\xBB\xBF")) {
            line += first == '\n' ? 1 : 0;
            skip(first == '\xEF' ? 3 : 1);
            return true;
        }
        const std::size_t newline = m_rest.find('\n');
        if (newline == npos && !m_atEnd)
            return false;
        const std::string_view current = trimmed(m_rest.substr(0, newline));
        if (first == '{' && newline != npos && current.ends_with('}') && !continues(m_rest.substr(newline)))
            return emit(Frame::Kind::Json, current.size());
        if (first == '{' || (first == '[' && opensRecords(m_rest.substr(1))))
            return document();
        const bool mayOpenRecord = current.ends_with('{') && !m_atEnd && m_rest.size() - newline < 2 * longestHeader;
        if ((newline == npos && !m_final) || mayOpenRecord)
            return false;
        return printedLine(current);
    }

    /// Whether the next line carries on a document, which makes this line no record of its own.
    static bool continues(std::string_view following)
    {
        const std::size_t next = following.find_first_not_of(" \t\r\n");
        return next != npos && (following[next] == ']' || following[next] == '}' || following[next] == ',');
    }

    static bool opensRecords(std::string_view following)
    {
        const std::size_t next = following.find_first_not_of(" \t\r\n");
        return next == npos || following[next] == '{' || following[next] == '[';
    }

    bool document()
    {
        const JsonExtent extent = measureJson(m_rest);
        if (extent.end == JsonExtent::End::Open && !m_final)
            return false;
        emit(Frame::Kind::Json, extent.length);
        line += static_cast<std::uint64_t>(std::ranges::count(frames.back().bytes, '\n'));
        return true;
    }

    /// A logger may put its prefix before a record, and an application may have printed without ending its line.
    std::size_t recordWithin(std::string_view line) const
    {
        if (line.ends_with('{')) {
            const std::string_view next = m_rest.substr(std::min(m_rest.find('\n'), m_rest.size()));
            for (const std::string_view firstKey :
                 {"\n    \"name\": ", "\n    \"body\": ", "\n\t\"Name\": ", "\n\t\"Timestamp\": "})
                if (next.starts_with(firstKey) && !line.ends_with("\": {"))
                    return line.size() - 1;
        }
        return std::min({line.find("{\"resource"), line.find("{\"Name\":\""), line.size()});
    }

    bool printedLine(std::string_view current)
    {
        const std::size_t size = std::max<std::size_t>(1, recordWithin(current));
        if (!frames.empty() && frames.back().kind == Frame::Kind::Damaged) {
            frames.back().damage =
                "lines " + std::to_string(frames.back().line) + " to " + std::to_string(line) + " are not telemetry";
            skip(size);
            return true;
        }
        return emit(Frame::Kind::Damaged, size, "not telemetry: \"" + excerpt(current.substr(0, size), 60) + "\"");
    }

    std::string_view m_rest;
    bool m_atEnd;
    bool m_final;
    bool m_text = false;
};

/// The position after the string that opens at `open`, or of the newline that breaks it, or npos.
std::size_t skipString(std::string_view text, std::size_t open)
{
    for (std::size_t from = open + 1;;) {
        const std::size_t quote = text.find('"', from);
        if (const std::size_t newline = text.substr(0, quote).find('\n', from); newline != npos)
            return newline;
        if (quote == npos)
            return npos;
        if ((quote - text.find_last_not_of('\\', quote - 1)) % 2 == 1)
            return quote + 1;
        from = quote + 1;
    }
}

} // namespace

JsonExtent measureJson(std::string_view text)
{
    std::size_t depth = 0;
    char previous = 0;
    for (std::size_t at = 0; at < text.size();) {
        const char c = text[at];
        if (c == '"') {
            const std::size_t open = at;
            at = skipString(text, open);
            if (at == npos)
                break;
            if (at == open + 1 || text[at - 1] != '"')
                return {at, JsonExtent::End::Broken};
            previous = c;
            continue;
        }
        if (c == '{' && at > 0 && text[at - 1] == '\n') {
            // A new record at the margin, where this document could not hold one, means that this one was cut.
            const bool expectsValue = previous == '[' || previous == ',' || previous == ':';
            if (!expectsValue || (text.starts_with("{\"resource") && text.substr(at).starts_with("{\"resource") &&
                                  !text.substr(at).starts_with("{\"resource\"")))
                return {at - 1, JsonExtent::End::Broken};
        }
        ++at;
        if (c == '{' || c == '[')
            ++depth;
        else if ((c == '}' || c == ']') && depth-- <= 1)
            return {at, JsonExtent::End::Closed};
        previous = isSpace(c) ? previous : c;
    }
    return {text.size(), JsonExtent::End::Open};
}

std::string Frame::where() const
{
    return line > 0 ? "line " + std::to_string(line) : "byte " + std::to_string(offset);
}

FrameBuffer::~FrameBuffer()
{
    std::free(m_bytes);
}

char *FrameBuffer::reserve(std::size_t size)
{
    if (size > m_capacity) {
        void *grown = std::realloc(m_bytes, size);
        if (!grown)
            throw std::bad_alloc();
        m_bytes = static_cast<char *>(grown);
        m_capacity = size;
    }
    return m_bytes;
}

std::vector<Frame> FrameReader::next(FrameBuffer &buffer, bool growing)
{
    const std::uint64_t fileSize = m_file->size();
    std::size_t held = 0;
    // What follows a block's last whole record is read twice, so aim just past a whole number of records.
    const std::size_t usual = std::clamp<std::size_t>(m_lastFrameSize, 1 << 12, 8 * blockSize);
    for (std::uint64_t wanted = (blockSize / usual + 1) * usual + usual / 8; m_offset < fileSize;) {
        const std::size_t size = std::min(wanted, fileSize - m_offset);
        char *bytes = buffer.reserve(size + jsonPadding);
        held += m_file->readAt(m_offset + held, bytes + held, size - held);
        std::memset(bytes + held, ' ', jsonPadding);
        const bool atEnd = held < size || m_offset + held == fileSize;
        if (m_layout == Layout::Unknown) {
            if (held == 0 || (growing && held < 4 * longestHeader))
                break;
            if (const std::size_t hole = leadingHole({bytes, held}); hole > 0) {
                m_offset += hole;
                held = 0;
                continue;
            }
            m_layout = sniffLayout({bytes, held});
        }
        Cutter cutter({bytes, held}, m_offset, m_line, atEnd, atEnd && !growing);
        cutter.cut(m_layout);
        const bool advanced = cutter.offset > m_offset;
        m_offset = cutter.offset;
        m_line = cutter.line;
        if (!cutter.frames.empty())
            m_lastFrameSize = cutter.frames.back().bytes.size();
        if (!cutter.frames.empty() || atEnd)
            return std::move(cutter.frames);
        if (advanced)
            held = 0;
        else if (wanted >= maxRecordBytes)
            throw Error("a record is larger than the limit of " + std::to_string(maxRecordBytes >> 30) + " GiB");
        else
            wanted *= 2;
    }
    return {};
}

} // namespace spanreel
