#pragma once

#include "models/notes_model.h"
#include "models/player.h"
#include "models/runs_model.h"
#include "models/search_model.h"
#include "models/selection.h"
#include "models/usage_model.h"
#include "models/workspace.h"

namespace spanreel {

/// The state of one window, without its widgets.
class Session : public QObject {
    Q_OBJECT
public:
    enum class Page : std::uint8_t { Runs, Run, Usage };
    /// Files with this many runs open on the table of them.
    static constexpr std::size_t manyRuns = 20;

    Session();

    Page page() const { return m_page; }
    void showPage(Page page);
    /// Opens a row of the table on the Run page.
    void openRun(int row);
    /// Back is -1. From a run that was opened in the table, it leads to the table.
    bool canGo(int steps) const;
    void go(int steps);

    /// Reads the paths again, and then goes back to what was selected.
    void reload();
    /// Likewise, with these paths as well.
    void add(const QStringList &paths);
    /// Opens the paths in place of what is open, unless nothing can be read from them.
    void open(const QStringList &paths, bool follow = false);

    Workspace workspace;
    NotesModel notes{workspace};
    Filter filter{workspace, notes};
    Selection selection{workspace, notes};
    Player player;
    SearchModel search{workspace, filter};
    RunsModel runs{workspace, filter};
    UsageModel usage{workspace, filter};

signals:
    void pageChanged();
    /// The user has opened a row of the table.
    void runOpened();
    /// Something for the user to read, for a moment or until it is closed.
    void informed(const QString &message);
    void failed(const QString &message);

private:
    void turnTo(Page page);
    void choosePage();
    bool isAfterTable() const;

    Page m_page = Page::Run;
    bool m_userHasChosenPage = false;
    int m_placeAfterTable = -1; ///< in the history of the selection
    std::optional<Reference> m_beforeReload;
    Job m_trial;
};

} // namespace spanreel
