#pragma once

#include "core/store/store.h"
#include "core/system/file.h"

#include <functional>
#include <map>
#include <set>

namespace spanreel {

class InputSource;
struct SourceContext;

/// Reads files, folders and standard input ("-") into a store. It only decides which source is read when.
class Loader {
public:
    /// Followed files may grow, be renamed or be rewritten, and followed folders may get new files.
    /// `ForTotals` is `Once` for a reader that is unlikely to look at records. It leaves those of a compressed file
    /// where they are, at the price of unpacking it again if it does look.
    enum class Mode : std::uint8_t { Once, Follow, ForTotals };

    Loader(std::shared_ptr<Store> store, std::vector<std::string> paths, Mode mode = Mode::Once);
    Loader(const Loader &) = delete;
    Loader &operator=(const Loader &) = delete;
    ~Loader();

    /// Reads what there is. When following, each later call reads what is new. Trouble goes to the store's problems.
    void read(const std::stop_token &stop = {});
    /// A file that has changed or appeared since it was read. One that has only gone is no reason to read again.
    std::optional<std::filesystem::path> findChange() const;

    /// Whether some path was missing or held nothing readable.
    bool hasUnreadablePath() const { return m_unreadablePath; }
    /// From 0 to 1; nothing if the whole is not known, as of a pipe. Any thread may ask these.
    std::optional<double> progress() const;
    std::uint64_t bytesRead() const;

private:
    struct Listed {
        std::filesystem::path path;
        std::optional<FileState> state;
    };

    std::vector<Listed> list(const std::filesystem::path &path);
    bool readFile(const Listed &file, const std::stop_token &stop);
    void readThoseThatMoved(const std::stop_token &stop);
    void reportOnce(const std::string &file, const std::string &message);

    std::shared_ptr<Store> m_store;
    std::vector<std::string> m_paths;
    std::unique_ptr<SourceContext> m_context;
    std::map<FileIdentity, std::unique_ptr<InputSource>> m_sources;
    std::map<FileIdentity, std::filesystem::path> m_listed; ///< in this pass
    std::set<FileIdentity> m_rotated;
    std::set<FileIdentity> m_unopened;
    std::vector<std::filesystem::path> m_companions;
    std::unordered_set<std::string> m_reported;
    bool m_unreadablePath = false;
    std::atomic<std::uint64_t> m_bytesTotal = 0;
};

/// Reads until the end or until `isEnough`, which is asked every few milliseconds.
void readUntil(Loader &loader, const std::function<bool()> &isEnough);

} // namespace spanreel
