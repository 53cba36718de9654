#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

namespace spanreel {

/// Stays the same when a file is renamed, and differs for a new file that gets a deleted one's inode.
struct FileIdentity {
    std::uint64_t device = 0;
    std::uint64_t inode = 0;
    std::int64_t born = 0; ///< zero where the file system does not say
    auto operator<=>(const FileIdentity &) const = default;
};

struct FileState {
    FileIdentity identity;
    std::uint64_t size = 0;
    std::int64_t modified = 0; ///< nanoseconds since the epoch
    bool isRegular = false;
    bool isDeleted = false;
    bool operator==(const FileState &) const = default;
};

std::optional<FileState> stateOf(const std::filesystem::path &path);

std::optional<FileIdentity> identityOf(const std::filesystem::path &path);
/// Nothing if it has been closed.
std::optional<FileIdentity> identityOfDescriptor(int descriptor);

/// An open file that any thread may read at any offset. Failures throw std::system_error.
class File {
public:
    static std::shared_ptr<File> open(const std::filesystem::path &path);
    static std::shared_ptr<File> standardInput();
    /// Opens for appending, or creates for the owner alone.
    static std::shared_ptr<File> openToAppend(const std::filesystem::path &path);
    /// A private scratch file without a name: nothing is left behind, even by a crash.
    static std::shared_ptr<File> spool();

    explicit File(int descriptor) : m_descriptor(descriptor) {}
    File(const File &) = delete;
    File &operator=(const File &) = delete;
    ~File();

    FileState state() const;
    std::uint64_t size() const;
    /// Fewer bytes than asked for only at the end of the file.
    std::size_t readAt(std::uint64_t offset, char *buffer, std::size_t size) const;
    std::string readAt(std::uint64_t offset, std::size_t size) const;
    /// For pipes and devices. The next bytes; nothing if none came within a moment, and empty at the end.
    std::optional<std::string> readStream() const;

    /// Appends all of the pieces or none, and returns where they start.
    std::uint64_t append(std::initializer_list<std::string_view> pieces);
    void truncate(std::uint64_t size) const;
    void sync() const;
    /// An exclusive advisory lock that lasts while the file is open. Also works on a folder.
    bool tryLock() const;
    /// The same, but it waits for its turn.
    void lock() const;

private:
    int m_descriptor;
    std::mutex m_appending;
};

/// A file that appears under its name only once it is whole.
class AtomicFile {
public:
    explicit AtomicFile(std::filesystem::path target);
    AtomicFile(const AtomicFile &) = delete;
    AtomicFile &operator=(const AtomicFile &) = delete;
    ~AtomicFile();

    void write(std::string_view bytes);
    void commit();

private:
    std::filesystem::path m_target;
    std::string m_temporary;
    std::unique_ptr<File> m_file;
};

/// Creates the folder and its parents; only the owner may enter the folder itself.
void createPrivateFolder(const std::filesystem::path &path);

} // namespace spanreel
