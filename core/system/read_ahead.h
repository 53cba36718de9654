#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

namespace spanreel {

/// Gives items in order, while a second thread makes those that come next. `make` must not throw.
template <class Item> class ReadAhead {
public:
    ReadAhead(std::size_t first, std::size_t end, std::function<Item(std::size_t)> make)
        : m_make(std::move(make)), m_wanted(first), m_unclaimed(first), m_end(end),
          m_helper([this](const std::stop_token &stop) { help(stop); })
    {
    }

    Item next()
    {
        std::unique_lock lock(m_mutex);
        while (!m_made.contains(m_wanted)) {
            if (hasRoom())
                makeOne(lock); // rather than wait for the helper
            else
                m_changed.wait(lock);
        }
        Item item = std::move(m_made.extract(m_wanted++).mapped());
        m_changed.notify_all();
        return item;
    }

private:
    static constexpr std::size_t mostAhead = 4;

    bool hasRoom() const { return m_unclaimed < std::min(m_end, m_wanted + mostAhead); }

    void makeOne(std::unique_lock<std::mutex> &lock)
    {
        const std::size_t index = m_unclaimed++;
        lock.unlock();
        Item item = m_make(index);
        lock.lock();
        m_made.emplace(index, std::move(item));
        m_changed.notify_all();
    }

    void help(const std::stop_token &stop)
    {
        std::unique_lock lock(m_mutex);
        while (m_changed.wait(lock, stop, [this] { return hasRoom(); }) && !stop.stop_requested())
            makeOne(lock);
    }

    std::function<Item(std::size_t)> m_make;
    std::mutex m_mutex;
    std::condition_variable_any m_changed;
    std::map<std::size_t, Item> m_made;
    std::size_t m_wanted;
    std::size_t m_unclaimed;
    std::size_t m_end;
    std::jthread m_helper; ///< last, since its destructor waits
};

} // namespace spanreel
