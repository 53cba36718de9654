#include "models/session.h"

#include "core/ingest/loader.h"
#include "models/strings.h"

#include <QFileInfo>

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

/// Reads up to the first record. Nothing if there is one, and otherwise why not.
std::optional<std::string> tryToRead(const std::vector<std::string> &paths, const std::stop_token &stop)
{
    const auto store = std::make_shared<Store>();
    Loader loader(store, paths);
    readUntil(loader, [&] { return stop.stop_requested() || !store->overview()->traces.empty(); });
    const auto overview = store->overview();
    if (!overview->traces.empty())
        return std::nullopt;
    return overview->problems.empty() ? "There are no spans or logs in it" : overview->problems.front().describe();
}

/// A trial would use up what is in a pipe.
bool canBeReadOnlyOnce(const QString &path)
{
    const QFileInfo file(path);
    return path == "-" || (file.exists() && !file.isFile() && !file.isDir());
}

bool mayFillLater(const QString &path)
{
    const QFileInfo file(path);
    return !file.isFile() || file.size() == 0;
}

} // namespace

void Session::reload()
{
    add({});
}

void Session::add(const QStringList &paths)
{
    const Reference selected = m_beforeReload.value_or(selection.reference());
    QStringList all = workspace.paths() + paths;
    all.removeDuplicates();
    const std::optional<Page> page = m_userHasChosenPage ? std::optional(m_page) : std::nullopt;
    const RunUnit unit = runs.wantedUnit();
    workspace.open(all);
    if (page) {
        runs.setUnit(unit);
        showPage(*page);
    }
    if (!selected.conversation.empty() || selected.span != 0)
        m_beforeReload = selected;
}

void Session::open(const QStringList &paths, bool follow)
{
    const bool hasSomethingToLose = workspace.showsCapture() || !workspace.overview()->traces.empty();
    const bool awaitsData = follow && std::ranges::any_of(paths, mayFillLater);
    if (!hasSomethingToLose || awaitsData || std::ranges::any_of(paths, canBeReadOnlyOnce)) {
        workspace.open(paths, follow);
        return;
    }
    m_trial.run([native = nativePaths(paths)](const std::stop_token &stop) { return tryToRead(native, stop); },
                [this, paths, follow](const std::optional<std::string> &trouble) {
                    if (trouble)
                        emit failed(
                            tr("Nothing could be read, so what was open stays. %1").arg(workspace.shown(*trouble)));
                    else
                        workspace.open(paths, follow);
                });
}

void Session::showPage(Page page)
{
    m_userHasChosenPage = true;
    turnTo(page);
}

void Session::turnTo(Page page)
{
    if (std::exchange(m_page, page) == page)
        return;
    if (page != Page::Run && player.isPlaying())
        player.togglePlaying();
    search.setWanted(page == Page::Run);
    runs.setWanted(page == Page::Runs);
    usage.setWanted(page == Page::Usage);
    emit pageChanged();
}

/// While data is being received, the run that is under way is of most interest.
void Session::choosePage()
{
    const Overview &overview = *workspace.overview();
    const bool hasOnlyTraces = overview.conversations.empty();
    if (m_userHasChosenPage || workspace.isLive())
        return;
    const bool hasMany = (hasOnlyTraces ? overview.traceCount : overview.conversations.size()) >= manyRuns;
    runs.setUnit(hasMany && hasOnlyTraces ? RunUnit::Trace : RunUnit::Conversation);
    turnTo(hasMany ? Page::Runs : Page::Run);
}

void Session::openRun(int row)
{
    player.leave();
    emit runOpened();
    if (const auto span = runs.spanAt(row))
        selection.select(*span);
    else
        selection.open(runs.subjectAt(row));
    m_placeAfterTable = selection.placeInHistory();
    showPage(Page::Run);
}

bool Session::isAfterTable() const
{
    return m_placeAfterTable >= 0 && m_placeAfterTable == selection.placeInHistory();
}

bool Session::canGo(int steps) const
{
    if (m_page != Page::Run)
        return steps > 0 && !selection.subject().isNone();
    return selection.canGo(steps) || (steps < 0 && isAfterTable());
}

void Session::go(int steps)
{
    if (!canGo(steps))
        return;
    if (m_page != Page::Run)
        showPage(Page::Run);
    else if (steps < 0 && isAfterTable())
        showPage(Page::Runs);
    else
        selection.go(steps);
}

Session::Session()
{
    connect(&workspace, &Workspace::replaced, this, [this] {
        m_beforeReload.reset();
        m_trial.cancel();
        m_userHasChosenPage = false;
        m_placeAfterTable = -1;
        turnTo(Page::Run);
    });
    connect(&workspace, &Workspace::overviewChanged, this, &Session::choosePage);
    connect(&notes, &NotesModel::damageFound, this, &Session::failed);
    connect(&runs, &RunsModel::failed, this, &Session::failed);
    connect(&m_trial, &Job::failed, this, &Session::failed);
    connect(&workspace, &Workspace::statusChanged, this, [this] {
        if (m_beforeReload && !workspace.isLoading())
            selection.goTo(*std::exchange(m_beforeReload, std::nullopt));
    });
    connect(&selection, &Selection::storyChanged, this, [this] { player.setTimeline(selection.timeline()); });
    connect(&selection, &Selection::subjectChanged, &player, &Player::leave);
    connect(&selection, &Selection::notFound, this,
            [this](const QString &id) { emit failed(tr("Span %1 is not in this data.").arg(id)); });
    // Replay would take the selection back at its next frame.
    connect(&selection, &Selection::nodeChanged, this, [this](Selection::Cause cause) {
        m_userHasChosenPage = m_userHasChosenPage || cause != Selection::Cause::Default;
        if (player.isPlaying() && (cause == Selection::Cause::User || cause == Selection::Cause::Transcript))
            player.togglePlaying();
    });
    connect(&player, &Player::changed, this, [this, followed = std::optional<Nanos>()]() mutable {
        const auto position = player.isReplaying() ? std::optional(player.position()) : std::nullopt;
        const bool hasMoved = position != followed;
        followed = position;
        const int node = position && hasMoved ? player.timeline()->currentNode(*position) : -1;
        if (node < 0)
            return;
        // While one trace is open, replay must not open another.
        const NodeKey key = (*player.timeline()->story().tree)[node].key;
        if (selection.subject().trace.value_or(key.trace) == key.trace && selection.tree()->size() > 0)
            selection.select(key, Selection::Cause::Replay);
    });
}

} // namespace spanreel
