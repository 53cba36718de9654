#pragma once

#include <cstddef>
#include <functional>
#include <span>

namespace spanreel {

/// Runs `work` on up to `most` cores at once, this thread among them, and rethrows the first exception.
void runOnCores(std::size_t most, const std::function<void()> &work);

/// Calls `work(from, to)` for consecutive ranges that cover `count` items, on several cores.
void forEachChunk(std::size_t count, std::size_t chunk, const std::function<void(std::size_t, std::size_t)> &work);

/// What is left to do with an item once it has been made.
using Sequel = std::function<void()>;
/// Calls `make` for each of `count` items on several cores, and their sequels in order, one at a time.
void forEachInOrder(std::size_t count, const std::function<Sequel(std::size_t)> &make);

/// Runs tasks that do not depend on each other.
void runAll(std::span<const std::function<void()>> tasks, std::size_t mostCores);

} // namespace spanreel
