#pragma once

// The captures that the user has.

#include "core/base/time.h"

#include <filesystem>
#include <vector>

namespace spanreel {

struct CaptureInfo {
    std::filesystem::path folder;
    std::uint64_t bytes = 0;
    Nanos modified = 0;
    std::string name{}; ///< empty unless the user gave one
};

std::filesystem::path capturesFolder();
/// A name under capturesFolder() that is not taken.
std::filesystem::path newCaptureFolder();
/// Those that hold something, newest first.
std::vector<CaptureInfo> listCaptures();
/// An empty name takes it away. Throws Error.
void nameCapture(const std::filesystem::path &folder, std::string_view name);
/// Empty while there is room. The words change only at a few steps, so that a warning that was seen stays dismissed.
std::string describeLowSpace(std::uint64_t freeBytes);
/// Of the disk that holds the folder.
std::string describeLowSpace(const std::filesystem::path &folder);
/// Throws Error if a listener is using it.
void deleteCapture(const std::filesystem::path &folder);
/// Copies it into `parent`, and returns the copy's folder. Throws Error rather than overwrite.
std::filesystem::path copyCapture(const std::filesystem::path &folder, const std::filesystem::path &parent);

} // namespace spanreel
