#include "core/system/pooled_file.h"

#include <system_error>

namespace spanreel {
namespace {

namespace fs = std::filesystem;

struct Pool {
    std::mutex mutex;
    std::list<PooledFile *> files; ///< the last used first
};

Pool &pool()
{
    static auto *const shared = new Pool; // files may outlive other statics
    return *shared;
}

fs::path findByIdentity(const fs::path &lastPath, const FileIdentity &identity)
{
    if (identityOf(lastPath) == identity)
        return lastPath;
    std::error_code error;
    for (fs::directory_iterator entry(fs::absolute(lastPath, error).parent_path(), error);
         !error && entry != fs::directory_iterator(); entry.increment(error))
        if (identityOf(entry->path()) == identity)
            return entry->path();
    throw std::system_error(std::make_error_code(std::errc::no_such_file_or_directory), "it was moved or deleted");
}

} // namespace

PooledFile::PooledFile(std::shared_ptr<File> file, fs::path path)
    : m_identity(file->state().identity), m_path(std::move(path)), m_file(std::move(file))
{
    const std::lock_guard lock(pool().mutex);
    putFirst();
}

PooledFile::~PooledFile()
{
    const std::lock_guard lock(pool().mutex);
    if (m_placeInPool)
        pool().files.erase(*m_placeInPool);
}

std::shared_ptr<File> PooledFile::open()
{
    const std::lock_guard lock(pool().mutex);
    if (!m_file) {
        m_path = findByIdentity(m_path, m_identity);
        m_file = File::open(m_path);
    }
    putFirst();
    return m_file;
}

void PooledFile::putFirst()
{
    constexpr std::size_t poolSize = 100;
    std::list<PooledFile *> &files = pool().files;
    if (m_placeInPool)
        files.splice(files.begin(), files, *m_placeInPool);
    else if (!m_path.empty())
        m_placeInPool = files.insert(files.begin(), this);
    if (files.size() <= poolSize)
        return;
    PooledFile &oldest = *files.back();
    files.pop_back();
    oldest.m_placeInPool.reset();
    oldest.m_file.reset();
}

} // namespace spanreel
