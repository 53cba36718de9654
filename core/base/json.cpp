#include "core/base/json.h"

#include "core/base/json_errors.h"
#include "core/base/text.h"

#include <simdjson.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>

namespace spanreel {
namespace {

Value fromDom(simdjson::dom::element element)
{
    using Type = simdjson::dom::element_type;
    switch (element.type()) {
    case Type::ARRAY: {
        const simdjson::dom::array array = element.get_array().value_unsafe();
        Value::Array items;
        items.reserve(array.size());
        for (const auto item : array)
            items.push_back(fromDom(item));
        return items;
    }
    case Type::OBJECT: {
        const simdjson::dom::object object = element.get_object().value_unsafe();
        Value::Object members;
        members.reserve(object.size());
        for (const auto member : object)
            members.push_back({std::string(member.key), fromDom(member.value)});
        return members;
    }
    case Type::INT64: return element.get_int64().value_unsafe();
    case Type::UINT64: return Value::BigNumber{std::to_string(element.get_uint64().value_unsafe())};
    case Type::DOUBLE: return element.get_double().value_unsafe();
    case Type::STRING: return element.get_string().value_unsafe();
    case Type::BOOL: return element.get_bool().value_unsafe();
    default: return {};
    }
}

void appendDouble(std::string &out, double number)
{
    if (std::isnan(number)) {
        out += "\"NaN\"";
        return;
    }
    if (std::isinf(number)) {
        out += number > 0 ? "\"Infinity\"" : "\"-Infinity\"";
        return;
    }
    std::array<char, 48> digits{};
    const double size = std::abs(number);
    const auto format = size >= 1e-7 && size < 1e16 ? std::chars_format::fixed : std::chars_format::general;
    const std::string_view text(digits.data(),
                                std::to_chars(digits.data(), digits.data() + digits.size(), number, format).ptr);
    out += text;
    if (text.find_first_of(".e") == std::string_view::npos)
        out += ".0";
}

/// A negative indent writes one line.
void append(std::string &out, const Value &value, int indent)
{
    const int inner = indent < 0 ? indent : indent + 2;
    const auto newLine = [&out](int width) {
        if (width >= 0)
            out.append("\n").append(static_cast<std::size_t>(width), ' ');
    };
    const auto appendAll = [&](char open, const auto &elements, char close, const auto &appendOne) {
        out += open;
        for (const auto &element : elements) {
            if (&element != elements.data())
                out += ',';
            newLine(inner);
            appendOne(element);
        }
        newLine(elements.empty() ? -1 : indent);
        out += close;
    };
    switch (value.type()) {
    case Value::Type::Null: out += "null"; break;
    case Value::Type::Bool: out += value.toBool().value_or(false) ? "true" : "false"; break;
    case Value::Type::Int: out += std::to_string(value.toInt().value_or(0)); break;
    case Value::Type::Double: appendDouble(out, value.toDouble().value_or(0)); break;
    case Value::Type::BigNumber: out += value.text(); break;
    case Value::Type::String: appendJsonString(out, value.text()); break;
    case Value::Type::Bytes: appendJsonString(out, encodeBase64(value.text())); break;
    case Value::Type::Array:
        appendAll('[', value.items(), ']', [&](const Value &item) { append(out, item, inner); });
        break;
    case Value::Type::Object:
        appendAll('{', value.members(), '}', [&](const Value::Member &member) {
            appendJsonString(out, member.key);
            out += indent < 0 ? ":" : ": ";
            append(out, member.value, inner);
        });
        break;
    }
}

/// The place of the next byte that may need an escape. Looks at eight at a time, except near the end.
std::size_t skipPlain(std::string_view text, std::size_t from)
{
    static_assert(std::endian::native == std::endian::little);
    constexpr std::uint64_t ones = 0x0101010101010101;
    // Sets the top bit of each byte that is below the limit; only bytes after such a one can be marked wrongly.
    const auto below = [](std::uint64_t word, unsigned limit) { return (word - ones * limit) & ~word & ones * 0x80; };
    for (std::uint64_t word = 0; from + sizeof word <= text.size(); from += sizeof word) {
        std::memcpy(&word, text.data() + from, sizeof word);
        const auto equal = [&](unsigned byte) { return below(word ^ ones * byte, 1); };
        if (const auto marks = below(word, 0x20) | equal('"') | equal('\\') | equal(0x7F) | equal(0xC2))
            return from + static_cast<std::size_t>(std::countr_zero(marks)) / 8;
    }
    return from;
}

} // namespace

std::optional<Value> parseJson(std::string_view text)
{
    constexpr std::size_t keptCapacity = 8 << 20;
    thread_local simdjson::dom::parser shared;
    simdjson::dom::parser once;
    simdjson::dom::parser &parser = text.size() > keptCapacity ? once : shared;
    if (text.empty() ||
        (parser.capacity() < text.size() && parser.allocate(text.size() + text.size() / 4, maxValueDepth)))
        return std::nullopt;
    simdjson::dom::element root;
    const auto error = parser.parse(text.data(), text.size()).get(root);
    if (!error)
        return fromDom(root);
    if (isAboutNumber(error)) // simdjson stops at 64 bits
        if (Salvage salvage = salvageJson(text); salvage.complete && !salvage.python)
            return std::move(salvage.value);
    return std::nullopt;
}

void appendJsonString(std::string &out, std::string_view text)
{
    if (!isValidUtf8(text)) {
        appendJsonString(out, repairUtf8(text));
        return;
    }
    out += '"';
    std::size_t copied = 0;
    for (std::size_t i = skipPlain(text, 0); i < text.size(); i = skipPlain(text, i + 1)) {
        auto byte = static_cast<unsigned char>(text[i]);
        // DEL and the C1 controls are legal in JSON, but a terminal would obey them.
        const bool c1 = byte == 0xC2 && static_cast<unsigned char>(text[i + 1]) < 0xA0;
        if (byte >= 0x20 && byte != '"' && byte != '\\' && byte != 0x7F && !c1)
            continue;
        out += text.substr(copied, i - copied);
        if (c1)
            byte = static_cast<unsigned char>(text[++i]);
        copied = i + 1;
        constexpr std::string_view named = "\"\\\n\r\t";
        constexpr std::string_view hex = "0123456789abcdef";
        out += '\\';
        if (const std::size_t found = named.find(static_cast<char>(byte)); found != std::string_view::npos)
            out += "\"\\nrt"[found];
        else
            out += {'u', '0', '0', hex[byte >> 4], hex[byte & 15]};
    }
    out += text.substr(copied);
    out += '"';
}

void appendJson(std::string &out, const Value &value)
{
    append(out, value, -1);
}

std::string toJson(const Value &value)
{
    std::string out;
    append(out, value, -1);
    return out;
}

std::string toPrettyJson(const Value &value)
{
    std::string out;
    append(out, value, 0);
    return out;
}

Value unfolded(const Value &value)
{
    const std::string_view text = trimmed(value.text());
    if (text.starts_with('{') || text.starts_with('['))
        if (auto parsed = parseJson(text))
            return std::move(*parsed);
    return value;
}

} // namespace spanreel
