#include "core/formats/framing.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/otlp/decode.h"
#include "core/otlp/encode.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace spanreel {
namespace {

using Layout = FrameReader::Layout;

constexpr std::size_t readBlockSize = 1 << 20;
constexpr std::string_view zstdMagic = "\x28\xB5\x2F\xFD";
constexpr std::size_t prefixSize = 4;
constexpr std::size_t longestHeader = 12; // a length prefix, a tag, a varint and the next tag

std::uint64_t linesIn(std::string_view text)
{
    std::uint64_t lines = 0;
    for (std::size_t at = text.find('\n'); at != std::string_view::npos; at = text.find('\n', at + 1))
        ++lines;
    return lines;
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
    return first && *first <= prefixedLength(bytes) ? std::optional(Frame::Kind::Protobuf) : std::nullopt;
}

Layout sniffLayout(std::string_view head)
{
    const auto first = static_cast<unsigned char>(head.front());
    if (first == 0 ||
        (first < 0x80 && !isSpace(head.front()) && first != '\x1E' && first != '\x1B' &&
         head.substr(0, 64).find('\x12') != std::string_view::npos && prefixedKind(head)) ||
        first < '\t')
        return Layout::LengthPrefixed;
    // Protobuf starts with a newline too, but no text holds the tag of its field 2.
    return first == '\n' && head.substr(0, 1 << 16).find('\x12') != std::string_view::npos ? Layout::Protobuf
                                                                                           : Layout::Text;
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
    Cutter(std::string_view bytes, FrameReader::Position &position, bool atEnd, bool final)
        : m_rest(bytes), m_position(position), m_atEnd(atEnd), m_final(final)
    {
    }

    std::vector<Frame> cut()
    {
        while (!m_rest.empty() && cutOne()) {
        }
        return std::move(m_frames);
    }

    std::string_view rest() const { return m_rest; }

private:
    bool cutOne()
    {
        switch (m_position.layout) {
        case Layout::Protobuf: return bareProtobuf();
        case Layout::LengthPrefixed: return prefixed();
        case Layout::Csv: return csvRow();
        default: return text();
        }
    }

    /// What is no record cannot become one by waiting for its end, which an endless stream never has.
    bool hasWaitedEnough() const { return m_atEnd || m_rest.size() >= longestWholeDocument; }

    void countLines(std::string_view text) { m_position.line += linesIn(text); }

    void skip(std::size_t size)
    {
        m_rest.remove_prefix(size);
        m_position.offset += size;
    }

    bool emit(Frame::Kind kind, std::size_t size, std::string damage = {})
    {
        const bool hasLines = m_position.layout == Layout::Text || m_position.layout == Layout::Csv;
        m_frames.push_back(
            {kind, m_rest.substr(0, size), m_position.offset, hasLines ? m_position.line : 0, std::move(damage)});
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
        return hasWaitedEnough() &&
               emit(Frame::Kind::Damaged, m_rest.size(), "the rest of the file is not OTLP protobuf");
    }

    bool prefixed()
    {
        const std::size_t length = prefixedLength(m_rest);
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
        return unfinished
                   ? cutShort()
                   : hasWaitedEnough() && emit(Frame::Kind::Damaged, m_rest.size(), "the rest of the file is not OTLP");
    }

    /// Strict enough to find the next record in the middle of a damaged one.
    static bool startsRecord(std::string_view bytes)
    {
        const auto kind = prefixedKind(bytes);
        const std::size_t length = prefixedLength(bytes);
        return kind && length <= bytes.size() - prefixSize &&
               (kind != Frame::Kind::Protobuf || sniffProtobufSignal(bytes.substr(prefixSize, length)));
    }

    bool text()
    {
        const char first = m_rest.front();
        if (isSpace(first) || first == ',' || first == '\x1E' || first == '\x1A' ||
            m_rest.starts_with("\xEF\xBB\xBF")) {
            m_position.line += first == '\n' ? 1 : 0;
            skip(first == '\xEF' ? 3 : 1);
            return true;
        }
        const std::size_t newline = m_rest.find('\n');
        const bool mayBeJson = first == '{' || first == '[';
        if (newline == std::string_view::npos && !mayBeJson && m_rest.size() >= longestWholeDocument &&
            recordWithin(m_rest) > 1 << 10)
            return printedLine(m_rest);
        if (newline == std::string_view::npos && !m_atEnd)
            return false;
        const std::string_view current = trimmed(m_rest.substr(0, newline));
        if (first == '{' && newline != std::string_view::npos && current.ends_with('}') &&
            !continues(m_rest.substr(newline)))
            return json(current.size());
        if (first == '{' || (first == '[' && opensRecords(m_rest.substr(1))))
            return document();
        const bool mayOpenRecord = current.ends_with('{') && !m_atEnd && m_rest.size() - newline < 2 * longestHeader;
        if ((newline == std::string_view::npos && !m_final) || mayOpenRecord)
            return false;
        if (auto header = CsvHeader::parse(current)) {
            m_position.csv = std::move(*header);
            m_position.layout = Layout::Csv;
            skip(current.size());
            return true;
        }
        return printedLine(current);
    }

    bool json(std::size_t size)
    {
        const bool isFirstLine = m_position.line == 1;
        emit(Frame::Kind::Json, size);
        // Among JSON Lines a damaged line is a lost record; a file that is one document deserves more effort.
        m_frames.back().isDocument = isFirstLine && m_final && m_rest.size() <= 2;
        return true;
    }

    bool csvRow()
    {
        if (m_rest.starts_with('\n') || m_rest.starts_with('\r')) {
            countLines(m_rest.substr(0, 1));
            skip(1);
            return true;
        }
        const auto length = m_position.csv.lengthOfRow(m_rest);
        if (!length && !m_final)
            return false;
        emit(Frame::Kind::CsvRow, length.value_or(m_rest.size()));
        countLines(m_frames.back().bytes);
        return true;
    }

    /// Whether the next line carries on a document, which makes this line no record of its own.
    static bool continues(std::string_view following)
    {
        const std::size_t next = following.find_first_not_of(" \t\r\n");
        return next != std::string_view::npos &&
               (following[next] == ']' || following[next] == '}' || following[next] == ',');
    }

    static bool opensRecords(std::string_view following)
    {
        const std::size_t next = following.find_first_not_of(" \t\r\n");
        return next == std::string_view::npos || following[next] == '{' || following[next] == '[';
    }

    bool document()
    {
        const JsonExtent extent = measureJson(m_rest);
        if (extent.end == JsonExtent::End::Open && !m_final)
            return false;
        json(extent.length);
        Frame &frame = m_frames.back();
        countLines(frame.bytes);
        frame.isDocument = frame.isDocument || m_position.line > frame.line;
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
        if (!m_frames.empty() && m_frames.back().kind == Frame::Kind::Damaged) {
            m_frames.back().damage = "lines " + std::to_string(m_frames.back().line) + " to " +
                                     std::to_string(m_position.line) + " are not telemetry";
            skip(size);
            return true;
        }
        return emit(Frame::Kind::Damaged, size, "not telemetry: \"" + excerpt(current.substr(0, size), 60) + "\"");
    }

    std::string_view m_rest;
    FrameReader::Position &m_position;
    bool m_atEnd; ///< there is no more for now
    bool m_final; ///< nor will there be
    std::vector<Frame> m_frames;
};

} // namespace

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

