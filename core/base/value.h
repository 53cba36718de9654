#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace spanreel {

/// Values never nest deeper than this, which bounds every recursion over them.
constexpr int maxValueDepth = 512;

/// An OTLP AnyValue or a JSON value. Objects keep their key order. Reading never throws: asking for what is not
/// there gives null or an empty result, since telemetry has every shape.
class Value {
public:
    enum class Type : std::uint8_t { Null, Bool, Int, Double, BigNumber, String, Bytes, Array, Object };
    struct Member;
    using Array = std::vector<Value>;
    using Object = std::vector<Member>;
    /// A JSON number that fits neither int64 nor double, kept as written.
    struct BigNumber {
        std::string digits;
    };
    struct Bytes {
        std::string bytes;
    };

    constexpr Value() noexcept;
    Value(bool value);
    Value(int value);
    Value(std::int64_t value);
    Value(std::size_t value);
    Value(double value);
    Value(const char *value);
    Value(std::string_view value);
    Value(std::string value);
    Value(BigNumber value);
    Value(Bytes value);
    Value(Array value);
    Value(Object value);
    template <class T> Value(const std::optional<T> &value) : Value(value ? Value(*value) : Value()) {}
    Value(const Value &other);
    Value(Value &&other) noexcept;
    Value &operator=(const Value &other);
    Value &operator=(Value &&other) noexcept;
    ~Value()
    {
        if (type() > Type::Double)
            release();
    }

    static Value object(std::initializer_list<Member> members = {});
    static Value array(std::initializer_list<Value> items = {});
    /// Null for empty text.
    static Value orNull(std::string_view text);
    static const Value &null();

    Type type() const { return static_cast<Type>(m_data.index()); }
    bool isNull() const { return type() == Type::Null; }
    bool isString() const { return type() == Type::String; }
    bool isBytes() const { return type() == Type::Bytes; }
    bool isArray() const { return type() == Type::Array; }
    bool isObject() const { return type() == Type::Object; }
    /// Null, or a string, array or object with nothing in it.
    bool isEmpty() const;

    /// The content of a string, of bytes or of a big number; else empty.
    std::string_view text() const;
    /// Like text(), and anything else but null as JSON.
    std::string toString() const;
    /// These also read numbers and booleans that were written as strings.
    std::optional<std::int64_t> toInt() const;
    std::optional<double> toDouble() const;
    std::optional<bool> toBool() const;

    const Array &items() const;
    const Object &members() const;
    const Value &at(std::size_t index) const;
    const Value &operator[](std::string_view key) const;
    /// The first of these keys that has a value.
    const Value &first(std::initializer_list<std::string_view> keys) const;
    bool has(std::string_view key) const;

    /// These turn the value into an array, an object or bytes first, if it is none.
    Array &editItems();
    Object &editMembers();
    std::string &editBytes();
    void push(Value item);
    /// Appends without looking for the key.
    void add(std::string_view key, Value value);
    /// The member with this key, added as null if there is none.
    Value &slot(std::string_view key);

    /// Equal for values that differ only in key order or in 1 against 1.0.
    std::uint64_t hash() const;
    bool operator==(const Value &other) const;

private:
    void release() noexcept;

    // The union spares the variant's destructor, a jump through a table, for the many values that own nothing.
    union {
        std::variant<std::monostate, bool, std::int64_t, double, BigNumber, std::string, Bytes, Array, Object> m_data;
    };
};

struct Value::Member {
    std::string key;
    Value value;
};

constexpr Value::Value() noexcept : m_data() {}

} // namespace spanreel
