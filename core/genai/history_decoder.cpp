#include "core/genai/history_decoder.h"

#include "core/base/text.h"
#include "core/formats/json_extent.h"
#include "core/otlp/decode.h"

#include <algorithm>

namespace spanreel {
namespace {

constexpr std::size_t npos = std::string_view::npos;

std::string inQuotes(std::string_view key)
{
    return '"' + std::string(key) + '"';
}

/// rfind() takes a byte at a time, and a tool's result may have no comma for a long way.
std::size_t lastComma(std::string_view text)
{
    constexpr std::size_t stride = 64;
    while (text.size() > stride && text.find(',', text.size() - stride) == npos)
        text.remove_suffix(stride);
    return text.rfind(',');
}

struct WrittenValue {
    std::string_view opening; ///< `"key","value":{"stringValue":"`
    std::string_view text;
};

/// Nothing unless the key stands in the span just once, and is followed by a string value.
std::optional<WrittenValue> findValue(std::string_view raw, std::string_view key)
{
    const std::string quoted = inQuotes(key);
    const std::size_t keyAt = raw.find(quoted);
    const std::size_t brace = raw.find_first_of("{}", keyAt);
    if (brace == npos || raw[brace] != '{')
        return std::nullopt;
    const std::size_t open = raw.find('"', raw.find(':', brace));
    if (open == npos || trimmed(raw.substr(brace + 1, open - brace - 1)) != "\"stringValue\":")
        return std::nullopt;
    const std::size_t end = skipJsonString(raw, open);
    if (end == npos || contains(raw.substr(end), quoted))
        return std::nullopt;
    return WrittenValue{raw.substr(keyAt, open + 1 - keyAt), raw.substr(open + 1, end - open - 2)};
}

} // namespace

Span HistoryDecoder::decode(std::string raw)
{
    if (const auto place = placeIn(raw); place && std::string_view(raw).substr(*place).starts_with(m_writtenStart))
        if (auto span = decodeWithoutStart(raw.substr(0, *place).append(raw, *place + m_writtenStart.size())))
            return std::move(*span);
    constexpr std::size_t worthKeeping = 2 << 10;
    if (raw.size() < worthKeeping)
        return decodeSpan(std::move(raw), Encoding::Json);
    Span span = decodeSpan(raw, Encoding::Json);
    learn(raw, span);
    return span;
}

std::optional<std::size_t> HistoryDecoder::placeIn(std::string_view head) const
{
    const std::size_t openingAt = m_start.empty() ? npos : head.find(m_opening);
    return openingAt == npos ? std::nullopt : std::optional(openingAt + m_opening.size());
}

std::optional<Span> HistoryDecoder::decodeWithoutStart(const std::string &shortened)
{
    const auto written = findValue(shortened, m_key);
    Span span = decodeSpan(shortened, Encoding::Json);
    if (!written || !span.attributes[m_key].isString())
        return std::nullopt;
    Value &value = span.attributes.slot(m_key);
    std::string whole;
    whole.reserve(m_start.size() + value.text().size());
    whole.append(m_start).append(value.text());
    m_lastPlace = static_cast<std::size_t>(written->text.data() - shortened.data());
    extendStart(written->text, value.text());
    value = std::move(whole);
    return span;
}

void HistoryDecoder::learn(const std::string &raw, const Span &span)
{
    const Value::Object &attributes = span.attributes.members();
    const auto longest =
        std::ranges::max_element(attributes, {}, [](const Value::Member &one) { return one.value.text().size(); });
    const auto written = longest == attributes.end() ? std::nullopt : findValue(raw, longest->key);
    if (!written || !longest->value.isString())
        return;
    m_key = longest->key;
    m_opening = written->opening;
    m_lastPlace = static_cast<std::size_t>(written->text.data() - raw.data());
    m_writtenStart.clear();
    m_start.clear();
    extendStart(written->text, longest->value.text());
}

void HistoryDecoder::extendStart(std::string_view written, std::string_view text)
{
    const std::size_t comma = lastComma(written);
    const bool mayHaveLaterComma = comma != npos && contains(written.substr(comma), "\\u002");
    if (comma == npos || mayHaveLaterComma)
        return;
    m_writtenStart += written.substr(0, comma + 1);
    m_start += text.substr(0, lastComma(text) + 1);
}

} // namespace spanreel
