#include "core/system/file.h"
#include "core/system/process.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace spanreel {
namespace {

template <class Call> auto checked(const std::string &what, Call call)
{
    for (;;) {
        if (const auto result = call(); result >= 0)
            return result;
        if (errno != EINTR)
            throw std::system_error(errno, std::generic_category(), what);
    }
}

std::optional<FileState> stateAt(int descriptor, const char *path, int flags)
{
    struct statx status{};
    if (::statx(descriptor, path, flags, STATX_BASIC_STATS | STATX_BTIME, &status) != 0)
        return std::nullopt;
    const auto nanos = [](const statx_timestamp &time) {
        constexpr std::int64_t latestSecond = 9'000'000'000;
        return std::clamp<std::int64_t>(time.tv_sec, 0, latestSecond) * 1'000'000'000 + time.tv_nsec;
    };
    const bool hasBirth = (status.stx_mask & STATX_BTIME) != 0;
    return FileState{
        {makedev(status.stx_dev_major, status.stx_dev_minor), status.stx_ino, hasBirth ? nanos(status.stx_btime) : 0},
        status.stx_size,
        nanos(status.stx_mtime),
        S_ISREG(status.stx_mode),
        status.stx_nlink == 0};
}

std::optional<FileIdentity> identityIn(const std::optional<FileState> &state)
{
    return state ? std::optional(state->identity) : std::nullopt;
}

} // namespace

std::optional<FileState> stateOf(const std::filesystem::path &path)
{
    return stateAt(AT_FDCWD, path.c_str(), 0);
}

std::optional<FileIdentity> identityOf(const std::filesystem::path &path)
{
    return identityIn(stateOf(path));
}

std::optional<FileIdentity> identityOfDescriptor(int descriptor)
{
    return identityIn(stateAt(descriptor, "", AT_EMPTY_PATH));
}

std::shared_ptr<File> File::open(const std::filesystem::path &path)
{
    return std::make_shared<File>(checked("cannot open", [&] { return ::open(path.c_str(), O_RDONLY | O_CLOEXEC); }));
}

std::shared_ptr<File> File::standardInput()
{
    return std::make_shared<File>(checked("cannot open", [] { return ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0); }));
}

std::shared_ptr<File> File::openToAppend(const std::filesystem::path &path)
{
    return std::make_shared<File>(checked("cannot write " + path.string(), [&] {
        return ::open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, S_IRUSR | S_IWUSR);
    }));
}

std::shared_ptr<File> File::spool()
{
    std::string folder = environmentValue("TMPDIR");
    if (folder.empty()) // /tmp is often held in memory
        folder = ::access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
    std::string name = folder + "/spanreel-XXXXXX";
    const int descriptor = checked("cannot create a scratch file in " + folder,
                                   [&] { return ::mkostemp(name.data(), O_CLOEXEC | O_APPEND); });
    ::unlink(name.c_str());
    return std::make_shared<File>(descriptor);
}

File::~File()
{
    ::close(m_descriptor);
}

FileState File::state() const
{
    if (const auto found = stateAt(m_descriptor, "", AT_EMPTY_PATH))
        return *found;
    throw std::system_error(errno, std::generic_category(), "cannot read");
}

std::uint64_t File::size() const
{
    return state().size;
}

std::size_t File::readAt(std::uint64_t offset, char *buffer, std::size_t size) const
{
    std::size_t done = 0;
    while (done < size) {
        const auto got = checked("cannot read", [&] {
            return ::pread(m_descriptor, buffer + done, size - done, static_cast<off_t>(offset + done));
        });
        if (got == 0)
            break;
        done += static_cast<std::size_t>(got);
    }
    return done;
}

std::string File::readAt(std::uint64_t offset, std::size_t size) const
{
    constexpr std::size_t roomForPadding = 128; // spares the JSON parser a copy
    std::string bytes(size + roomForPadding, '\0');
    bytes.resize(readAt(offset, bytes.data(), size));
    return bytes;
}

std::optional<std::string> File::readStream() const
{
    constexpr int patienceMs = 100;
    pollfd waiting{m_descriptor, POLLIN, 0};
    if (checked("cannot read", [&] { return ::poll(&waiting, 1, patienceMs); }) == 0)
        return std::nullopt;
    std::string bytes(1 << 16, '\0');
    const auto got = checked("cannot read", [&] { return ::read(m_descriptor, bytes.data(), bytes.size()); });
    bytes.resize(static_cast<std::size_t>(got));
    return bytes;
}

std::uint64_t File::append(std::initializer_list<std::string_view> pieces)
{
    const std::lock_guard lock(m_appending);
    const std::uint64_t start = size();
    try {
        for (std::string_view piece : pieces)
            while (!piece.empty())
                piece.remove_prefix(static_cast<std::size_t>(
                    checked("cannot write", [&] { return ::write(m_descriptor, piece.data(), piece.size()); })));
    } catch (const std::system_error &) {
        if (size() != start)
            truncate(start);
        throw;
    }
    return start;
}

void File::truncate(std::uint64_t size) const
{
    checked("cannot write", [&] { return ::ftruncate(m_descriptor, static_cast<off_t>(size)); });
}

void File::sync() const
{
    checked("cannot write", [&] { return ::fsync(m_descriptor); });
}
bool File::tryLock() const
{
    return ::flock(m_descriptor, LOCK_EX | LOCK_NB) == 0;
}

void File::lock() const
{
    checked("cannot lock", [&] { return ::flock(m_descriptor, LOCK_EX); });
}

AtomicFile::AtomicFile(std::filesystem::path target)
    : m_target(std::move(target)), m_temporary((m_target.parent_path() / ".spanreel-XXXXXX").string())
{
    std::error_code ignored;
    if (std::filesystem::exists(m_target, ignored) && !std::filesystem::is_regular_file(m_target, ignored))
        throw std::system_error(std::make_error_code(std::errc::invalid_argument),
                                m_target.string() + " is not a regular file");
    m_file = std::make_unique<File>(
        checked("cannot write " + m_target.string(), [&] { return ::mkostemp(m_temporary.data(), O_CLOEXEC); }));
}

AtomicFile::~AtomicFile()
{
    if (m_file)
        ::unlink(m_temporary.c_str());
}

void AtomicFile::write(std::string_view bytes)
{
    m_file->append({bytes});
}

void AtomicFile::commit()
{
    m_file->sync();
    checked("cannot write " + m_target.string(), [&] { return ::rename(m_temporary.c_str(), m_target.c_str()); });
    m_file.reset();
}

void createPrivateFolder(const std::filesystem::path &path)
{
    const std::filesystem::path folder = path.has_filename() ? path : path.parent_path();
    std::error_code ignored; // mkdir reports what matters
    std::filesystem::create_directories(folder.parent_path(), ignored);
    checked("cannot create " + folder.string(),
            [&] { return ::mkdir(folder.c_str(), S_IRWXU) == 0 || errno == EEXIST ? 0 : -1; });
}

} // namespace spanreel
