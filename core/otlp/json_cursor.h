#pragma once

// Steps through OTLP/JSON without building it. Only for decode_json.cpp and walk_json.cpp, since simdjson is heavy.
#include "core/base/error.h"
#include "core/otlp/decode.h"

#include <simdjson.h>

#include <bit>
#include <cstring>

namespace spanreel::cursor {

static_assert(jsonPadding >= simdjson::SIMDJSON_PADDING);

namespace od = simdjson::ondemand;
using od::json_type;

[[gnu::always_inline]] inline json_type typeOf(od::value &value)
{
    return value.type();
}

/// Within a string, how far the first of `marks` is; a quote must be among them. It takes eight bytes at a time, which
/// the padding allows.
template <char... marks> [[gnu::always_inline]] inline std::size_t lengthUntil(const char *text)
{
    static_assert(std::endian::native == std::endian::little);
    constexpr std::uint64_t ones = 0x0101010101010101;
    const auto zerosIn = [](std::uint64_t word) { return (word - ones) & ~word & (ones << 7); };
    for (std::size_t length = 0;; length += sizeof ones) {
        std::uint64_t word = 0;
        std::memcpy(&word, text + length, sizeof word);
        if (const std::uint64_t found = (zerosIn(word ^ (ones * marks)) | ...))
            return length + static_cast<std::size_t>(std::countr_zero(found)) / 8;
    }
}

/// Calls `visit(key, value)` for each member that is not null.
template <class Visit> void forEachField(od::value &value, Visit visit)
{
    for (auto result : value.get_object()) {
        od::field field = std::move(result);
        const char *key = field.key().raw();
        if (typeOf(field.value()) != json_type::null)
            visit(std::string_view(key, lengthUntil<'"'>(key)), field.value());
    }
}

template <class Visit> void forEachItem(od::value &value, Visit visit)
{
    for (auto result : value.get_array()) {
        od::value item = result.value();
        visit(item);
    }
}

[[gnu::always_inline]] inline bool is(std::string_view key, std::string_view camelCase, std::string_view snakeCase)
{
    return key == camelCase || key == snakeCase;
}

std::string_view text(od::value &value);
void unknownField(UnknownFields &fields, std::string_view key, od::value &value);
void attributedField(Attributed &owner, std::string_view key, od::value &value, KeyFilter filter = nullptr);
Span readSpan(od::value &object, KeyFilter filter);
/// `visitor`, if there is one, may do without the body.
Log readLog(od::value &object, const RequestVisitor *visitor = nullptr);

/// Runs `read(document, root)` and turns simdjson's failures into ours.
template <class Read> auto withDocument(std::string_view json, Read read)
{
    constexpr std::size_t keptCapacity = 16 << 20;
    thread_local od::parser shared; // one for each `Read`, so a walk may decode the span that it is at
    od::parser once;
    od::parser &parser = json.size() > keptCapacity ? once : shared;
    // Growing in steps spares a reallocation, and its page faults, for each slightly longer record.
    if (parser.capacity() < json.size() && parser.allocate(json.size() + json.size() / 4))
        throw std::bad_alloc();
    try {
        od::document document = parser.iterate(json.data(), json.size(), json.size() + jsonPadding);
        od::value root = document.get_value();
        return read(document, root);
    } catch (const simdjson::simdjson_error &error) {
        switch (error.error()) {
        case simdjson::UTF8_ERROR: throw Error("the JSON is not valid UTF-8");
        case simdjson::INCORRECT_TYPE: throw Error("a field has the wrong JSON type for OTLP");

        default: throw Error("the JSON is malformed or cut short");
        }
    }
}

} // namespace spanreel::cursor
