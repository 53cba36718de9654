#pragma once

#include "core/system/file.h"

#include <list>

namespace spanreel {

/// A file that holds a descriptor only while it is among those used last, so that any number can be open.
/// Any thread may use it.
class PooledFile {
public:
    /// A file without a path, such as a spool, keeps its descriptor.
    explicit PooledFile(std::shared_ptr<File> file, std::filesystem::path path = {});
    PooledFile(const PooledFile &) = delete;
    PooledFile &operator=(const PooledFile &) = delete;
    ~PooledFile();

    /// Also finds a file that was renamed within its folder. Throws std::system_error if it is gone.
    std::shared_ptr<File> open();

private:
    void putFirst();

    FileIdentity m_identity;
    std::filesystem::path m_path;
    std::shared_ptr<File> m_file;
    std::optional<std::list<PooledFile *>::iterator> m_placeInPool;
};

} // namespace spanreel
