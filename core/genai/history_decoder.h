#pragma once

#include "core/otlp/records.h"

namespace spanreel {

/// Decodes OTLP/JSON spans as decodeSpan() does. Where a span's longest attribute starts as the last span's did, as a
/// re-sent history does, that start is not parsed again.
class HistoryDecoder {
public:
    Span decode(std::string raw);

private:
    std::optional<Span> decodeWithoutStart(const std::string &raw);
    void learn(const std::string &raw, const Span &span);
    void extendStart(std::string_view written, std::string_view text);

    std::string m_key;
    std::string m_opening; ///< from the key to the quote that opens its value
    // The value up to its last comma, where no escape can be cut in two.
    std::string m_writtenStart;
    std::string m_start;
};

} // namespace spanreel
