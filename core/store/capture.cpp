#include "core/store/capture.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/otlp/encode.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace fs = std::filesystem;
namespace {

/// Each of these returns false if the file ends in something that no interrupted append explains.
bool mendJsonLines(File &file)
{
    const std::uint64_t size = file.size();
    if (size == 0 || file.readAt(size - 1, 1) == "\n")
        return true;
    const std::uint64_t from = size - std::min(size, maxRequestBytes + 1);
    const std::string tail = file.readAt(from, size - from);
    const std::size_t start = tail.rfind('\n') + 1;
    if (parseJson(std::string_view(tail).substr(start)))
        file.append({"\n"});
    else if ((start > 0 || from == 0) && tail[start] == '{')
        file.truncate(from + start);
    else
        return false;
    return true;
}

bool mendLengthPrefixed(File &file)
{
    const std::uint64_t size = file.size();
    for (std::uint64_t at = 0; at < size;) {
        const std::string header = file.readAt(at, 5);
        const std::uint64_t length = prefixedLength(header);
        if (header.size() == 5 && (length == 0 || length > maxRequestBytes || header[4] != '\x0A'))
            return false;
        if (header.size() < 5 || at + 4 + length > size) {
            file.truncate(at);
            break;
        }
        at += 4 + length;
    }
    return true;
}

} // namespace

std::shared_ptr<File> lockCapture(const fs::path &folder)
{
    auto handle = File::open(folder);
    if (!handle->tryLock())
        throw Error(folder.string() + " is in use by another listener");
    return handle;
}

Capture::Capture(fs::path folder) : m_folder(std::move(folder))
{
    withSystemErrorsAsOurs([this] {
        createPrivateFolder(m_folder);
        if (!fs::is_directory(m_folder))
            throw Error(m_folder.string() + " is not a folder");
        m_folderHandle = lockCapture(m_folder);
        if (fs::is_empty(m_folder))
            fs::permissions(m_folder, fs::perms::owner_all);
        for (std::size_t index = 0; index < m_streams.size(); ++index) {
            const bool isJson = index % 2 == static_cast<std::size_t>(Encoding::Json);
            Stream &stream = m_streams[index];
            for (int number = 1; stream.path.empty(); ++number) {
                const fs::path path =
                    m_folder / (std::string(signalName(static_cast<Signal>(index / 2))) +
                                (number > 1 ? "-" + std::to_string(number) : "") + (isJson ? ".jsonl" : ".binpb"));
                if (!fs::exists(path) || (isJson ? mendJsonLines : mendLengthPrefixed)(*File::openToAppend(path)))
                    stream.path = path;
            }
        }
    });
    m_syncer = std::jthread([this](const std::stop_token &stop) { syncLoop(stop); });
}

Capture::~Capture()
{
    m_syncer.request_stop();
    m_syncer.join();
    sync();
}

void Capture::append(Signal signal, Encoding encoding, std::string_view request)
{
    const std::lock_guard lock(m_mutex);
    if (!m_syncError.empty())
        throw Error(std::exchange(m_syncError, {}));
    Stream &stream = m_streams[static_cast<std::size_t>(signal) * 2 + static_cast<std::size_t>(encoding)];
    try {
        if (!stream.file || !identityOf(stream.path)) // someone may have deleted it
            stream.file = File::openToAppend(stream.path);
        if (encoding == Encoding::Json)
            stream.file->append({request, "\n"});
        else
            stream.file->append({lengthPrefix(request.size()), request});
    } catch (const std::system_error &error) {
        throw Error("cannot write " + stream.path.string() + ": " + error.code().message());
    }
    if (!std::exchange(stream.dirty, true))
        m_written.notify_one();
}

void Capture::syncLoop(const std::stop_token &stop)
{
    std::unique_lock lock(m_mutex);
    while (m_written.wait(lock, stop, [this] { return std::ranges::any_of(m_streams, &Stream::dirty); }) &&
           !stop.stop_requested()) {
        lock.unlock();
        sync();
        lock.lock();
        m_written.wait_for(lock, stop, std::chrono::seconds(1), [] { return false; });
    }
}

void Capture::sync()
{
    std::vector<std::shared_ptr<File>> files{m_folderHandle};
    std::unique_lock lock(m_mutex);
    for (Stream &stream : m_streams)
        if (std::exchange(stream.dirty, false))
            files.push_back(stream.file);
    lock.unlock();
    try {
        for (const auto &file : files)
            file->sync();
    } catch (const std::system_error &error) {
        lock.lock();
        m_syncError = "cannot save " + m_folder.string() + " to disk: " + error.code().message();
    }
}

} // namespace spanreel
