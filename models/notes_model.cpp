#include "models/notes_model.h"

#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

bool isSame(const PlacedNote &a, const PlacedNote &b)
{
    const auto fields = [](const PlacedNote &one) {
        return std::tie(one.note.name, one.note.isStarred, one.note.label, one.note.text, one.conversation, one.node);
    };
    return fields(a) == fields(b);
}

} // namespace

NotesModel::NotesModel(const Workspace &workspace, QObject *parent) : QObject(parent), m_workspace(workspace)
{
    connect(&workspace, &Workspace::replaced, this, [this] {
        m_placeJob.cancel();
        m_placed = std::make_shared<PlacedNotes>();
        if (m_workspace.isOpen())
            read();
    });
    connect(&workspace, &Workspace::overviewChanged, &m_placeJob, &LatestJob::request);
    connect(&m_watcher, &QFileSystemWatcher::directoryChanged, this, &NotesModel::read);
    connect(&m_placeJob, &Job::failed, this, &NotesModel::damageFound);
}

void NotesModel::change(const UserNote &note, const std::function<void(UserNote &)> &edit)
{
    m_store.change(note, edit);
    read();
}

QStringList NotesModel::labels() const
{
    QStringList labels{"good", "bad"};
    for (const UserNote &note : m_stored->notes)
        if (!note.label.empty())
            labels << qs(note.label);
    labels.removeDuplicates();
    return labels;
}

/// The folder is not made until there is a note, so until then the nearest one above it is watched.
void NotesModel::watch()
{
    std::filesystem::path folder = m_store.folder();
    for (std::error_code ignored; folder.has_relative_path() && !std::filesystem::exists(folder, ignored);)
        folder = folder.parent_path();
    const QStringList watched = m_watcher.directories();
    if (watched.contains(qpath(folder)))
        return;
    if (!watched.isEmpty())
        m_watcher.removePaths(watched);
    m_watcher.addPath(qpath(folder));
}

void NotesModel::read()
{
    watch();
    m_readJob.run(
        [store = m_store](const std::stop_token &) { return std::make_shared<const StoredNotes>(store.read()); },
        [this](std::shared_ptr<const StoredNotes> stored) {
            const auto before = std::exchange(m_stored, std::move(stored));
            const auto &problems = m_stored->problems;
            if (!problems.empty() && problems != before->problems)
                emit damageFound(problems.size() == 1 ? tr("Notes: %1").arg(oneLine(problems.front(), 1000))
                                                      : tr("%1 notes are damaged. For one, %2")
                                                            .arg(problems.size())
                                                            .arg(oneLine(problems.front(), 1000)));
            m_placeJob.request();
        });
}

void NotesModel::place()
{
    if (m_stored->notes.empty() && m_placed->empty())
        return;
    m_placeJob.run(
        [store = m_workspace.store(), overview = m_workspace.overview(), stored = m_stored](const std::stop_token &) {
            return std::make_shared<const PlacedNotes>(placeNotes(*store, *overview, stored->notes));
        },
        [this](std::shared_ptr<const PlacedNotes> placed) {
            if (std::ranges::equal(*placed, *m_placed, isSame))
                return;
            m_placed = std::move(placed);
            emit changed();
        });
}

} // namespace spanreel