void FrameReader::fill(char *bytes, std::size_t &held, std::size_t wanted)
{
    m_isDrained = !m_damage.empty();
    try {
        while (held < wanted && !m_isDrained) {
            const std::size_t got = m_stream.read(bytes + held, wanted - held);
            held += got;
            m_isDrained = got == 0;
        }
    } catch (const Error &error) {
        m_damage = error.what();
        m_isDrained = true;
    }
    std::memset(bytes + held, ' ', jsonPadding);
}

/// False if it is too early to tell.
bool FrameReader::findLayout(std::string_view &bytes)
{
    const std::size_t hole = leadingHole(bytes);
    bytes.remove_prefix(hole);
    m_position.offset += hole;
    const bool mayBeInHole = hole > 0 && !m_isDrained && bytes.size() <= 2 * prefixSize;
    if (bytes.empty() || mayBeInHole || (!hasEnded() && bytes.size() < fewestBytesToJudge))
        return false;
    m_position.layout = sniffLayout(bytes);
    return true;
}

std::vector<Frame> FrameReader::cutPiece(char *start, std::size_t size)
{
    const std::string_view text(start, size);
    const bool isLast = m_isDrained && hasEnded();
    std::optional<DocumentPiece> piece = cutDocument(text, m_reopening, isLast);
    if (!piece)
        return {};
    const Frame frame{.kind = Frame::Kind::Json,
                      .bytes = {start, piece->length + piece->closing.size()},
                      .offset = m_position.offset,
                      .line = m_position.line,
                      .continuesDocument = !m_reopening.text.empty(),
                      .isDocument = true};
    m_position.line += linesIn(text.substr(0, piece->resumeAt));
    m_reopening = std::move(piece->reopening);
    m_carried = m_reopening.text;
    m_carried += text.substr(piece->resumeAt);
    m_position.offset += piece->resumeAt - m_reopening.text.size();
    piece->closing.copy(start + piece->length, piece->closing.size());
    return {frame};
}

std::vector<Frame> FrameReader::next(FrameBuffer &buffer)
{
    // What follows a block's last whole record is carried over, so aim just past a whole number of records.
    const std::size_t usual = std::clamp<std::size_t>(m_lastFrameSize, 1 << 12, longestWholeDocument / 2);
    std::size_t held = m_carried.size();
    std::size_t wanted = std::max((readBlockSize / usual + 1) * usual + usual / 8, held + held / 2);
    m_carried.copy(buffer.reserve(wanted + 2 * jsonPadding), held);
    for (;; wanted *= 2) {
        char *bytes = buffer.reserve(wanted + 2 * jsonPadding);
        fill(bytes, held, wanted);
        std::string_view rest(bytes, held);
        const std::uint64_t before = m_position.offset;
        std::vector<Frame> frames;
        if (m_reopening.text.empty() && (m_position.layout != Layout::Unknown || findLayout(rest))) {
            Cutter cutter(rest, m_position, m_isDrained, m_isDrained && hasEnded());
            frames = cutter.cut();
            rest = cutter.rest();
        }
        const bool isStuck = m_position.offset == before;
        const bool isLongDocument =
            m_cutsDocuments && m_position.layout == Layout::Text && held >= longestWholeDocument;
        if (isStuck && (isLongDocument || !m_reopening.text.empty()))
            if (auto piece = cutPiece(bytes, held); !piece.empty()) {
                m_isExhausted = false;
                return piece;
            }
        if (!isStuck || m_isDrained) {
            m_carried = rest;
            m_isExhausted = m_isDrained;
            if (!frames.empty())
                m_lastFrameSize = frames.back().bytes.size();
            return frames;
        }
        if (wanted >= maxRecordBytes)
            throw Error("a record is larger than the limit of " + std::to_string(maxRecordBytes >> 30) + " GiB");
    }
}

} // namespace spanreel
