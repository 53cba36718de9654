#include "core/notes/note_store.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/system/file.h"
#include "core/system/process.h"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace spanreel {
namespace {

using Json = nlohmann::ordered_json;
constexpr int formatVersion = 1;

template <class Id> Id validId(const std::optional<Id> &id)
{
    if (!id)
        throw Error("an id is not in hex");
    return *id;
}

UserNote parseNote(const Json &json)
{
    if (const int version = json.at("version").get<int>(); version != formatVersion)
        throw Error("its format is version " + std::to_string(version) + ", and this Spanreel knows only version 1");
    UserNote note;
    note.target.conversation = json.at("conversation_id").get<std::string>();
    for (const auto &trace : json.at("trace_ids").get<std::vector<std::string>>())
        note.target.traces.push_back(validId(parseTraceId(trace)));
    note.target.span = validId(parseSpanId(json.at("span_id").get<std::string>()));
    note.target.message = json.at("message").get<std::string>();
    note.isStarred = json.at("starred").get<bool>();
    note.label = json.at("label").get<std::string>();
    note.text = json.at("text").get<std::string>();
    note.time = parseIsoTime(json.at("time").get<std::string>()).value_or(0);
    return note;
}

UserNote readNote(const std::filesystem::path &path)
{
    try {
        const auto file = File::open(path);
        UserNote note = parseNote(Json::parse(file->readAt(0, file->size())));
        note.name = path.filename().string();
        return note;
    } catch (const std::exception &error) {
        throw Error("the note in " + path.string() +
                    " cannot be read, and is left as it is: " + repairUtf8(error.what()));
    }
}

std::string toFile(const UserNote &note)
{
    Json traces = Json::array();
    for (const TraceId trace : note.target.traces)
        traces.push_back(toHex(trace));
    const Json json{{"version", formatVersion},
                    {"conversation_id", note.target.conversation},
                    {"trace_ids", traces},
                    {"span_id", note.target.span == 0 ? "" : toHex(note.target.span)},
                    {"message", note.target.message},
                    {"starred", note.isStarred},
                    {"label", note.label},
                    {"text", note.text},
                    {"time", formatIsoTime(note.time)}};
    return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

} // namespace

std::string UserNote::line() const
{
    const std::string words = label + (label.empty() || text.empty() ? "" : ": ") + text;
    return std::string(trimmed((isStarred ? "★ " : "") + words));
}

UserNote blankNote(NoteTarget target)
{
    const TraceId trace = target.traces.empty() ? TraceId() : target.traces.front();
    const std::string identity = toHex(trace) + toHex(target.span) + target.message + "\n" + target.conversation;
    return {.name = toHex(hashBytes(identity)) + ".json", .target = std::move(target)};
}

NoteStore::NoteStore() : m_folder(dataFolder() / "notes") {}

StoredNotes NoteStore::read() const
{
    StoredNotes stored;
    std::error_code failure;
    for (std::filesystem::directory_iterator file(m_folder, failure), end; file != end; file.increment(failure)) {
        if (file->path().extension() != ".json")
            continue;
        try {
            stored.notes.push_back(readNote(file->path()));
        } catch (const Error &error) {
            if (std::error_code ignored; std::filesystem::exists(file->path(), ignored)) // or another window removed it
                stored.problems.emplace_back(error.what());
        }
    }
    if (failure && failure != std::errc::no_such_file_or_directory)
        stored.problems.push_back("the notes in " + m_folder.string() + " cannot be read: " + failure.message());
    std::ranges::sort(stored.notes, {}, [](const UserNote &note) { return std::tie(note.time, note.name); });
    std::ranges::sort(stored.problems);
    return stored;
}

void NoteStore::change(const UserNote &note, const std::function<void(UserNote &)> &edit) const
{
    try {
        createPrivateFolder(m_folder);
        const auto folder = File::open(m_folder);
        folder->lock();
        const std::filesystem::path path = m_folder / note.name;
        UserNote changed = std::filesystem::exists(path) ? readNote(path) : UserNote{note.name, note.target};
        edit(changed);
        changed.time = currentTime();
        if (changed.isBlank()) {
            std::filesystem::remove(path);
        } else {
            AtomicFile file(path);
            file.write(toFile(changed));
            file.commit();
        }
        folder->sync();
    } catch (const std::system_error &error) {
        throw Error(std::string("the note was not saved: ") + error.what());
    }
}

} // namespace spanreel
