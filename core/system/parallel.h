#pragma once

#include <cstddef>
#include <functional>

namespace spanreel {

/// Runs `work` on up to `most` cores at once, this thread among them, and rethrows the first exception.
void runOnCores(std::size_t most, const std::function<void()> &work);

/// Calls `work(from, to)` for consecutive ranges that cover `count` items, on several cores.
void forEachChunk(std::size_t count, std::size_t chunk, const std::function<void(std::size_t, std::size_t)> &work);

} // namespace spanreel
