#pragma once

// Forms of std::optional and std::vector for what the index keeps a million times.

#include "core/base/value.h"

#include <limits>
#include <memory>
#include <span>

namespace spanreel {

/// Like std::optional, in half the room: the lowest number stands for none.
template <class Number> class OptionalNumber {
public:
    OptionalNumber() = default;
    OptionalNumber(std::nullopt_t) {}
    OptionalNumber(Number number) : m_number(number) {}
    OptionalNumber(std::optional<Number> number) : m_number(number.value_or(none)) {}

    explicit operator bool() const { return m_number != none; }
    operator std::optional<Number>() const { return *this ? std::optional(m_number) : std::nullopt; }
    operator Value() const { return *this ? Value(m_number) : Value(); }
    Number operator*() const { return m_number; }
    // NOLINTNEXTLINE(readability-identifier-naming): as in std::optional
    Number value_or(Number fallback) const { return *this ? m_number : fallback; }

    friend auto operator<=>(OptionalNumber, OptionalNumber) = default;
    friend bool operator==(OptionalNumber, OptionalNumber) = default;
    friend auto operator<=>(OptionalNumber a, Number b) { return a.m_number <=> b; }
    friend bool operator==(OptionalNumber a, Number b) { return a.m_number == b; }

private:
    static constexpr Number none = std::numeric_limits<Number>::lowest();

    Number m_number = none;
};

/// A list that is usually empty, and then takes one pointer.
template <class Item> class RareList {
public:
    RareList() = default;
    RareList(std::vector<Item> items)
        : m_items(items.empty() ? nullptr : std::make_unique<std::vector<Item>>(std::move(items)))
    {
    }
    RareList(const RareList &other) : RareList(other.m_items ? *other.m_items : std::vector<Item>()) {}
    RareList(RareList &&) noexcept = default;
    RareList &operator=(RareList other) noexcept
    {
        m_items.swap(other.m_items);
        return *this;
    }
    ~RareList() = default;

    bool empty() const { return size() == 0; }
    std::size_t size() const { return m_items ? m_items->size() : 0; }
    const Item *begin() const { return m_items ? m_items->data() : nullptr; }
    const Item *end() const { return begin() + size(); }
    const Item &front() const { return m_items->front(); }

    void add(Item item)
    {
        if (!m_items)
            m_items = std::make_unique<std::vector<Item>>();
        m_items->push_back(std::move(item));
    }

    bool operator==(const RareList &other) const { return std::equal(begin(), end(), other.begin(), other.end()); }

private:
    std::unique_ptr<std::vector<Item>> m_items;
};

/// A list that usually has one item, and then allocates nothing.
template <class Item> class ShortList {
public:
    ShortList() = default;
    ShortList(Item only) : m_only(only), m_hasOnly(true) {}
    ShortList(std::vector<Item> items)
    {
        if (items.size() == 1)
            add(items.front());
        else
            m_several = std::move(items);
    }

    bool empty() const { return size() == 0; }
    std::size_t size() const { return m_hasOnly ? 1 : m_several.size(); }
    const Item *begin() const { return m_hasOnly ? &m_only : m_several.begin(); }
    const Item *end() const { return begin() + size(); }
    const Item &front() const { return *begin(); }
    std::vector<Item> toVector() const { return {begin(), end()}; }

    void add(Item item)
    {
        if (empty()) {
            *this = ShortList(item);
            return;
        }
        if (m_hasOnly)
            m_several.add(m_only);
        m_hasOnly = false;
        m_several.add(item);
    }

private:
    RareList<Item> m_several;
    Item m_only{};
    bool m_hasOnly = false;
};

} // namespace spanreel
