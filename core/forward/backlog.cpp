#include "core/forward/backlog.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/formats/limits.h"
#include "core/formats/text_encoding.h"
#include "core/otlp/encode.h"

#include <algorithm>

namespace spanreel {
namespace fs = std::filesystem;
namespace {

constexpr int formatVersion = 1;
constexpr const char *stateName = ".forwarded.json";
constexpr std::uint64_t lengthBytes = 4;

Value readState(const fs::path &folder)
{
    const fs::path path = folder / stateName;
    if (!identityOf(path))
        return Value::object({{"version", formatVersion}, {"backends", Value::object()}});
    Value state = parseJson(readTextFile(path)).value_or(Value());
    if (state["version"].toInt() != formatVersion || !state["backends"].isObject())
        throw Error(path.string() +
                    " is damaged, or from a later Spanreel; remove it to forward the whole capture again");
    return state;
}

/// "traces.jsonl" and "logs-2.binpb" are a capture's own files.
std::optional<Signal> signalOf(const fs::path &path)
{
    const std::string stem = path.stem().string();
    for (const Signal signal : {Signal::Traces, Signal::Logs, Signal::Metrics})
        if (stem.substr(0, stem.find('-')) == signalName(signal) &&
            (path.extension() == ".jsonl" || path.extension() == ".binpb"))
            return signal;
    return std::nullopt;
}

std::vector<fs::path> filesOf(const fs::path &folder)
{
    std::vector<fs::path> files;
    std::error_code ignored;
    for (const fs::directory_entry &entry : fs::directory_iterator(folder, ignored))
        if (signalOf(entry.path()))
            files.push_back(entry.path());
    std::ranges::sort(files);
    return files;
}

/// With its line break. Nothing until that has been written.
std::optional<std::string> lineAt(const File &file, std::uint64_t place)
{
    std::string line;
    for (std::size_t size = 64 << 10; line.size() <= maxRequestBytes; size *= 2) {
        const std::string more = file.readAt(place + line.size(), size);
        if (const std::size_t end = more.find('\n'); end != std::string::npos)
            return line.append(more, 0, end + 1);
        if (more.size() < size)
            break;
        line += more;
    }
    return std::nullopt;
}

std::optional<std::string> messageAt(const File &file, std::uint64_t place)
{
    const std::string header = file.readAt(place, lengthBytes);
    const std::uint64_t length = prefixedLength(header);
    if (header.size() < lengthBytes || length > maxRequestBytes || place + lengthBytes + length > file.size())
        return std::nullopt;
    return file.readAt(place + lengthBytes, length);
}

/// A state that does not say how much was redacted is taken to mean all content.
std::optional<RedactionOptions> readRedaction(const Value &backend)
{
    if (backend["redacted"].toBool() != true)
        return std::nullopt;
    RedactionOptions options{.allContent = backend["redact_content"].toBool().value_or(true),
                             .media = backend["redact_media"].toBool().value_or(false)};
    for (const Value &pattern : backend["redact_patterns"].items())
        options.patterns.push_back(pattern.toString());
    return options;
}

void writeRedaction(const std::optional<RedactionOptions> &redaction, Value &backend)
{
    const RedactionOptions options = redaction.value_or(RedactionOptions());
    backend.slot("redacted") = redaction.has_value();
    backend.slot("redact_content") = options.allContent;
    backend.slot("redact_media") = options.media;
    backend.slot("redact_patterns") = Value::Array(options.patterns.begin(), options.patterns.end());
}

} // namespace

bool Backlog::wasBegun(const fs::path &folder, const std::string &url)
{
    return readState(folder)["backends"][url].isObject();
}

std::unique_ptr<Backlog> Backlog::claim(const fs::path &folder, const std::string &url,
                                        const std::optional<RedactionOptions> &wanted)
{
    std::unique_ptr<Backlog> backlog(new Backlog);
    backlog->m_folder = folder;
    backlog->m_url = url;
    backlog->m_lock = File::openToAppend(folder / ".forwarded.lock");
    if (!backlog->m_lock->tryLock())
        return nullptr;
    backlog->m_state = readState(folder);
    Value &backend = backlog->m_state.slot("backends").slot(url);
    for (const auto &[name, place] : backend["sent_bytes"].members())
        backlog->m_places[name] = static_cast<std::uint64_t>(std::max<std::int64_t>(0, place.toInt().value_or(0)));
    backlog->m_redaction = wanted;
    if (const auto earlier = readRedaction(backend); earlier && backlog->bytesLeft() > 0)
        backlog->m_redaction = stricter(wanted.value_or(RedactionOptions()), *earlier);
    writeRedaction(backlog->m_redaction, backend);
    backlog->save();
    return backlog;
}

/// A file that is shorter than its place has been replaced.
std::uint64_t Backlog::placeIn(const fs::path &path, std::uint64_t size) const
{
    const auto place = m_places.find(path.filename().string());
    return place == m_places.end() || place->second > size ? 0 : place->second;
}

std::optional<Backlog::Record> Backlog::read(const fs::path &path) const
{
    const std::uint64_t size = stateOf(path).value_or(FileState()).size;
    const std::uint64_t place = placeIn(path, size);
    if (place == size)
        return std::nullopt;
    const auto file = File::open(path);
    const bool isJson = path.extension() == ".jsonl";
    std::optional<std::string> bytes = isJson ? lineAt(*file, place) : messageAt(*file, place);
    if (!bytes)
        return std::nullopt;
    const std::uint64_t end = place + bytes->size() + (isJson ? 0 : lengthBytes);
    return Record{signalOf(path).value_or(Signal::Traces), isJson ? Encoding::Json : Encoding::Protobuf,
                  std::move(*bytes), path.filename().string(), end};
}

std::optional<Backlog::Record> Backlog::next() const
{
    std::vector<fs::path> files = filesOf(m_folder);
    std::ranges::rotate(files, std::ranges::upper_bound(files, m_folder / m_lastFile));
    for (const fs::path &path : files)
        if (std::optional<Record> record = read(path))
            return record;
    return std::nullopt;
}

void Backlog::pass(const Record &record)
{
    m_places[record.file] = record.end;
    m_lastFile = record.file;
    m_isSaved = false;
}

std::uint64_t Backlog::bytesLeft() const
{
    std::uint64_t left = 0;
    for (const fs::path &path : filesOf(m_folder)) {
        const std::uint64_t size = stateOf(path).value_or(FileState()).size;
        left += size - placeIn(path, size);
    }
    return left;
}

void Backlog::save()
{
    if (m_isSaved || !identityOf(m_folder))
        return;
    Value &places = m_state.slot("backends").slot(m_url).slot("sent_bytes") = Value::object();
    for (const auto &[name, place] : m_places)
        places.add(name, static_cast<std::int64_t>(place));
    AtomicFile file(m_folder / stateName);
    file.write(toJson(m_state) + "\n");
    file.commit();
    m_isSaved = true;
}

} // namespace spanreel
