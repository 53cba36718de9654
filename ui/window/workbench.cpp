#include "ui/window/workbench.h"

#include "models/context_model.h"
#include "models/session.h"
#include "models/settings.h"
#include "ui/common/commands.h"
#include "ui/inspector/inspector.h"
#include "ui/search/search_results.h"
#include "ui/sidebar/sidebar.h"
#include "ui/transcript/transcript_pane.h"
#include "ui/transcript/transcript_view.h"
#include "ui/waterfall/span_tree_view.h"
#include "ui/window/run_pane.h"
#include "ui/window/unread_dialog.h"

#include <QStackedWidget>

namespace spanreel {

Workbench::Workbench(Session &session, Commands &commands, QWidget *parent)
    : QSplitter(parent), m_session(session), m_context(new ContextModel(session.selection, this)),
      m_results(new SearchResults(session)), m_sidebar(new Sidebar(session, commands, m_results)),
      m_run(new RunPane(session, commands, *m_context)), m_middle(new QStackedWidget),
      m_inspector(new Inspector(session, *m_context))
{
    setHandleWidth(1);
    setChildrenCollapsible(false);
    addWidget(m_sidebar);
    m_middle->addWidget(m_run);
    addWidget(m_middle);
    addWidget(m_inspector);
    setStretchFactor(1, 1);
    addCommands(commands);

    connect(m_sidebar, &Sidebar::followingChanged, this, [this, &commands] {
        m_run->transcript().setFollowsEnd(m_sidebar->followsLatest());
        m_run->spans().setFollowsEnd(m_sidebar->followsLatest());
        commands.refresh();
    });
    connect(m_run, &RunPane::callChosen, m_inspector, &Inspector::openContextTab);
    connect(m_inspector, &Inspector::entryWanted, &m_run->transcript(), &TranscriptPane::showEntry);
    connect(m_inspector, &Inspector::searchWanted, this, &Workbench::searchWanted);
    // The results of a search are in the sidebar.
    connect(&session.filter, &Filter::queryChanged, this,
            [this] { m_sidebar->setVisible(m_wantsSidebar || m_session.filter.isActive()); });
    setWantsInspector(Settings().value("view/inspector", true).toBool());
    setWantsSidebar(Settings().value("view/sidebar", true).toBool());
    connect(m_results, &SearchResults::hitChosen, this, &Workbench::showHit);
}

void Workbench::addCover(QWidget *cover, QAction *opener, const QString &text)
{
    m_middle->addWidget(cover);
    m_inspector->offer(opener, text);
}

void Workbench::setCovered(bool isCovered)
{
    if (isCovered == (m_middle->currentWidget() != m_run))
        return;
    m_middle->setCurrentIndex(isCovered ? 1 : 0);
    m_inspector->setVisible(m_wantsInspector && !isCovered);
}

void Workbench::showRun()
{
    m_session.showPage(Session::Page::Run);
}

void Workbench::setWantsInspector(bool wants)
{
    m_wantsInspector = wants;
    Settings().setValue("view/inspector", wants);
    m_inspector->setVisible(wants && m_middle->currentWidget() == m_run);
}

void Workbench::setWantsSidebar(bool wants)
{
    m_wantsSidebar = wants;
    Settings().setValue("view/sidebar", wants);
    m_sidebar->setVisible(wants);
}

void Workbench::addCommands(Commands &commands)
{
    const auto hasData = [this] { return !m_session.workspace.overview()->traces.empty(); };
    using Tab = Sidebar::Tab;
    for (const auto &[id, title, keys, tab] :
         {std::tuple("showConversations", tr("Conversations List"), "Ctrl+5", Tab::Conversations),
          {"showTraces", tr("Traces List"), "Ctrl+6", Tab::Traces}})
        commands.add(
            "go", id, title, keys,
            [this, tab = tab] {
                showRun();
                setWantsSidebar(true);
                m_sidebar->setTab(tab);
                m_sidebar->focusList();
            },
            hasData);
    commands.add(
        "go", "focusSpans", tr("Span Tree"), "Ctrl+T",
        [this] {
            showRun();
            m_run->showSpans();
        },
        hasData);
    commands.add(
        "go", "focusInspector", tr("Filter Attributes"), "Ctrl+I",
        [this] {
            showRun();
            setWantsInspector(true);
            m_inspector->focusFilter();
        },
        hasData);
    commands.add(
        "go", "unread", tr("Records Not Understood…"), "",
        [this] { showUnread(this, m_session.workspace, [this](const Unread &unread) { showRawRecord(unread); }); },
        [this] { return !m_session.workspace.overview()->unread.empty(); });
    commands.addSeparator("go");

    const QStringList orders = Sidebar::orderNames();
    for (int index = 0; index < orders.size(); ++index) {
        const auto order = static_cast<SubjectListModel::Order>(index);
        commands.addToggle(
            "view/order", QByteArray("order" + QByteArray::number(index)).constData(), orders[index], "",
            [this, order](bool) { m_sidebar->setOrder(order); }, [this, order] { return m_sidebar->order() == order; });
    }
    commands.addToggle(
        "view", "inspector", tr("Inspector"), "Ctrl+Shift+I", [this](bool shown) { setWantsInspector(shown); },
        [this] { return m_wantsInspector; });
    commands.addToggle(
        "view", "sidebar", tr("List"), "Ctrl+B", [this](bool shown) { setWantsSidebar(shown); },
        [this] { return m_wantsSidebar; });
    commands.addToggle(
        "capture", "followLatest", tr("Follow Latest"), "",
        [this](bool follows) { m_sidebar->setFollowsLatest(follows); }, [this] { return m_sidebar->followsLatest(); },
        [this] { return m_session.workspace.isLive(); });
}

void Workbench::showRawRecord(const Unread &unread)
{
    showRun();
    m_session.player.leave();
    m_session.selection.open({.trace = unread.first.trace},
                             unread.first.span == 0 ? std::nullopt : std::optional(unread.first));
    if (unread.log) {
        m_run->transcript().setTab(TranscriptPane::Tab::Logs);
        m_session.selection.inspectOnceLoaded(unread.log);
    }
    setWantsInspector(true);
    m_inspector->openRawTab();
}

void Workbench::showHit(int row)
{
    const Hit hit = m_session.search.hits()[static_cast<std::size_t>(row)];
    TranscriptPane &pane = m_run->transcript();
    showRun();
    m_session.player.leave();
    const bool isLooseLog = hit.key.span == 0 && hit.conversation.empty();
    m_session.selection.open(hit.conversation.empty() ? Subject{.trace = hit.key.trace}
                                                      : Subject{.conversation = hit.conversation},
                             isLooseLog ? std::nullopt : std::optional(hit.key));
    pane.setTab(isLooseLog ? TranscriptPane::Tab::Logs : TranscriptPane::Tab::Conversation);
    if (hit.entry != 0)
        pane.conversationView()->showEntry(hit.entry);
}

} // namespace spanreel
