#include "core/system/parallel.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace spanreel {

void runOnCores(std::size_t most, const std::function<void()> &work)
{
    constexpr std::size_t ceiling = 8; // each thread has buffers of its own
    std::mutex mutex;
    std::exception_ptr failure;
    const auto guarded = [&] {
        try {
            work();
        } catch (...) {
            const std::lock_guard lock(mutex);
            failure = failure ? failure : std::current_exception();
        }
    };
    {
        std::vector<std::jthread> helpers;
        try {
            while (helpers.size() + 1 < std::min({most, ceiling, std::size_t{std::thread::hardware_concurrency()}}))
                helpers.emplace_back(guarded);
        } catch (const std::system_error &) { // NOLINT(bugprone-empty-catch): fewer threads do the same work
        }
        guarded();
    }
    if (failure)
        std::rethrow_exception(failure);
}

void runAll(std::span<const std::function<void()>> tasks, std::size_t mostCores)
{
    std::atomic<std::size_t> next = 0;
    runOnCores(std::min(tasks.size(), mostCores), [&] {
        for (std::size_t task = next++; task < tasks.size(); task = next++)
            tasks[task]();
    });
}

void forEachChunk(std::size_t count, std::size_t chunk, const std::function<void(std::size_t, std::size_t)> &work)
{
    std::atomic<std::size_t> next = 0;
    runOnCores((count + chunk - 1) / chunk, [&] {
        for (std::size_t from = next.fetch_add(chunk); from < count; from = next.fetch_add(chunk))
            work(from, std::min(from + chunk, count));
    });
}

void forEachInOrder(std::size_t count, const std::function<Sequel(std::size_t)> &make)
{
    constexpr std::size_t mostAhead = 16; // made items may be large
    std::mutex mutex;
    std::condition_variable progress;
    std::map<std::size_t, Sequel> waiting;
    std::size_t claimed = 0;
    std::size_t finished = 0;
    const auto work = [&] {
        for (std::unique_lock lock(mutex);;) {
            progress.wait(lock, [&] { return claimed == count || claimed < finished + mostAhead; });
            if (claimed == count)
                return;
            const std::size_t index = claimed++;
            lock.unlock();
            Sequel sequel = make(index);
            lock.lock();
            waiting.emplace(index, std::move(sequel));
            while (auto next = waiting.extract(finished)) {
                lock.unlock();
                std::exchange(next.mapped(), {})();
                lock.lock();
                ++finished;
                progress.notify_all();
            }
        }
    };
    runOnCores(count, [&] {
        try {
            work();
        } catch (...) {
            const std::lock_guard lock(mutex);
            claimed = count; // or the others would wait for this item
            progress.notify_all();
            throw;
        }
    });
}

} // namespace spanreel
