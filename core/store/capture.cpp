#include "core/store/capture.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/limits.h"
#include "core/otlp/encode.h"
#include "core/system/process.h"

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

template <class Action> auto translated(Action action)
{
    try {
        return action();
    } catch (const std::system_error &error) {
        throw Error(error.what());
    }
}

constexpr const char *detailsName = ".capture.json";

/// Null if there are none that can be read.
Value readDetails(const fs::path &folder)
{
    try {
        return parseJson(File::open(folder / detailsName)->readAt(0, 1 << 20)).value_or(Value());
    } catch (const std::system_error &) {
        return {};
    }
}

std::shared_ptr<File> lockFolder(const fs::path &folder)
{
    auto handle = File::open(folder);
    if (!handle->tryLock())
        throw Error(folder.string() + " is in use by another listener");
    return handle;
}

} // namespace

Capture::Capture(fs::path folder) : m_folder(std::move(folder))
{
    translated([this] {
        createPrivateFolder(m_folder);
        if (!fs::is_directory(m_folder))
            throw Error(m_folder.string() + " is not a folder");
        m_folderHandle = lockFolder(m_folder);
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

fs::path capturesFolder()
{
    return dataFolder() / "captures";
}

fs::path newCaptureFolder()
{
    std::string name = formatIsoTime(currentTime()).substr(0, 19) + "Z";
    std::ranges::replace(name, ':', '-');
    fs::path folder = capturesFolder() / name;
    for (int number = 2; identityOf(folder); ++number)
        folder = capturesFolder() / (name + "-" + std::to_string(number));
    return folder;
}

std::vector<CaptureInfo> listCaptures()
{
    std::vector<CaptureInfo> captures;
    std::error_code ignored;
    for (const auto &folder : fs::directory_iterator(capturesFolder(), ignored)) {
        CaptureInfo info{.folder = folder.path(), .name = readDetails(folder.path())["name"].toString()};
        for (const auto &file : fs::directory_iterator(folder.path(), ignored)) {
            const std::optional<FileState> state = stateOf(file.path());
            if (!state || !state->isRegular || file.path().filename().string().starts_with('.'))
                continue;
            info.bytes += state->size;
            info.modified = std::max<Nanos>(info.modified, state->modified);
        }
        if (info.bytes > 0)
            captures.push_back(std::move(info));
    }
    std::ranges::sort(captures, std::greater(), &CaptureInfo::modified);
    return captures;
}

void nameCapture(const fs::path &folder, std::string_view name)
{
    constexpr int formatVersion = 1;
    Value details = readDetails(folder); // a later version may keep more in it
    if (!details.has("version"))
        details.slot("version") = formatVersion;
    details.slot("name") = trimmed(name);
    translated([&] {
        AtomicFile file(folder / detailsName);
        file.write(toJson(details) + "\n");
        file.commit();
    });
}

std::string describeLowSpace(std::uint64_t freeBytes)
{
    for (const auto &[step, words] : {std::pair(100'000'000ULL, "100 MB"), {1'000'000'000ULL, "1 GB"}})
        if (freeBytes < step)
            return "Less than " + std::string(words) +
                   " is free on the capture's disk. Once it is full, nothing more is stored.";
    return "";
}

std::string describeLowSpace(const fs::path &folder)
{
    std::error_code unknown; // it then counts as endless
    return describeLowSpace(fs::space(folder, unknown).available);
}

void deleteCapture(const fs::path &folder)
{
    translated([&folder] {
        const auto lock = lockFolder(folder);
        fs::remove_all(folder);
    });
}

fs::path copyCapture(const fs::path &folder, const fs::path &parent)
{
    return translated([&] {
        fs::path copy = parent / folder.filename();
        if (fs::exists(copy))
            throw Error(copy.string() + " exists already");
        createPrivateFolder(copy);
        fs::copy(folder, copy);
        return copy;
    });
}

} // namespace spanreel
