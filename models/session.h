#pragma once

#include "models/player.h"
#include "models/search_model.h"
#include "models/selection.h"
#include "models/workspace.h"

namespace spanreel {

/// The state of one window, without its widgets.
class Session : public QObject {
    Q_OBJECT
public:
    Session();

    /// Reads the paths again, and then goes back to what was selected.
    void reload();
    /// Likewise, with these paths as well.
    void add(const QStringList &paths);
    /// Opens the paths in place of what is open, unless nothing can be read from them.
    void open(const QStringList &paths, bool follow = false);

    Workspace workspace;
    Selection selection{workspace};
    Player player;
    SearchModel search{workspace};

signals:
    /// Something for the user to read, for a moment or until it is closed.
    void informed(const QString &message);
    void failed(const QString &message);

private:
    std::optional<Reference> m_beforeReload;
    Job m_trial;
};

} // namespace spanreel
