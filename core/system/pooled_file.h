#pragma once

#include "core/system/file_source.h"

#include <list>

namespace spanreel {

/// A file that holds a descriptor only while it is among those used last, so that any number can be open.
class PooledFile final : public FileSource {
public:
    /// A file without a path, such as a spool, keeps its descriptor.
    explicit PooledFile(std::shared_ptr<File> file, std::filesystem::path path = {});
    ~PooledFile() override;

    /// Also finds a file that was renamed within its folder.
    std::shared_ptr<File> open() override;

private:
    void putFirst();

    FileIdentity m_identity{};
    std::filesystem::path m_path;
    std::shared_ptr<File> m_file;
    std::optional<std::list<PooledFile *>::iterator> m_placeInPool;
};

} // namespace spanreel
