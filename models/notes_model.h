#pragma once

#include "core/notes/placed_notes.h"
#include "models/job.h"

#include <QFileSystemWatcher>

namespace spanreel {

class Workspace;

/// The user's notes on the open data. It keeps up with what other windows and commands write.
class NotesModel : public QObject {
    Q_OBJECT
public:
    explicit NotesModel(const Workspace &workspace, QObject *parent = nullptr);

    /// As they were written, whatever is hidden. Never null.
    const std::shared_ptr<const PlacedNotes> &placed() const { return m_placed; }
    /// See NoteStore::change. Throws Error.
    void change(const UserNote &note, const std::function<void(UserNote &)> &edit);
    /// Of all notes, also those on other data.
    QStringList labels() const;

signals:
    void changed();
    void damageFound(const QString &message);

private:
    void watch();
    void read();
    void place();

    const Workspace &m_workspace;
    NoteStore m_store;
    std::shared_ptr<const StoredNotes> m_stored = std::make_shared<StoredNotes>();
    std::shared_ptr<const PlacedNotes> m_placed = std::make_shared<PlacedNotes>();
    QFileSystemWatcher m_watcher;
    Job m_readJob;
    LatestJob m_placeJob{[this] { place(); }};
};

} // namespace spanreel
