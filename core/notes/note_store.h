#pragma once

#include "core/base/time.h"
#include "core/otlp/ids.h"

#include <filesystem>
#include <functional>
#include <vector>

namespace spanreel {

/// What a note is on, by ids alone, so that it holds in any file that has the run.
struct NoteTarget {
    std::string conversation{};    ///< empty for a span or a message
    std::vector<TraceId> traces{}; ///< a span's one, or a conversation's first few
    SpanId span = 0;
    std::string message{}; ///< its place in its call, such as "input 3" or "output 0"
};

struct UserNote {
    std::string name{}; ///< of its file
    NoteTarget target{};
    bool isStarred = false;
    std::string label{};
    std::string text{};
    Nanos time = 0; ///< of the last change

    bool isBlank() const { return !isStarred && label.empty() && text.empty(); }
    /// "★ bad: wrong file".
    std::string line() const;
};

struct StoredNotes {
    std::vector<UserNote> notes;
    std::vector<std::string> problems; ///< a sentence for each file that could not be read
};

/// A folder with one JSON file for each note. A file is replaced in one step, so a kill leaves the old note or the new.
class NoteStore {
public:
    /// The one in the user's data folder.
    NoteStore();
    explicit NoteStore(std::filesystem::path folder) : m_folder(std::move(folder)) {}

    const std::filesystem::path &folder() const { return m_folder; }
    StoredNotes read() const;
    /// Applies `edit` to the note as it is on disk, while other writers wait, and removes a note that is left blank.
    /// Throws Error, and changes nothing, if its file is damaged or cannot be written.
    void change(const UserNote &note, const std::function<void(UserNote &)> &edit) const;

private:
    std::filesystem::path m_folder;
};

/// A note with nothing in it yet.
UserNote blankNote(NoteTarget target);

} // namespace spanreel
