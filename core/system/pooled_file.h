#pragma once

#include "core/system/file.h"

#include <functional>
#include <list>
#include <mutex>

namespace spanreel {

/// A file that holds a descriptor only while it is among those used last, so that any number can be open.
/// Any thread may use it.
class PooledFile {
public:
    /// A file without a path, such as a spool, keeps its descriptor.
    explicit PooledFile(std::shared_ptr<File> file, std::filesystem::path path = {});
    /// A file that is made only when it is first opened.
    explicit PooledFile(std::function<std::shared_ptr<File>()> make) : m_make(std::move(make)) {}
    PooledFile(const PooledFile &) = delete;
    PooledFile &operator=(const PooledFile &) = delete;
    ~PooledFile();

    /// Also finds a file that was renamed within its folder. Throws std::system_error if it is gone.
    std::shared_ptr<File> open();

private:
    void putFirst();

    std::function<std::shared_ptr<File>()> m_make;
    std::mutex m_making;
    FileIdentity m_identity{};
    std::filesystem::path m_path;
    std::shared_ptr<File> m_file;
    std::optional<std::list<PooledFile *>::iterator> m_placeInPool;
};

} // namespace spanreel
