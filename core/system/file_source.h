#pragma once

#include "core/system/file.h"

#include <functional>
#include <mutex>

namespace spanreel {

/// A file that need not be open, or even exist, until it is read. Any thread may use it.
class FileSource {
public:
    FileSource() = default;
    FileSource(const FileSource &) = delete;
    FileSource &operator=(const FileSource &) = delete;
    virtual ~FileSource() = default;

    /// Throws std::system_error.
    virtual std::shared_ptr<File> open() = 0;
};

/// A file that is made when it is first opened.
class LazyFile final : public FileSource {
public:
    explicit LazyFile(std::function<std::shared_ptr<File>()> make) : m_make(std::move(make)) {}

    std::shared_ptr<File> open() override
    {
        const std::lock_guard lock(m_mutex);
        if (!m_file)
            m_file = m_make();
        return m_file;
    }

private:
    std::function<std::shared_ptr<File>()> m_make;
    std::mutex m_mutex;
    std::shared_ptr<File> m_file;
};

} // namespace spanreel
