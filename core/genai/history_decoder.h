#pragma once

#include "core/otlp/records.h"

namespace spanreel {

/// Decodes OTLP/JSON spans as decodeSpan() does. Where a span's longest attribute starts as the last span's did, as a
/// re-sent history does, that start is not parsed again.
class HistoryDecoder {
public:
    Span decode(std::string raw);

    // For a reader that can tell whether a span has the kept start without reading it.
    std::string_view writtenStart() const { return m_writtenStart; }
    /// How far into the last span the start was.
    std::size_t lastPlace() const { return m_lastPlace; }
    /// Where the start would stand in a span that begins with `head`.
    std::optional<std::size_t> placeIn(std::string_view head) const;
    /// Of a span from which the start has been cut out. Nothing if it must be decoded whole.
    std::optional<Span> decodeWithoutStart(const std::string &shortened);

private:
    void learn(const std::string &raw, const Span &span);
    void extendStart(std::string_view written, std::string_view text);

    std::string m_key;
    std::string m_opening; ///< from the key to the quote that opens its value
    // The value up to its last comma, where no escape can be cut in two.
    std::string m_writtenStart;
    std::string m_start;
    std::size_t m_lastPlace = 0;
};

} // namespace spanreel
