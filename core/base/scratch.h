#pragma once

#include <array>
#include <functional>
#include <memory_resource>

namespace spanreel {

/// Memory for short-lived lists: from the stack while they are small, as for most traces, and else from the heap.
class Scratch : public std::pmr::memory_resource {
private:
    void *do_allocate(std::size_t size, std::size_t alignment) override
    {
        void *start = m_bytes.data() + m_used;
        std::size_t room = m_bytes.size() - m_used;
        if (!std::align(alignment, size, start, room))
            return std::pmr::new_delete_resource()->allocate(size, alignment);
        m_used = m_bytes.size() - room + size;
        return start;
    }

    void do_deallocate(void *start, std::size_t size, std::size_t alignment) override
    {
        const std::less<const void *> isBefore;
        if (isBefore(start, m_bytes.data()) || isBefore(m_bytes.data() + m_bytes.size(), start))
            std::pmr::new_delete_resource()->deallocate(start, size, alignment);
    }

    bool do_is_equal(const memory_resource &other) const noexcept override { return this == &other; }

    std::array<std::byte, 8 << 10> m_bytes;
    std::size_t m_used = 0;
};

} // namespace spanreel
