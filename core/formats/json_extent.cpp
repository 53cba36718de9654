#include "core/formats/json_extent.h"

#include "core/base/text.h"
#include "core/formats/limits.h"

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#if defined(__GNUC__) && defined(__x86_64__)
#define MAY_HAVE_AVX2
#include <immintrin.h>
#endif

namespace spanreel {
namespace {

constexpr std::size_t scanBlockSize = 64;

/// A bit for each byte of the block that equals `wanted`.
std::uint64_t bitsOneByOne(const char *block, char wanted)
{
    std::uint64_t bits = 0;
    for (std::size_t at = 0; at < scanBlockSize; ++at)
        bits |= std::uint64_t{block[at] == wanted} << at;
    return bits;
}

/// Messages are JSON within JSON, with an escaped quote every few bytes, so it takes a block at a time.
template <auto bitsOf> std::size_t skipString(std::string_view text, std::size_t open)
{
    constexpr std::uint64_t oddBits = 0xAAAAAAAAAAAAAAAA;
    std::size_t at = open + 1;
    std::uint64_t firstIsEscaped = 0;
    for (; at + scanBlockSize <= text.size(); at += scanBlockSize) {
        const char *block = text.data() + at;
        const std::uint64_t backslashes = bitsOf(block, '\\') & ~firstIsEscaped;
        // The borrow runs along each row of backslashes, and marks every other one and what follows an odd row.
        const std::uint64_t marks = (((backslashes << 1) | oddBits) - backslashes) ^ oddBits;
        const std::uint64_t escaped = (marks ^ backslashes) | firstIsEscaped;
        firstIsEscaped = (marks & backslashes) >> (scanBlockSize - 1);
        if (const std::uint64_t ends = (bitsOf(block, '"') & ~escaped) | bitsOf(block, '\n')) {
            const std::size_t end = at + static_cast<std::size_t>(std::countr_zero(ends));
            return text[end] == '"' ? end + 1 : end;
        }
    }
    for (bool isEscaped = firstIsEscaped != 0; at < text.size(); ++at) {
        if (text[at] == '\n')
            return at;
        if (text[at] == '"' && !isEscaped)
            return at + 1;
        isEscaped = text[at] == '\\' && !isEscaped;
    }
    return std::string_view::npos;
}

#ifdef MAY_HAVE_AVX2
[[gnu::target("avx2")]] std::uint64_t bitsWithAvx2(const char *block, char wanted)
{
    const auto *halves = reinterpret_cast<const __m256i *>(block);
    const __m256i pattern = _mm256_set1_epi8(wanted);
    const int low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves), pattern));
    const int high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves + 1), pattern));
    return static_cast<std::uint32_t>(low) | static_cast<std::uint64_t>(high) << 32;
}

[[gnu::target("avx2"), gnu::flatten]] std::size_t skipStringWithAvx2(std::string_view text, std::size_t open)
{
    return skipString<bitsWithAvx2>(text, open);
}
#endif

