#pragma once

#include "core/store/store.h"
#include "core/system/file.h"

#include <map>

namespace spanreel {

/// Reads files, folders and standard input ("-") into a store.
class Loader {
public:
    enum class Mode : std::uint8_t {
        Once,
        FollowAppends,   ///< files only ever grow, as a capture's do
        FollowRotations, ///< files may also be renamed or truncated
    };

    Loader(std::shared_ptr<Store> store, std::vector<std::string> paths, Mode mode = Mode::Once);
    Loader(const Loader &) = delete;
    Loader &operator=(const Loader &) = delete;
    ~Loader();

    /// Reads what there is. When following, each later call reads what is new. Trouble goes to the store's problems.
    void read(const std::stop_token &stop = {});

    /// Whether some path was missing or held nothing readable.
    bool hasUnreadablePath() const { return m_unreadablePath; }
    /// From 0 to 1. Any thread may ask.
    double progress() const;

private:
    struct Stream;
    struct Listed {
        std::filesystem::path path;
        std::size_t argument;
    };

    std::vector<Listed> listFiles();
    bool readFile(const std::filesystem::path &path, const std::stop_token &stop);
    bool readWhole(const std::shared_ptr<File> &file, const std::string &label, const std::stop_token &stop);
    void follow(Stream &stream, const std::stop_token &stop);
    void readStream(Stream &stream, bool growing, const std::stop_token &stop);
    void explainUnreadable(Stream &stream);
    void reportOnce(const std::string &file, const std::string &message);
    std::shared_ptr<File> spool();

    std::shared_ptr<Store> m_store;
    std::vector<std::string> m_paths;
    Mode m_mode;
    bool m_firstPass = true;
    bool m_unreadablePath = false;
    std::map<FileIdentity, std::unique_ptr<Stream>> m_files; ///< null once a file is done with
    std::unordered_set<std::string> m_reported;
    std::atomic<std::uint64_t> m_bytesTotal = 0;
    std::atomic<std::uint64_t> m_bytesDone = 0;
    std::mutex m_spoolMutex;
    std::shared_ptr<File> m_spool;
};

} // namespace spanreel
