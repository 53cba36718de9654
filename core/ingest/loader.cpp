#include "core/ingest/loader.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/sniff.h"
#include "core/formats/unpack.h"
#include "core/ingest/indexer.h"
#include "core/system/parallel.h"

#include <algorithm>
#include <map>
#include <utility>

namespace spanreel {
namespace fs = std::filesystem;
namespace {

constexpr std::size_t headSize = 4096;
constexpr std::uint64_t bytesPerThread = 8 << 20;
/// Files that may be truncated are copied as they are read, but only until the copies reach this size.
constexpr std::uint64_t mostCopied = std::uint64_t{1} << 30;

/// An Aspire export has these beside its telemetry, and macOS adds its own folder to every zip.
bool isPassenger(const std::string &member)
{
    return std::ranges::any_of(fs::path(member).parent_path(), [](const fs::path &folder) {
        return isOneOf(folder.native(), {"resources", "consolelogs", "__MACOSX"});
    });
}

} // namespace

struct Loader::Stream {
    Stream(const std::shared_ptr<File> &file, std::string label) : input{file, std::move(label)}, frames(file) {}

    Input input;
    FrameReader frames;
    std::string head;
    bool isTelemetry = false;
    bool hasRecords = false;
    bool failed = false;
    /// Until the file proves to be telemetry, since otherwise one sentence says it all.
    std::vector<Problem> heldProblems;
};

Loader::Loader(std::shared_ptr<Store> store, std::vector<std::string> paths, Mode mode)
    : m_store(std::move(store)), m_paths(std::move(paths)), m_mode(mode)
{
}

Loader::~Loader() = default;

double Loader::progress() const
{
    return std::min(1.0,
                    static_cast<double>(m_bytesDone) / static_cast<double>(std::max<std::uint64_t>(m_bytesTotal, 1)));
}

std::shared_ptr<File> Loader::spool()
{
    const std::lock_guard lock(m_spoolMutex);
    if (!m_spool)
        m_spool = File::spool();
    return m_spool;
}

void Loader::reportOnce(const std::string &file, const std::string &message)
{
    if (m_reported.insert(file + '\n' + message).second)
        m_store->report({file, "whole file", message});
}

std::vector<Loader::Listed> Loader::listFiles()
{
    std::vector<Listed> files;
    for (std::size_t argument = 0; argument < m_paths.size(); ++argument) {
        const fs::path path = m_paths[argument];
        std::error_code error;
        if (path == "-" || !fs::is_directory(path, error)) {
            if (m_mode == Mode::Once || (path == "-" ? m_firstPass : fs::exists(path, error)))
                files.push_back({path, argument});
            continue;
        }
        const std::size_t first = files.size();
        for (std::vector<fs::path> folders{path}; !folders.empty();) {
            const fs::path folder = std::move(folders.back());
            folders.pop_back();
            for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
                 entry.increment(error)) {
                std::error_code ignored;
                if (entry->path().filename().native().starts_with('.'))
                    continue;
                if (entry->is_regular_file(ignored))
                    files.push_back({entry->path(), argument});
                else if (entry->is_directory(ignored) && !entry->is_symlink(ignored))
                    folders.push_back(entry->path());
            }
            if (error)
                reportOnce(folder.string(), "cannot list the folder: " + error.message());
        }
        std::ranges::sort(std::span(files).subspan(first), {}, &Listed::path);
        if (files.size() == first && m_mode == Mode::Once)
            reportOnce(path.string(), "the folder holds no files");
    }
    return files;
}

void Loader::read(const std::stop_token &stop)
{
    // Open files come first: one that was rotated away may have a last record.
    for (auto &[identity, stream] : m_files)
        if (stream)
            follow(*stream, stop);
    const std::vector<Listed> files = listFiles();
    for (const Listed &file : files) {
        std::error_code error;
        if (const auto size = m_firstPass ? fs::file_size(file.path, error) : 0; !error)
            m_bytesTotal += size;
    }
    std::vector<bool> readable(m_paths.size());
    for (const Listed &file : files)
        if (!stop.stop_requested() && readFile(file.path, stop))
            readable[file.argument] = true;
    m_unreadablePath = m_mode == Mode::Once && std::ranges::count(readable, false) > 0;
    m_firstPass = false;
}

bool Loader::readFile(const fs::path &path, const std::stop_token &stop)
{
    const std::string label = path == "-" ? "standard input" : path.string();
    try {
        const auto identity = path == "-" ? std::nullopt : identityOf(path);
        if (identity && m_files.contains(*identity))
            return true;
        const auto file = path == "-" ? File::standardInput() : File::open(path);
        if (m_mode != Mode::Once && identity && file->isRegular() && file->size() == 0)
            return true; // too early to tell what it will be
        if (identity)
            m_files[*identity] = nullptr;
        if (m_mode == Mode::Once || !identity || needsUnpacking(*file))
            return readWhole(file, label, stop);
        follow(*(m_files[*identity] = std::make_unique<Stream>(file, label)), stop);
        return true;
    } catch (const std::system_error &error) {
        reportOnce(label, error.what());
    } catch (const std::bad_alloc &) {
        reportOnce(label, "there is not enough memory to read it");
    }
    return false;
}

