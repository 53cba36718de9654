// simdjson steps through some eighty tokens for a small span, which was a third of the time to load it. This compares
// whole stretches such as `,"parentSpanId":"` instead. It knows only the plainest spelling of each field, and leaves
// every other span, and all that is around the spans, to the full decoder.
#include "core/otlp/compact_json.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/otlp/decode_detail.h"
#include "core/otlp/digits.h"

#include <algorithm>
#include <limits>
#include <random>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace spanreel {
namespace {

/// Long strings are read faster by simdjson.
constexpr std::size_t longestSmallSpan = 16 << 10;

constexpr int stride = 16;

/// A bit for each of the next `stride` bytes that is a quote, a backslash or a control character.
[[gnu::always_inline]] inline unsigned specialBytesAt(const char *text)
{
#ifdef __SSE2__
    using Bytes = std::uint8_t __attribute__((vector_size(stride)));
    Bytes bytes;
    std::memcpy(&bytes, text, sizeof bytes);
    const auto isSpecial = std::bit_cast<__m128i>((bytes == '"') | (bytes == '\\') | (bytes < ' '));
    return static_cast<unsigned>(_mm_movemask_epi8(isSpecial));
#else
    unsigned bits = 0;
    for (int at = 0; at < stride; ++at)
        bits |= unsigned{text[at] == '"' || text[at] == '\\' || static_cast<unsigned char>(text[at]) < ' '} << at;
    return bits;
#endif
}

/// Reads the object that its text starts with. After a surprise, what it gave means nothing.
/// It may look past the end of the text by less than `jsonPadding`.
class CompactCursor {
public:
    explicit CompactCursor(std::string_view text)
        : m_start(text.data()), m_at(m_start), m_end(m_start + std::min(text.size(), longestSmallSpan))
    {
    }

    /// These two give the object's length, or 0 after a surprise.
    [[gnu::flatten]] std::size_t readSpan(Span &span, KeyFilter filter)
    {
        expect(R"({"traceId":")");
        span.traceId.high = sixteenDigits();
        span.traceId.low = sixteenDigits();
        expect(R"(","spanId":")");
        span.spanId = sixteenDigits();
        expect("\"");
        while (!m_isSurprised && !take("}")) {
            const char *before = m_at;
            readFields(span, filter);
            require(m_at != before);
        }
        return length();
    }

    std::size_t skipObject()
    {
        expect("{");
        skipToClosingBrace();
        return length();
    }

private:
    std::size_t length() const { return m_isSurprised || m_at > m_end ? 0 : static_cast<std::size_t>(m_at - m_start); }

    void require(bool isUsual) { m_isSurprised = m_isSurprised || !isUsual; }

    bool take(std::string_view text)
    {
        if (m_at >= m_end || std::memcmp(m_at, text.data(), text.size()) != 0)
            return false;
        m_at += text.size();
        return true;
    }

    void expect(std::string_view text) { require(take(text)); }

    template <class Number> Number takeParsed(std::optional<Number> parsed, std::size_t length)
    {
        require(parsed.has_value());
        m_at += parsed ? length : 0;
        return parsed.value_or(0);
    }

    std::uint64_t sixteenDigits() { return takeParsed(m_at < m_end ? parseSixteenDigits(m_at) : std::nullopt, 16); }

    Nanos time()
    {
        constexpr std::size_t quotedLength = 21;
        const auto time = takeParsed(m_at < m_end ? parseUsualTime({m_at, quotedLength}) : std::nullopt, quotedLength);
        require(time <= std::numeric_limits<Nanos>::max());
        return static_cast<Nanos>(time);
    }

    std::int64_t number()
    {
        std::size_t digits = 0;
        while (m_at + digits < m_end && isDigit(m_at[digits]))
            ++digits;
        return takeParsed(parseUsualCount({m_at, digits}), digits);
    }

    /// These two start within a string, and end after it.
    std::string_view textWithoutEscapes()
    {
        const char *start = m_at;
        for (; m_at < m_end; m_at += stride) {
            if (const unsigned special = specialBytesAt(m_at)) {
                m_at += std::countr_zero(special);
                break;
            }
        }
        const std::string_view text(start, m_at);
        expect("\"");
        return text;
    }

