#pragma once

#include "core/index/problem.h"

#include <filesystem>

namespace spanreel {

/// The path itself or, for a folder, the files within it at any depth, by name. Hidden ones are left out.
std::vector<std::filesystem::path> listFiles(const std::filesystem::path &path, std::vector<Problem> &problems);

} // namespace spanreel
