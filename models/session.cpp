#include "models/session.h"
#include <utility>

namespace spanreel {

void Session::reload()
{
    const Reference selected = m_beforeReload.value_or(selection.reference());
    workspace.open(QStringList(workspace.paths()));
    m_beforeReload = selected;
}

Session::Session()
{
    connect(&workspace, &Workspace::replaced, this, [this] { m_beforeReload.reset(); });
    connect(&workspace, &Workspace::statusChanged, this, [this] {
        if (m_beforeReload && !workspace.isLoading())
            selection.goTo(*std::exchange(m_beforeReload, std::nullopt));
    });
    connect(&selection, &Selection::storyChanged, this, [this] { player.setTimeline(selection.timeline()); });
    connect(&selection, &Selection::subjectChanged, &player, &Player::leave);
    connect(&selection, &Selection::notFound, this,
            [this](const QString &id) { emit failed(tr("Span %1 is not in this data.").arg(id)); });
    connect(&player, &Player::changed, this, [this] {
        const int node = player.isReplaying() ? player.timeline()->currentNode(player.position()) : -1;
        if (node < 0)
            return;
        // While one trace is open, replay must not open another.
        const NodeKey key = (*player.timeline()->story().tree)[node].key;
        if (selection.subject().trace.value_or(key.trace) == key.trace && selection.tree()->size() > 0)
            selection.select(key, Selection::Cause::Replay);
    });
}

} // namespace spanreel