    void skipText()
    {
        unsigned escaped = 0; // a bit, like those of `special`
        for (; m_at < m_end; m_at += stride, escaped >>= stride) {
            for (unsigned special = specialBytesAt(m_at); special != 0; special &= special - 1) {
                const int at = std::countr_zero(special);
                const bool isEscaped = (escaped >> at & 1) != 0;
                if (m_at[at] == '\\' && !isEscaped) {
                    escaped = 2U << at;
                } else if (m_at[at] < ' ' || !isEscaped) {
                    m_at += at;
                    expect("\"");
                    return;
                }
            }
        }
        require(false);
    }

    void skipToClosingBrace()
    {
        for (int depth = 1; depth > 0 && !m_isSurprised;) {
            if (take("\"")) {
                skipText();
            } else if (take("{") || take("[")) {
                ++depth;
            } else if (take("}") || take("]")) {
                --depth;
            } else {
                require(m_at < m_end && *m_at != '\\');
                m_at += m_isSurprised ? 0 : 1;
            }
        }
    }

    /// In the Collector's order, so that one call usually reads them all.
    void readFields(Span &span, KeyFilter filter)
    {
        if (take(R"(,"parentSpanId":")")) {
            span.parentId = *m_at == '"' ? 0 : sixteenDigits();
            expect("\"");
        }
        if (take(R"(,"flags":)"))
            span.flags = static_cast<std::uint32_t>(number());
        if (take(R"(,"name":")"))
            span.name = textWithoutEscapes();
        if (take(R"(,"kind":)"))
            span.kind = static_cast<int>(number());
        if (take(R"(,"startTimeUnixNano":)"))
            span.start = time();
        if (take(R"(,"endTimeUnixNano":)"))
            span.end = time();
        if (take(R"(,"attributes":[)"))
            readAttributes(span, filter);
        if (take(R"(,"status":{)")) {
            if (take(R"("code":)"))
                span.status = static_cast<int>(number());
            expect("}");
        }
        // JavaScript writes what is empty, too.
        if (*m_at == ',')
            skipEmptyFields();
    }

    void skipEmptyFields()
    {
        for (const std::string_view empty : {R"(,"droppedAttributesCount":0)", R"(,"events":[])", R"(,"links":[])",
                                             R"(,"droppedEventsCount":0)", R"(,"droppedLinksCount":0)"})
            take(empty);
    }

    void readAttributes(Span &span, KeyFilter filter)
    {
        require(span.attributeCount == 0); // a second list would replace the first
        if (take("]"))
            return;
        do {
            ++span.attributeCount;
            readAttribute(span.attributes, filter);
        } while (!m_isSurprised && take(","));
        expect("]");
    }

    void readAttribute(Value &attributes, KeyFilter filter)
    {
        expect(R"({"key":")");
        const std::string_view key = textWithoutEscapes();
        expect(R"(,"value":{)");
        const KeyUse use = filter(key);
        if (use >= KeyUse::Presence && attributes.isNull())
            attributes.editMembers().reserve(detail::usualAttributesOfSpan);
        if (use == KeyUse::Read) {
            attributes.editMembers().emplace_back(std::string(key), scalar());
            expect("}}");
            return;
        }
        if (use == KeyUse::Presence)
            attributes.editMembers().emplace_back(std::string(key), Value());
        if (take(R"("stringValue":")")) {
            skipText();
            expect("}");
        } else if (take(R"("intValue":)")) {
            integer();
            expect("}");
        } else if (use == KeyUse::Check) {
            boolean();
            expect("}");
        } else {
            skipToClosingBrace();
        }
        expect("}");
    }

    std::int64_t integer()
    {
        const bool isQuoted = take("\"");
        const std::int64_t integer = number();
        require(!isQuoted || take("\""));
        return integer;
    }

    Value scalar()
    {
        if (take(R"("stringValue":")"))
            return textWithoutEscapes();
        if (take(R"("intValue":)"))
            return integer();
        return boolean();
    }

    bool boolean()
    {
        const bool isTrue = take(R"("boolValue":true)");
        require(isTrue || take(R"("boolValue":false)"));
        return isTrue;
    }

    const char *m_start;
    const char *m_at;
    const char *m_end;
    bool m_isSurprised = false;
};

/// Random, so that no span in the input can pass for the stand-in of a list.
SpanId idOfStandIn(std::size_t list)
{
    static const std::uint64_t first = std::uint64_t{std::random_device()()} << 31;
    return first + list;
}

/// A request's spans, and the request without them.
class SpanTaker {
public:
    SpanTaker(std::string_view json, KeyFilter filter) : m_rest(json), m_filter(filter) {}

    /// False if this is not worth it, or cannot be done. Throws Error for a span that cannot be read.
    bool takeSpans()
    {
        constexpr std::string_view opening = R"("spans":[)";
        for (;;) {
            const std::size_t found = m_rest.substr(0, longestSmallSpan).find(opening);
            if (found == std::string_view::npos)
                break;
            m_envelope += m_rest.substr(0, found + opening.size());
            m_rest.remove_prefix(found + opening.size());
            if (!takeList())
                return false;
            m_listEnds.push_back(m_spans.size());
            m_envelope += R"({"spanId":")" + toHex(idOfStandIn(m_listEnds.size())) + "\"}";
        }
        if (m_rest.size() > longestSmallSpan)
            return false;
        m_envelope += m_rest;
        return true;
    }

    /// Nothing unless the lists that were taken are the scopes' own, and all that the request holds.
    std::optional<Request> decodeEnvelope()
    {
        DecodedRequest decoded = decodeRequest(std::move(m_envelope), Encoding::Json);
        std::size_t lists = 0;
        for (const ResourceGroup &resource : decoded.request) {
            for (const ScopeGroup &scope : resource.scopes) {
                ++lists;
                if (scope.spans.size() != 1 || scope.spans.front().spanId != idOfStandIn(lists))
                    return std::nullopt;
            }
        }
        const bool isWhole = decoded.unreadable.empty() && lists == m_listEnds.size();
        return isWhole ? std::optional(std::move(decoded.request)) : std::nullopt;
    }

    void tell(RequestVisitor &visitor, Request envelope)
    {
        std::size_t next = 0;
        auto listEnd = m_listEnds.begin();
        for (ResourceGroup &resource : envelope) {
            for (ScopeGroup &scope : resource.scopes) {
                visitor.beginScope();
                for (const std::size_t end = *listEnd++; next < end; ++next)
                    visitor.span(std::move(m_spans[next].span), m_spans[next].raw);
                visitor.endScope(std::move(scope.scope));
            }
            visitor.endResource(std::move(resource.resource));
        }
    }

private:
    struct Taken {
        Span span;
        std::string_view raw;
    };

    bool takeList()
    {
        while (takeSpan()) {
            if (!m_rest.starts_with(','))
                return m_rest.starts_with(']');
            m_rest.remove_prefix(1);
        }
        return false;
    }

    bool takeSpan()
    {
        constexpr std::size_t usualLength = 400;
        if (m_spans.size() == 1)
            m_spans.reserve(m_rest.size() / usualLength);
        auto &[span, raw] = m_spans.emplace_back();
        raw = m_rest.substr(0, CompactCursor(m_rest).readSpan(span, m_filter));
        m_bytesToSpare += static_cast<std::ptrdiff_t>(raw.size());
        if (raw.empty()) {
            raw = m_rest.substr(0, CompactCursor(m_rest).skipObject());
            m_bytesToSpare -= static_cast<std::ptrdiff_t>(raw.size());
            if (raw.empty() || m_bytesToSpare < 0)
                return false;
            span = detail::decodeJsonSpan(raw, m_filter);
        }
        m_rest.remove_prefix(raw.size());
        return true;
    }

    std::string_view m_rest;
    KeyFilter m_filter;
    std::string m_envelope; ///< in place of each list of spans it has one span, a stand-in
    std::vector<Taken> m_spans;
    std::vector<std::size_t> m_listEnds;
    std::ptrdiff_t m_bytesToSpare = 2 << 10; ///< an unusual span is read twice, which pays only among usual ones
};

} // namespace

bool walkCompactSpans(std::string_view json, RequestVisitor &visitor, KeyFilter filter)
{
    if (!json.starts_with(R"({"resourceSpans":[{)"))
        return false;
    SpanTaker taker(json, filter);
    std::optional<Request> envelope;
    try {
        if (taker.takeSpans() && isValidUtf8(json))
            envelope = taker.decodeEnvelope();
    } catch (const Error &) {
        return false; // the full walk says where and why
    }
    if (envelope)
        taker.tell(visitor, std::move(*envelope));
    return envelope.has_value();
}

} // namespace spanreel
