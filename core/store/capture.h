#pragma once

#include "core/otlp/records.h"
#include "core/system/file.h"

#include <array>
#include <condition_variable>
#include <thread>

namespace spanreel {

/// A private folder of ordinary OTLP files, to which one process appends. Any thread may use it.
class Capture {
public:
    /// Creates the folder, or goes on in it after removing a torn last record. Throws Error.
    explicit Capture(std::filesystem::path folder);
    Capture(const Capture &) = delete;
    Capture &operator=(const Capture &) = delete;
    ~Capture();

    const std::filesystem::path &folder() const { return m_folder; }

    /// When this returns, the request is with the operating system. If it throws Error, none of it is in the file.
    /// JSON must be on one line.
    void append(Signal signal, Encoding encoding, std::string_view request);

private:
    struct Stream {
        std::filesystem::path path;
        std::shared_ptr<File> file;
        bool dirty = false;
    };

    void syncLoop(const std::stop_token &stop);
    void sync();

    std::filesystem::path m_folder;
    std::shared_ptr<File> m_folderHandle; ///< holds the lock
    std::mutex m_mutex;
    std::condition_variable_any m_written;
    std::array<Stream, 6> m_streams;
    std::string m_syncError;
    std::jthread m_syncer;
};

struct CaptureInfo {
    std::filesystem::path folder;
    std::uint64_t bytes = 0;
    Nanos modified = 0;
    std::string name{}; ///< empty unless the user gave one
};

std::filesystem::path capturesFolder();
/// A name under capturesFolder() that is not taken.
std::filesystem::path newCaptureFolder();
/// Those that hold something, newest first.
std::vector<CaptureInfo> listCaptures();
/// An empty name takes it away. Throws Error.
void nameCapture(const std::filesystem::path &folder, std::string_view name);
/// Empty while there is room. The words change only at a few steps, so that a warning that was seen stays dismissed.
std::string describeLowSpace(std::uint64_t freeBytes);
/// Of the disk that holds the folder.
std::string describeLowSpace(const std::filesystem::path &folder);
/// Throws Error if a listener is using it.
void deleteCapture(const std::filesystem::path &folder);
/// Copies it into `parent`, and returns the copy's folder. Throws Error rather than overwrite.
std::filesystem::path copyCapture(const std::filesystem::path &folder, const std::filesystem::path &parent);

} // namespace spanreel