bool Loader::readWhole(const std::shared_ptr<File> &file, const std::string &label, const std::stop_token &stop)
{
    const auto labelOf = [&label](const std::string &member) { return member.empty() ? label : label + ": " + member; };
    bool readable = false;
    bool explained = false;
    const UnpackSink sink{[&](const std::shared_ptr<File> &plain, const std::string &member) {
                              if (plain != file)
                                  m_bytesTotal += plain->size();
                              Stream stream(plain, labelOf(member));
                              stream.head = plain->readAt(0, headSize);
                              if (sniffMediaType(stream.head).empty())
                                  readStream(stream, false, stop);
                              readable = readable || stream.isTelemetry;
                              if (!stream.hasRecords && !isPassenger(member) && !stop.stop_requested()) {
                                  explainUnreadable(stream);
                                  explained = true;
                              }
                          },
                          [&](const std::string &member, const std::string &cause) {
                              reportOnce(labelOf(member), cause);
                              explained = true;
                          }};
    unpack(file, sink, stop);
    if (!readable && !explained && !stop.stop_requested())
        reportOnce(label, "the archive holds no telemetry");
    return readable;
}

void Loader::explainUnreadable(Stream &stream)
{
    const bool mentionsOtlp = contains(stream.head, "resourceSpans") || contains(stream.head, "resourceLogs") ||
                              contains(stream.head, "service.name");
    if (stream.isTelemetry) {
        // Metrics beside other data are expected, and passed over without a word.
        if (m_paths.size() == 1 && stream.input.label == m_paths.front())
            reportOnce(stream.input.label, "it holds no spans or logs; metrics are not shown");
    } else if (stream.failed || (mentionsOtlp && !stream.heldProblems.empty())) {
        m_store->add({.problems = std::move(stream.heldProblems)});
    } else {
        reportOnce(stream.input.label, "not telemetry: it looks like " + describeContent(stream.head));
    }
}

void Loader::follow(Stream &stream, const std::stop_token &stop)
{
    const File &file = *stream.input.file;
    try {
        if (file.size() < stream.frames.offset() || file.readAt(0, stream.head.size()) != stream.head)
            stream = Stream(stream.input.file, stream.input.label); // truncated, and perhaps written again
        if (stream.failed || file.size() == stream.frames.offset())
            return;
        stream.head = file.readAt(0, headSize);
        stream.input.keepCopy =
            m_mode == Mode::FollowRotations && spool()->size() + file.size() - stream.frames.offset() < mostCopied;
        readStream(stream, true, stop);
        if (!stream.isTelemetry && !stream.heldProblems.empty())
            explainUnreadable(stream);
        stream.heldProblems.clear();
    } catch (const std::system_error &error) {
        reportOnce(stream.input.label, error.what());
    }
}

/// Threads take turns to read a block, index their blocks side by side, and add them in the file's order.
void Loader::readStream(Stream &stream, bool growing, const std::stop_token &stop)
{
    std::mutex reading;
    std::uint64_t blocksRead = 0;
    std::mutex adding;
    std::uint64_t blocksAdded = 0;
    std::map<std::uint64_t, Batch> waiting;
    std::atomic<bool> failed = false;

    const auto add = [&](std::uint64_t number, Batch batch) {
        const std::lock_guard lock(adding);
        waiting.emplace(number, std::move(batch));
        for (; waiting.contains(blocksAdded); waiting.erase(blocksAdded++)) {
            Batch &next = waiting[blocksAdded];
            for (Problem &problem : std::exchange(next.problems, {}))
                addProblem(stream.heldProblems, std::move(problem));
            stream.isTelemetry = stream.isTelemetry || next.isTelemetry;
            stream.hasRecords = stream.hasRecords || !next.spans.empty() || !next.logs.empty();
            if (stream.isTelemetry) {
                next.problems = std::exchange(stream.heldProblems, {});
                m_store->add(std::move(next));
            }
        }
    };
    runOnCores(1 + (stream.input.file->size() - stream.frames.offset()) / bytesPerThread, [&] {
        Indexer indexer(*m_store, stream.input, [this] { return spool(); });
        FrameBuffer buffer;
        while (!stop.stop_requested() && !failed) {
            std::unique_lock lock(reading);
            const std::uint64_t number = blocksRead++;
            const std::uint64_t offset = stream.frames.offset();
            Batch batch;
            const auto fail = [&](const std::string &cause) {
                failed = true;
                batch.problems.push_back({stream.input.label, "byte " + std::to_string(offset),
                                          cause + "; the rest of the file was not read"});
            };
            std::vector<Frame> frames;
            try {
                frames = stream.frames.next(buffer, growing);
                m_bytesDone += stream.frames.offset() - offset;
                lock.unlock();
                batch = indexer.index(frames);
            } catch (const std::bad_alloc &) {
                fail("there is not enough memory for a record this large");
            } catch (const std::runtime_error &error) {
                fail(error.what());
            }
            add(number, std::move(batch));
            if (frames.empty())
                break;
        }
    });
    stream.failed = failed;
}

} // namespace spanreel