/// Tells `observer` of each string, bracket and comma.
template <class Observer> JsonExtent scan(std::string_view text, Observer &observer)
{
    std::size_t depth = 0;
    char previous = 0;
    for (std::size_t at = 0; at < text.size();) {
        const char c = text[at];
        if (c == '"') {
            const std::size_t open = at;
            at = skipJsonString(text, open);
            if (at == std::string_view::npos)
                break;
            if (at == open + 1 || text[at - 1] != '"')
                return {at, JsonExtent::End::Broken};
            observer.string(open, at, previous);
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
        if (c == '{' || c == '[' || c == '}' || c == ']' || c == ',')
            observer.mark(at);
        ++at;
        if (c == '{' || c == '[')
            ++depth;
        else if ((c == '}' || c == ']') && depth-- <= 1)
            return {at, JsonExtent::End::Closed};
        previous = isSpace(c) ? previous : c;
    }
    return {text.size(), JsonExtent::End::Open};
}

struct NoObserver {
    void string(std::size_t, std::size_t, char) {}
    void mark(std::size_t) {}
};

/// Only these are cut into, since no record has such a key for something of its own.
bool leadsToRecords(std::string_view key)
{
    const bool isOtlpGroup =
        key.starts_with("resource") || key.starts_with("scope") || key.starts_with("instrumentation");
    const std::string lower = asciiLower(key);
    return (isOtlpGroup && (lower.ends_with("spans") || lower.ends_with("logs") || lower.ends_with("metrics"))) ||
           isOneOf(key, {"batches", "spans", "logRecords", "log_records", "metrics", "result", "data", "trace",
                         "traces", "runs", "sessionSpans"});
}

/// Finds the last place to cut at within the outermost list that has one, so that small groups stay whole.
class CutFinder {
public:
    CutFinder(std::string_view text, std::size_t reopenedSize) : m_text(text), m_reopenedSize(reopenedSize) {}

    void string(std::size_t open, std::size_t end, char previous)
    {
        if (m_depthBeyond > 0 || m_open.empty() || m_open.back().isList || previous == ':')
            return;
        Level &level = m_open.back();
        level.memberStart = open;
        level.key = m_text.substr(open + 1, end - open - 2);
        const bool isLate = level.start < m_reopenedSize && open >= m_reopenedSize;
        if (isLate &&
            isOneOf(level.key, {"resource", "scope", "instrumentationLibrary", "instrumentation_library", "processes"}))
            throw NeedsWholeDocument("\"" + std::string(level.key) +
                                     "\" comes after the many records that it describes");
    }

    void mark(std::size_t at)
    {
        const char c = m_text[at];
        if (c == '{' || c == '[')
            enter(at);
        else if (m_depthBeyond > 0)
            m_depthBeyond -= c == ',' ? 0 : 1;
        else if (c == ',')
            comma(at);
        else
            m_open.pop_back();
    }

    std::optional<DocumentPiece> piece() const
    {
        if (m_atCut.empty())
            return std::nullopt;
        DocumentPiece piece{.length = m_cut, .resumeAt = m_cut + 1, .reopening = {.depth = m_atCut.size()}};
        std::string &reopening = piece.reopening.text;
        for (const Level &level : m_atCut) {
            piece.closing.insert(0, level.isList ? "]" : "}");
            reopening += level.isList ? "[" : "{" + level.keptMembers + "\"" + std::string(level.key) + "\":";
        }
        std::ranges::replace(reopening, '\n', ' '); // or its lines would be counted again
        return piece;
    }

private:
    struct Level {
        std::size_t start = 0;
        bool isList = false;
        std::size_t memberStart = 0;
        std::string_view key{};
        bool valueIsList = false;
        std::string keptMembers{}; ///< those so far that may describe the records
    };

    void enter(std::size_t at)
    {
        constexpr std::size_t deepest = 12;
        const bool isList = m_text[at] == '[';
        if (m_depthBeyond == 0 && !m_open.empty())
            m_open.back().valueIsList = isList;
        const bool isOnPath = m_depthBeyond == 0 && m_open.size() < deepest &&
                              (m_open.empty() || m_open.back().isList || leadsToRecords(m_open.back().key));
        if (isOnPath)
            m_open.push_back({at, isList});
        else
            ++m_depthBeyond;
    }

    void comma(std::size_t at)
    {
        constexpr std::size_t longestKept = 64 << 10;
        Level &level = m_open.back();
        if (level.isList && (m_atCut.empty() || m_open.size() <= m_atCut.size())) {
            m_cut = at;
            m_atCut = m_open;
        } else if (!level.isList && !std::exchange(level.valueIsList, false) &&
                   level.keptMembers.size() < longestKept && !leadsToRecords(level.key) && level.memberStart > 0) {
            level.keptMembers += m_text.substr(level.memberStart, at + 1 - level.memberStart);
        }
    }

    std::string_view m_text;
    std::size_t m_reopenedSize;
    std::vector<Level> m_open;
    std::size_t m_depthBeyond = 0; ///< within something that is never cut
    std::size_t m_cut = 0;
    std::vector<Level> m_atCut;
};

} // namespace

std::size_t skipJsonString(std::string_view text, std::size_t open)
{
#ifdef MAY_HAVE_AVX2
    if (__builtin_cpu_supports("avx2"))
        return skipStringWithAvx2(text, open);
#endif
    return skipString<bitsOneByOne>(text, open);
}

bool isPrintedByNode(std::string_view text)
{
    const std::string_view inside =
        text.starts_with("{\n") || text.starts_with("{\r\n") ? text.substr(text.find('\n') + 1) : "";
    return inside.starts_with("  resource: {") || inside.starts_with("  traceId: '");
}

JsonExtent measureJson(std::string_view text)
{
    if (isPrintedByNode(text)) { // its quotes are of three kinds, but only its last line starts with a brace
        const std::size_t last = text.find("\n}");
        return last == std::string_view::npos ? JsonExtent{text.size(), JsonExtent::End::Open}
                                              : JsonExtent{last + 2, JsonExtent::End::Closed};
    }
    NoObserver none;
    return scan(text, none);
}

std::optional<DocumentPiece> cutDocument(std::string_view text, const Reopening &reopened, bool isLast)
{
    if (!text.starts_with('{') && !text.starts_with('['))
        return std::nullopt;
    CutFinder finder(text, reopened.text.size());
    const JsonExtent extent = scan(text, finder);
    if (extent.end != JsonExtent::End::Open || isLast)
        return DocumentPiece{.length = extent.length, .resumeAt = extent.length};
    auto piece = finder.piece();
    const bool goesDeeper = piece && piece->reopening.depth > reopened.depth;
    return goesDeeper && text.size() < longestWholeDocument ? std::nullopt : piece;
}

} // namespace spanreel
