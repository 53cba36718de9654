#include "ui/transcript/transcript_view.h"

#include "models/detail.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/widgets.h"
#include "ui/media/media_store.h"
#include "ui/media/media_viewer.h"
#include "ui/transcript/documents.h"

#include <QDesktopServices>
#include <QUrl>

#include <QScrollBar>
#include <algorithm>
#include <utility>

namespace spanreel {

TranscriptView::TranscriptView(Session &session, Scope scope, MediaStore &media, QWidget *parent)
    : DocumentView(scope == Scope::Call ? tr("This call") : tr("Conversation"), &media, parent), m_session(session),
      m_scope(scope), m_media(media)
{
    Selection &selection = session.selection;
    connect(&selection, &Selection::storyChanged, this, &TranscriptView::updateSource);
    connect(&selection, &Selection::subjectChanged, this, [this] {
        m_target.reset();
        updateSource();
    });
    // Out of sight it is not written again, and would come back with what is now to be hidden.
    connect(&session.workspace, &Workspace::redactionChanged, this, [this] {
        if (!isVisible())
            clear();
    });
    connect(&media, &MediaStore::changed, this, &FlowView::redrawMedia);
    connect(this, &FlowView::activated, this, &TranscriptView::act);
    connect(this, &DocumentView::written, this, &TranscriptView::goToTarget);
    if (scope == Scope::Call) {
        connect(&selection, &Selection::detailChanged, this, &TranscriptView::updateSource);
        return;
    }
    connect(&session.player, &Player::changed, this, &TranscriptView::followReplay);
    connect(this, &FlowView::nodeClicked, this,
            [&selection](const NodeKey &node) { selection.select(node, Selection::Cause::Transcript); });
    connect(&selection, &Selection::nodeChanged, this, [this](Selection::Cause cause) {
        setMarkedNode(m_session.selection.node());
        if (cause == Selection::Cause::User) {
            m_target = {.node = m_session.selection.node()};
            goToTarget();
        }
    });
}

void TranscriptView::showEvent(QShowEvent *event)
{
    DocumentView::showEvent(event);
    if (m_stale)
        updateSource();
}

void TranscriptView::updateSource()
{
    const Selection &selection = m_session.selection;
    const auto &detail = selection.detail();
    const auto node = detail ? std::optional((*detail->tree)[detail->node].key) : std::nullopt;
    const bool isEmpty = m_scope == Scope::Call ? !detail : !selection.timeline();
    if (isEmpty || (m_scope == Scope::Call && std::exchange(m_shownNode, node) != node))
        clear();
    if (m_scope == Scope::Conversation)
        setEmptyText(selection.conversation() && isEmpty ? tr("Reading…")
                                                         : tr("There are no messages here. The attributes of each span "
                                                              "are in the inspector, and its logs under Logs."));
    else
        setEmptyText(isEmpty ? QString()
                             : tr("This span has no messages. Select a model call, a tool or an agent in the tree."));
    m_stale = !isVisible(); // nobody would see it
    if (isEmpty || m_stale)
        return;
    if (!isWriting())
        m_wasAtEnd = verticalScrollBar()->maximum() - verticalScrollBar()->value() <= viewport()->height() / 4;
    if (m_scope == Scope::Call)
        setSource(
            [detail, story = selection.story()](BlockWriter &writer) { writeCall(writer, *detail, story.get()); });
    else
        setSource([timeline = selection.timeline(), replaying = m_replaying](BlockWriter &writer) {
            writeStory(writer, timeline, replaying);
        });
}

void TranscriptView::followReplay()
{
    const Player &player = m_session.player;
    const bool wasReplaying = std::exchange(m_replaying, player.isReplaying());
    if (!wasReplaying && !m_replaying)
        return;
    setReplayPosition(m_replaying ? std::optional(player.position()) : std::nullopt);
    const auto &timeline = m_session.selection.timeline();
    if (wasReplaying != m_replaying &&
        (!timeline || std::ranges::count(timeline->story().entries, Entry::Type::Section, &Entry::type) > 0))
        updateSource();
    const int entry = document().timeline ? document().timeline->currentEntry(player.position()) : -1;
    const auto &blocks = document().blocks;
    auto last = std::ranges::partition_point(
                    blocks, [entry](const Block &block) { return block.entry >= 0 && block.entry <= entry; }) -
                blocks.begin() - 1;
    while (last >= 0 && !isShown(static_cast<int>(last)))
        --last;
    reveal(static_cast<int>(last), static_cast<int>(last));
}

void TranscriptView::setFollowsEnd(bool follows)
{
    m_followsEnd = follows;
    if (follows && !document().blocks.empty())
        scrollToEnd();
}

void TranscriptView::showEntry(std::uint64_t key)
{
    m_target = {.entry = key};
    goToTarget();
}

int TranscriptView::entryOfTarget(const Story &story) const
{
    const Target target = m_target.value_or(Target());
    if (target.anchor != 0) {
        const auto use = std::ranges::find_if(
            story.tools, [&](const ToolUse &one) { return callAnchor(story, one) == target.anchor; });
        const auto offering = std::ranges::find_if(story.entries, [&](const Entry &one) {
            return one.isAnswer() && story.call(one.call).tools && keyOf(*story.call(one.call).tools) == target.fold;
        });
        if (use != story.tools.end())
            return use->callEntry;
        return offering != story.entries.end() ? static_cast<int>(offering - story.entries.begin()) : -1;
    }
    const int node = target.node ? story.tree->find(*target.node) : -1;
    const auto keyed = std::ranges::find(story.entries, target.entry, &Entry::key);
    int entry = -1;
    if (node >= 0)
        entry = story.entryFor(node);
    else if (keyed != story.entries.end())
        entry = static_cast<int>(keyed - story.entries.begin());
    // A result is shown in the card of its call.
    if (entry >= 0 && story.entry(entry).message && story.entry(entry).message->role == role::tool &&
        !story.entry(entry).toolUses.empty() && story.entry(entry).toolUses.front() >= 0)
        entry = story.tool(story.entry(entry).toolUses.front()).callEntry;
    return entry;
}

void TranscriptView::goToTarget()
{
    if (!m_target && m_replaying)
        followReplay();
    else if (!m_target && m_followsEnd && m_wasAtEnd)
        scrollToEnd();
    m_wasAtEnd = m_wasAtEnd && isWriting();
    if (!m_target || isWriting() || m_stale || document().blocks.empty())
        return;
    const Target target = *m_target;
    if (m_scope == Scope::Call) {
        if ((target.node && target.node != m_shownNode) || (!jumpTo(target.anchor) && openFold(target.fold)))
            return;
        m_target.reset();
        return;
    }
    const Story &story = document().timeline->story();
    const int entry = entryOfTarget(story);
    std::vector<std::uint64_t> folds = entry < 0 ? std::vector<std::uint64_t>() : foldsAround(story, entry);
    if (target.fold != 0)
        folds.push_back(target.fold);
    if (std::ranges::count_if(folds, [this](std::uint64_t fold) { return openFold(fold); }) > 0 ||
        (entry < 0 && !story.complete))
        return;
    m_target.reset();
    const auto use = target.node ? std::ranges::find(story.tools, story.tree->find(*target.node), &ToolUse::node)
                                 : story.tools.end();
    if (target.anchor != 0 || (use != story.tools.end() && use->node >= 0))
        jumpTo(target.anchor != 0 ? target.anchor : callAnchor(story, *use));
    else if (entry >= 0)
        revealEntry(entry, target.entry != 0);
}

void TranscriptView::revealEntry(int entry, bool toMatch)
{
    int first = -1;
    int last = -1;
    int matchesBefore = 0;
    int matches = 0;
    for (int index = 0; index < std::ssize(document().blocks); ++index) {
        const Block &block = document().blocks[static_cast<std::size_t>(index)];
        if (block.entry < entry)
            matchesBefore += block.matches;
        if (block.entry == entry || (first < 0 && block.entry > entry)) {
            first = first < 0 ? index : first;
            last = index;
            matches += block.matches;
        }
    }
    reveal(first, last);
    if (toMatch && matches > 0)
        showMatch(matchesBefore);
}

void TranscriptView::act(const Action &action)
{
    if (action.type == Action::Type::Jump) {
        m_target = {action.anchor, action.key, 0, action.node};
        if (action.node)
            m_session.selection.select(*action.node);
        goToTarget();
    } else if (action.type == Action::Type::SelectNode && action.node) {
        m_session.selection.select(*action.node,
                                   m_scope == Scope::Call ? Selection::Cause::User : Selection::Cause::Transcript);
    } else if (action.type == Action::Type::OpenUrl) {
        openUrl(*action.text);
    } else if (action.media.part) {
        actOnMedia(action);
    }
}

void TranscriptView::actOnMedia(const Action &action)
{
    const auto media = [&] { return m_media.get(action.media).value_or(Media()); };
    switch (action.type) {
    case Action::Type::LoadMedia: m_media.download(action.media); break;
    case Action::Type::Play: m_media.togglePlaying(action.media); break;
    case Action::Type::Seek: m_media.seek(action.media, action.number); break;
    case Action::Type::SaveMedia: MediaViewer::saveAs(media(), this); break;
    default: (new MediaViewer(media(), this))->open();
    }
}

void TranscriptView::openUrl(const std::string &text)
{
    const QUrl url(qs(text));
    if (url.scheme() != "https" && url.scheme() != "http") {
        emit m_session.failed(tr("Only web links are opened, and this one leads to %1").arg(oneLine(text)));
        return;
    }
    confirm(this,
            tr("This link comes from the trace. Open it in your browser?\n\n%1")
                .arg(url.toString(QUrl::FullyEncoded).left(1000)),
            tr("Open"), Stakes::High, [url] { QDesktopServices::openUrl(url); });
}

} // namespace spanreel
