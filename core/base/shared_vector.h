#pragma once

#include "core/base/prefetch.h"

#include <cassert>
#include <cstdint>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

namespace spanreel {

/// A vector of which snapshots are cheap: they share its pages, and it copies a shared page before changing it.
template <class Item> class SharedVector {
public:
    static constexpr std::size_t pageSize = 256;

    class Iterator {
    public:
        // NOLINTBEGIN(readability-identifier-naming): the standard library asks for these
        using value_type = Item;
        using difference_type = std::ptrdiff_t;
        // NOLINTEND(readability-identifier-naming)

        Iterator() = default;
        Iterator(const SharedVector *vector, std::size_t index) : m_vector(vector), m_index(index) {}
        const Item &operator*() const { return (*m_vector)[m_index]; }
        const Item *operator->() const { return &**this; }
        Iterator &operator++()
        {
            ++m_index;
            return *this;
        }
        Iterator operator++(int) { return {m_vector, m_index++}; }
        bool operator==(const Iterator &) const = default;

    private:
        const SharedVector *m_vector = nullptr;
        std::size_t m_index = 0;
    };

    SharedVector() = default;
    SharedVector(const SharedVector &) = delete;
    SharedVector &operator=(const SharedVector &) = delete;
    SharedVector(SharedVector &&) noexcept = default;
    SharedVector &operator=(SharedVector &&) noexcept = default;
    ~SharedVector() = default;

    bool empty() const { return m_pages.empty(); }
    std::size_t size() const { return empty() ? 0 : (m_pages.size() - 1) * pageSize + m_pages.back()->size(); }
    const Item &operator[](std::size_t index) const { return (*m_pages[index / pageSize])[index % pageSize]; }
    const Item &front() const { return (*this)[0]; }
    Iterator begin() const { return {this, 0}; }
    Iterator end() const { return {this, size()}; }

    Item &edit(std::size_t index) { return ownPage(index / pageSize)[index % pageSize]; }

    void add(Item item)
    {
        if (size() % pageSize == 0) {
            m_pages.push_back(std::make_shared<Page>());
            m_isShared.push_back(false);
        }
        Page &last = ownPage(m_pages.size() - 1);
        last.reserve(pageSize);
        last.push_back(std::move(item));
    }

    void removeLast()
    {
        ownPage(m_pages.size() - 1).pop_back();
        if (m_pages.back()->empty()) {
            m_pages.pop_back();
            m_isShared.pop_back();
        }
    }

    /// Other threads may read the snapshot while this one is changed.
    SharedVector snapshot()
    {
        m_isShared.assign(m_pages.size(), true);
        SharedVector copy;
        copy.m_pages = m_pages;
        copy.m_isShared = m_isShared;
        return copy;
    }

    /// The items that may differ from those of an earlier snapshot, in order.
    std::vector<std::uint32_t> changesSince(const SharedVector &earlier) const
    {
        std::vector<std::uint32_t> changed;
        for (std::size_t page = 0; page < m_pages.size(); ++page)
            if (page >= earlier.m_pages.size() || earlier.m_pages[page] != m_pages[page])
                for (std::size_t item = 0; item < m_pages[page]->size(); ++item)
                    changed.push_back(static_cast<std::uint32_t>(page * pageSize + item));
        return changed;
    }

private:
    using Page = std::vector<Item>;

    Page &ownPage(std::size_t page)
    {
        if (m_isShared[page])
            m_pages[page] = std::make_shared<Page>(*m_pages[page]);
        m_isShared[page] = false;
        return *m_pages[page];
    }

    std::vector<std::shared_ptr<Page>> m_pages;
    std::vector<bool> m_isShared;
};

/// A SharedVector whose items can also be found by their `id`, which is text and never changes.
template <class Item> class KeyedVector {
public:
    const SharedVector<Item> &items() const { return m_items; }
    bool empty() const { return m_items.empty(); }
    std::size_t size() const { return m_items.size(); }
    const Item &operator[](std::size_t index) const { return m_items[index]; }
    const Item &front() const { return m_items.front(); }
    auto begin() const { return m_items.begin(); }
    auto end() const { return m_items.end(); }
    Item &edit(std::size_t index) { return m_items.edit(index); }

    std::optional<std::uint32_t> indexOf(std::string_view id) const
    {
        if (empty())
            return std::nullopt;
        const std::uint32_t hash = hashOf(id);
        const std::size_t mask = m_slots.size() - 1;
        const std::size_t count = size();
        for (std::size_t at = hash & mask; m_slots[at].index != unused; at = (at + 1) & mask)
            if (const Slot slot = m_slots[at]; slot.hash == hash && slot.index < count && m_items[slot.index].id == id)
                return slot.index;
        return std::nullopt;
    }

    /// Says that this id will soon be looked for. The table may be larger than the processor's caches.
    void prefetch(std::string_view id) const
    {
        if (!m_slots.empty())
            spanreel::prefetch(&m_slots[hashOf(id) & (m_slots.size() - 1)]);
    }

    /// Returns its index.
    std::uint32_t add(Item item)
    {
        assert(!indexOf(item.id));
        m_items.add(std::move(item));
        const auto index = static_cast<std::uint32_t>(size() - 1);
        enter(index);
        return index;
    }

    /// The last item takes its place.
    void remove(std::uint32_t index)
    {
        if (index + 1 < size())
            edit(index) = std::move(edit(size() - 1));
        m_items.removeLast();
        if (index < size())
            enter(index);
    }

    /// Makes room in the table for so many items.
    void reserve(std::size_t count)
    {
        if (hasRoomFor(count))
            return;
        m_slots = {};
        m_slotsUsed = 0;
        for (std::size_t wanted = 16; !hasRoomFor(count); wanted *= 2)
            while (m_slots.size() < wanted)
                m_slots.add({});
        for (std::uint32_t index = 0; index < size(); ++index)
            fillSlot(index);
    }

    KeyedVector snapshot()
    {
        KeyedVector copy;
        copy.m_items = m_items.snapshot();
        copy.m_slots = m_slots.snapshot();
        copy.m_slotsUsed = m_slotsUsed;
        return copy;
    }

private:
    static constexpr std::uint32_t unused = UINT32_MAX;

    /// The slot of an item that was removed or moved stays until the table is made again; its id no longer matches.
    struct Slot {
        std::uint32_t hash = 0;
        std::uint32_t index = unused;
    };

    static std::uint32_t hashOf(std::string_view id)
    {
        return static_cast<std::uint32_t>(std::hash<std::string_view>()(id));
    }

    bool hasRoomFor(std::size_t count) const { return count * 3 <= m_slots.size() * 2; }

    void enter(std::uint32_t index)
    {
        if (hasRoomFor(m_slotsUsed + 1)) {
            fillSlot(index);
            return;
        }
        m_slots = {};
        reserve(size() + size() / 2);
    }

    void fillSlot(std::uint32_t index)
    {
        const std::uint32_t hash = hashOf(m_items[index].id);
        const std::size_t mask = m_slots.size() - 1;
        std::size_t at = hash & mask;
        while (m_slots[at].index != unused)
            at = (at + 1) & mask;
        m_slots.edit(at) = {hash, index};
        ++m_slotsUsed;
    }

    SharedVector<Item> m_items;
    SharedVector<Slot> m_slots;
    std::size_t m_slotsUsed = 0;
};

} // namespace spanreel
