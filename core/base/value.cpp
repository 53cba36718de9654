#include "core/base/value.h"

#include "core/base/json.h"
#include "core/base/text.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>

namespace spanreel {
namespace {

// Within the functions, each use would check whether they have been made yet.
constinit const Value::Array noItems;
constinit const Value::Object noMembers;
constinit const Value noValue;

} // namespace

Value::Value(bool value) : m_data(value) {}
Value::Value(int value) : m_data(std::int64_t{value}) {}
Value::Value(std::int64_t value) : m_data(value) {}
Value::Value(std::size_t value) : m_data(static_cast<std::int64_t>(value)) {}
Value::Value(double value) : m_data(value) {}
Value::Value(const char *value) : m_data(std::string(value)) {}
Value::Value(std::string_view value) : m_data(std::in_place_type<std::string>, value) {}
Value::Value(std::string value) : m_data(std::move(value)) {}
Value::Value(BigNumber value) : m_data(std::move(value)) {}
Value::Value(Bytes value) : m_data(std::move(value)) {}
Value::Value(Array value) : m_data(std::move(value)) {}
Value::Value(Object value) : m_data(std::move(value)) {}
Value::Value(const Value &other) : m_data(other.m_data) {}
Value::Value(Value &&other) noexcept : m_data(std::move(other.m_data)) {}

void Value::release() noexcept
{
    std::destroy_at(&m_data);
}

Value &Value::operator=(const Value &other)
{
    return *this = Value(other);
}

Value &Value::operator=(Value &&other) noexcept
{
    if (!isArray() && !isObject()) {
        m_data = std::move(other.m_data);
        return *this;
    }
    auto taken = std::move(other.m_data); // `other` may be a part of this value
    m_data = std::move(taken);
    return *this;
}

Value Value::object(std::initializer_list<Member> members)
{
    return Object(members);
}
Value Value::array(std::initializer_list<Value> items)
{
    return Array(items);
}
Value Value::orNull(std::string_view text)
{
    return text.empty() ? Value() : Value(text);
}

const Value &Value::null()
{
    return noValue;
}

bool Value::isEmpty() const
{
    switch (type()) {
    case Type::Null: return true;
    case Type::String:
    case Type::Bytes: return text().empty();
    case Type::Array: return items().empty();
    case Type::Object: return members().empty();
    default: return false;
    }
}

std::string_view Value::text() const
{
    if (const auto *string = std::get_if<std::string>(&m_data))
        return *string;
    if (const auto *bytes = std::get_if<Bytes>(&m_data))
        return bytes->bytes;
    if (const auto *number = std::get_if<BigNumber>(&m_data))
        return number->digits;
    return "";
}

std::string Value::toString() const
{
    return isNull() || isString() || isBytes() ? std::string(text()) : toJson(*this);
}

std::optional<std::int64_t> Value::toInt() const
{
    if (const auto *number = std::get_if<std::int64_t>(&m_data))
        return *number;
    if (const auto exact = parseInteger(trimmed(text())))
        return exact;
    constexpr double limit = 9e18;
    if (const auto real = toDouble(); real && std::abs(*real) < limit && std::trunc(*real) == *real)
        return static_cast<std::int64_t>(*real);
    return std::nullopt;
}

std::optional<double> Value::toDouble() const
{
    if (const auto *number = std::get_if<double>(&m_data))
        return *number;
    if (const auto *number = std::get_if<std::int64_t>(&m_data))
        return static_cast<double>(*number);
    return parseDouble(trimmed(text()));
}

std::optional<bool> Value::toBool() const
{
    if (const auto *flag = std::get_if<bool>(&m_data))
        return *flag;
    if (isOneOf(text(), {"true", "True", "false", "False"}))
        return text().ends_with("rue");
    return std::nullopt;
}

const Value::Array &Value::items() const
{
    const auto *items = std::get_if<Array>(&m_data);
    return items ? *items : noItems;
}

const Value::Object &Value::members() const
{
    const auto *members = std::get_if<Object>(&m_data);
    return members ? *members : noMembers;
}

const Value &Value::at(std::size_t index) const
{
    return index < items().size() ? items()[index] : null();
}

const Value &Value::operator[](std::string_view key) const
{
    for (const Member &member : members())
        if (member.key == key)
            return member.value;
    return null();
}

const Value &Value::first(std::initializer_list<std::string_view> keys) const
{
    for (const std::string_view key : keys)
        if (const Value &found = (*this)[key]; !found.isNull())
            return found;
    return null();
}

bool Value::has(std::string_view key) const
{
    return &(*this)[key] != &null();
}

Value::Array &Value::editItems()
{
    return isArray() ? std::get<Array>(m_data) : m_data.emplace<Array>();
}
Value::Object &Value::editMembers()
{
    return isObject() ? std::get<Object>(m_data) : m_data.emplace<Object>();
}
std::string &Value::editBytes()
{
    return (isBytes() ? std::get<Bytes>(m_data) : m_data.emplace<Bytes>()).bytes;
}

void Value::push(Value item)
{
    editItems().push_back(std::move(item));
}
void Value::add(std::string_view key, Value value)
{
    Object &members = editMembers();
    if (members.capacity() == 0)
        members.reserve(4); // few objects stay smaller, and growing from one costs three allocations
    members.push_back({std::string(key), std::move(value)});
}

Value &Value::slot(std::string_view key)
{
    for (Member &member : editMembers())
        if (member.key == key)
            return member.value;
    add(key, {});
    return editMembers().back().value;
}

std::uint64_t Value::hash() const
{
    auto sum = static_cast<std::uint64_t>(type());
    switch (type()) {
    case Type::Null: return sum;
    case Type::Bool: return hashCombine(sum, std::get<bool>(m_data) ? 1 : 0);
    case Type::Int:
    case Type::Double: {
        const auto whole = toInt();
        return whole ? hashCombine(2, static_cast<std::uint64_t>(*whole))
                     : hashCombine(3, std::bit_cast<std::uint64_t>(std::get<double>(m_data)));
    }
    case Type::Array:
        for (const Value &item : items())
            sum = hashCombine(sum, item.hash());
        return sum;
    case Type::Object:
        for (const Member &member : members())
            sum += hashBytes(member.key, member.value.hash());
        return sum;
    default: return hashBytes(text(), sum);
    }
}

bool Value::operator==(const Value &other) const
{
    if (type() != other.type())
        return false;
    if (isArray())
        return items() == other.items();
    if (isObject())
        return std::ranges::equal(members(), other.members(), [](const Member &a, const Member &b) {
            return a.key == b.key && a.value == b.value;
        });
    return text().empty() ? hash() == other.hash() : text() == other.text();
}

} // namespace spanreel
