#include "models/session.h"

namespace spanreel {

Session::Session()
{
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
