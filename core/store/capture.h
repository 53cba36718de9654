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

/// An exclusive lock, which lasts while the file is open. Throws Error if a listener has it.
std::shared_ptr<File> lockCapture(const std::filesystem::path &folder);

} // namespace spanreel
