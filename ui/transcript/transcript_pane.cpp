#include "ui/transcript/transcript_pane.h"

#include "core/base/format.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/row_view.h"
#include "ui/common/widgets.h"
#include "ui/notes/note_commands.h"
#include "ui/outline/outline_view.h"
#include "ui/transcript/find_bar.h"
#include "ui/transcript/transcript_view.h"

#include <QCheckBox>
#include <QGuiApplication>
#include <QMenu>
#include <QStackedWidget>
#include <QTabBar>

#include <utility>

namespace spanreel {

TranscriptPane::TranscriptPane(Session &session, Commands &commands, OutlineModel &outline, QWidget *parent)
    : QWidget(parent), m_session(session), m_logs(session.workspace),
      m_tabs(makeTabBar(tr("Transcript"),
                        {tr("Conversation"), tr("Outline"), tr("This call"), tr("Logs"), tr("Findings")})),
      m_find(new FindBar), m_views{new TranscriptView(session, TranscriptView::Scope::Conversation, m_media),
                                   new TranscriptView(session, TranscriptView::Scope::Call, m_media)},
      m_outline(new OutlineView(session, outline)), m_logList(new RowView(&m_logs, tr("Logs"))),
      m_findingList(new RowView(&m_findings, tr("Findings"))), m_onlySpanLogs(new QCheckBox(tr("Selected span only")))
{
    addCommands(commands);
    m_findingList->setWraps();
    auto *pages = new QStackedWidget;
    for (QWidget *page : std::initializer_list<QWidget *>{m_views[0], m_outline, m_views[1], m_logList, m_findingList})
        pages->addWidget(page);
    for (TranscriptView *one : m_views) {
        one->setContextMenuPolicy(Qt::CustomContextMenu);
        connect(one, &QWidget::customContextMenuRequested, this, [this, &commands, one](const QPoint &at) {
            commands.popUp(one, one->viewport()->mapToGlobal(at),
                           {"noteSpan", "noteRun", "", "copy", "selectAll", "find", "foldResults", "", "copyMarkdown",
                            "copyRequest", "rerun", "export"},
                           [&](QMenu &menu) { offerNote(menu, *one, at); });
        });
    }
    m_modes = makeRow({makeButton(commands["rendered"], tr("Rendered"), "quiet"),
                       makeButton(commands["plain"], tr("Plain"), "quiet"),
                       makeButton(commands["json"], tr("JSON"), "quiet")},
                      {}, 2);
    m_onlySpanLogs->setProperty("tone", "muted");
    m_onlySpanLogs->hide();
    QWidget *head = makeRow({m_tabs, nullptr, m_modes, m_onlySpanLogs}, {0, 0, 10, 0});
    setSurface(head, "page", "bottom");
    setLayout(lay(QBoxLayout::TopToBottom, {head, m_find, pages}));
    m_find->setView(view());

    connect(m_tabs, &QTabBar::currentChanged, this, [this, pages](int page) {
        pages->setCurrentIndex(page);
        updateModes();
        m_onlySpanLogs->setVisible(tab() == Tab::Logs);
        m_find->setView(view());
    });
    Selection &selection = session.selection;
    connect(m_find, &FindBar::patternsChanged, this, &TranscriptPane::updatePatterns);
    connect(&session.filter, &Filter::queryChanged, this, &TranscriptPane::updatePatterns);
    connect(&selection, &Selection::subjectChanged, &m_media, &MediaStore::stop);
    connect(&selection, &Selection::storyChanged, this, &TranscriptPane::updateFindings);
    connect(&selection, &Selection::treeChanged, this, &TranscriptPane::updateLogs);
    connect(&selection, &Selection::nodeChanged, this, [this] {
        if (m_onlySpanLogs->isChecked())
            updateLogs();
    });
    connect(m_onlySpanLogs, &QCheckBox::toggled, this, &TranscriptPane::updateLogs);
    connect(&m_logs, &LogListModel::rowsUpdated, this, [this] {
        m_tabs->setTabText(static_cast<int>(Tab::Logs), m_logs.rowCount() > 0
                                                            ? tr("Logs %1").arg(qs(formatShortCount(m_logs.rowCount())))
                                                            : tr("Logs"));
    });
    connect(m_logList, &RowView::chosen, this, [this](int row) { m_session.selection.inspect(m_logs.logAt(row)); });
    connect(m_outline, &OutlineView::stepOpened, this, &TranscriptPane::showEntry);
    connect(m_findingList, &RowView::chosen, this, &TranscriptPane::showFinding);
    connect(m_findingList, &RowView::opened, this, [this] { setTab(Tab::Conversation); });
    connect(&session.player, &Player::changed, this, [this, wasReplaying = false]() mutable {
        if (!std::exchange(wasReplaying, m_session.player.isReplaying()) && wasReplaying && tab() != Tab::Outline)
            setTab(Tab::Conversation);
    });
}

void TranscriptPane::offerNote(QMenu &menu, TranscriptView &view, const QPoint &at)
{
    const Document &document = view.document();
    const int index = document.timeline && !document.blocks.empty()
                          ? document.blocks[static_cast<std::size_t>(view.blockAt(at))].entry
                          : -1;
    if (index < 0 || !canEditNotes(m_session))
        return;
    const Story &story = document.timeline->story();
    const Entry &entry = story.entry(index);
    const SpanId span = (*story.tree)[entry.node].key.span;
    if (span == 0 || placeOfMessage(entry).empty())
        return;
    const UserNote note =
        noteOn(*m_session.notes.placed(), story.tree->traceOf(entry.node).id, span, placeOfMessage(entry));
    menu.addAction(tr("Note on This Message…"), this,
                   [this, note] { editNote(m_session, note, tr("Note on the message"), window()); });
}

void TranscriptPane::resizeEvent(QResizeEvent *)
{
    updateModes();
}

/// They give way to the tabs' titles, since they are in the menu too.
void TranscriptPane::updateModes()
{
    const bool hasRoom = m_tabs->sizeHint().width() + m_modes->sizeHint().width() + 26 <= width();
    m_modes->setVisible(hasRoom && (tab() == Tab::Conversation || tab() == Tab::Call));
}

void TranscriptPane::addCommands(Commands &commands)
{
    const auto hasSubject = [this] {
        return m_session.page() == Session::Page::Run && !m_session.selection.subject().isNone();
    };
    commands.add(
        "edit", "find", tr("Find in Transcript"), "Ctrl+F",
        [this] {
            setTab(tab() == Tab::Call ? Tab::Call : Tab::Conversation);
            m_find->open();
        },
        hasSubject);
    commands.add("edit", "findNext", tr("Next Match"), "F3", [this] { m_find->step(1); }, hasSubject);
    commands.add("edit", "findPrevious", tr("Previous Match"), "Shift+F3", [this] { m_find->step(-1); }, hasSubject);
    using Mode = ViewState::Mode;
    for (const auto &[id, text, mode] : {std::tuple("rendered", tr("Rendered Messages"), Mode::Rendered),
                                         {"plain", tr("Plain Messages"), Mode::Plain},
                                         {"json", tr("Messages as JSON"), Mode::Json}})
        commands.addToggle(
            "view", id, text, "", [this, mode = mode](bool) { setMode(mode); },
            [this, mode = mode] { return m_mode == mode; });
    commands.addToggle(
        "view", "foldResults", tr("Fold All Tool Results"), "Ctrl+Shift+R",
        [this](bool folds) { conversationView()->setFoldsResults(folds); },
        [this] { return conversationView()->foldsResults(); });
    commands.addSeparator("view");
    for (const auto &[id, keys, page] : {std::tuple("showConversation", "Ctrl+1", 0),
                                         {"showOutline", "Ctrl+7", 1},
                                         {"showCall", "Ctrl+2", 2},
                                         {"showLogs", "Ctrl+3", 3},
                                         {"showFindings", "Ctrl+4", 4}})
        commands.add(
            "go", id, m_tabs->tabText(page), keys,
            [this, page = page] {
                m_session.showPage(Session::Page::Run);
                m_tabs->setCurrentIndex(page);
                focusTab();
            },
            [this] { return !m_session.workspace.overview()->traces.empty(); });
    commands.add(
        "go", "nextLink", tr("Next Link or Fold in Transcript"), "J", [this] { view()->focusControl(1); }, hasSubject);
    commands.add(
        "go", "previousLink", tr("Previous Link or Fold in Transcript"), "K", [this] { view()->focusControl(-1); },
        hasSubject);
    commands.addSeparator("go");
}

TranscriptPane::Tab TranscriptPane::tab() const
{
    return static_cast<Tab>(m_tabs->currentIndex());
}
void TranscriptPane::setTab(Tab tab)
{
    m_tabs->setCurrentIndex(static_cast<int>(tab));
}
void TranscriptPane::focusTab()
{
    findChild<QStackedWidget *>()->currentWidget()->setFocus();
}

void TranscriptPane::showEntry(quint64 key)
{
    setTab(Tab::Conversation);
    conversationView()->showEntry(key);
    focusTab();
}

void TranscriptPane::setFollowsEnd(bool follows)
{
    m_outline->setFollowsEnd(follows);
    conversationView()->setFollowsEnd(follows);
}

void TranscriptPane::setMode(ViewState::Mode mode)
{
    m_mode = mode;
    for (TranscriptView *one : m_views)
        one->setMode(mode);
}

void TranscriptPane::updatePatterns()
{
    const auto typed = m_find->patterns();
    for (TranscriptView *one : m_views)
        one->setPatterns(typed.empty() ? m_session.filter.query().patterns() : typed);
}

void TranscriptPane::updateLogs()
{
    const Selection &selection = m_session.selection;
    m_logs.show(selection.tree(), m_onlySpanLogs->isChecked() ? selection.nodeIndex() : -1);
    m_logList->setEmptyText(m_onlySpanLogs->isChecked()
                                ? tr("This span has no logs.")
                                : tr("There are no logs here. If they are in another file, open both files together."));
    if (selection.tree()->traces().empty())
        return;
    const bool onlyLogs = selection.tree()->size() == 0;
    if (std::exchange(m_showsLogsForLackOfSpans, onlyLogs) != onlyLogs)
        setTab(onlyLogs ? Tab::Logs : Tab::Conversation);
}

void TranscriptPane::updateFindings()
{
    std::vector<TextListModel::Row> rows;
    for (const Finding &finding : m_session.selection.findings()) {
        const SpanTree &tree = *m_session.selection.story()->tree;
        rows.push_back(
            {oneLine(finding.message, 1000),
             m_session.workspace.shown(tree.nameOf(finding.node)) + " · " + clockTime(tree[finding.node].start),
             qs(finding.rule)});
    }
    m_tabs->setTabText(static_cast<int>(Tab::Findings),
                       rows.empty() ? tr("Findings") : tr("Findings %1").arg(rows.size()));
    m_findings.setRows(std::move(rows));
    m_findingList->setEmptyText(
        m_session.selection.totals().failures > 0
            ? tr("No model call or tool went wrong, but another span failed. Search for status:error to find it.")
            : tr("No findings: no failures, cut answers, tool loops, bad tool calls, broken prompt "
                 "caches or oversized results were seen here."));
}

void TranscriptPane::showFinding(int row)
{
    const auto story = m_session.selection.story();
    const Finding finding = m_session.selection.findings()[static_cast<std::size_t>(row)];
    m_session.selection.select((*story->tree)[finding.node].key);
    if (finding.entry >= 0)
        m_views[0]->showEntry(story->entry(finding.entry).key);
    // The arrow keys walk through the list; a click goes to the evidence.
    if (QGuiApplication::mouseButtons().testFlag(Qt::LeftButton))
        setTab(Tab::Conversation);
}

} // namespace spanreel
