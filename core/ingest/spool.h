#pragma once

#include "core/system/pooled_file.h"

namespace spanreel {

/// The scratch file in which unpacked and converted records stay. Any thread may use it.
class Spool {
public:
    /// It is made when it is first needed. Throws std::system_error.
    std::shared_ptr<FileSource> file()
    {
        const std::lock_guard lock(m_mutex);
        if (!m_file)
            m_file = std::make_shared<PooledFile>(File::spool());
        return m_file;
    }

private:
    std::mutex m_mutex;
    std::shared_ptr<FileSource> m_file;
};

} // namespace spanreel
