#pragma once

#include "core/system/file.h"

#include <functional>
#include <stop_token>

namespace spanreel {

struct UnpackSink {
    /// A regular file of UTF-8 text or protobuf. `member` is its name within an archive, if it came from one.
    std::function<void(const std::shared_ptr<File> &file, const std::string &member)> plain;
    std::function<void(const std::string &member, const std::string &cause)> problem;
};

/// A small file that a person wrote, as UTF-8 without a byte-order mark. Throws Error.
std::string readTextFile(const std::filesystem::path &path);

/// Whether unpack() would have to copy this file.
bool needsUnpacking(const File &file);

/// Takes off pipes, gzip, zstd, zip, tar and UTF-16, through spool files. What comes before damage is kept.
void unpack(const std::shared_ptr<File> &file, const UnpackSink &sink, const std::stop_token &stop);

} // namespace spanreel
