#pragma once

#include "core/base/time.h"

#include <filesystem>
#include <stop_token>
#include <vector>

namespace spanreel {

struct HistoryFile {
    std::filesystem::path path;
    std::string_view program;
    std::string project; ///< as its folder names it; may be empty
    Nanos modified = 0;
    std::uint64_t bytes = 0;
};

/// The sessions in the coding CLIs' usual folders, newest first. It goes by names, and opens no file.
std::vector<HistoryFile> findHistories(std::size_t most, const std::stop_token &stop = {});

} // namespace spanreel
