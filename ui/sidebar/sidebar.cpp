#include "ui/sidebar/sidebar.h"

#include "core/base/format.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/row_view.h"
#include "ui/common/widgets.h"

#include <QComboBox>
#include <QSplitter>
#include <QStackedWidget>
#include <QTabBar>

namespace spanreel {
namespace {

/// The newest conversation is often a stray call, such as one that makes a title.
Subject fullestOnTop(const SubjectListModel &model, const Overview &overview)
{
    const auto calls = [&](int row) {
        const ConversationSummary *summary = overview.conversation(model.subjectAt(row).conversation);
        return summary ? summary->totals->calls : 0;
    };
    int best = 0;
    for (int row = 1; row < std::min(model.rowCount(), 10); ++row)
        best = calls(row) > calls(best) ? row : best;
    return model.subjectAt(best);
}

} // namespace

Sidebar::Sidebar(Session &session, const Commands &commands, QWidget *searchResults, QWidget *parent)
    : QWidget(parent), m_session(session),
      m_conversations(session.workspace, session.filter, SubjectListModel::Content::Conversations),
      m_traces(session.workspace, session.filter, SubjectListModel::Content::Traces),
      m_tabs(makeTabBar(tr("Lists"), {tr("Conversations"), tr("Traces")})), m_order(new QComboBox),
      m_filterNote(makeLabel({}, "muted", true)),
      m_lists{new RowView(&m_conversations, tr("Conversations")), new RowView(&m_traces, tr("Traces"))}
{
    auto *pages = new QStackedWidget;
    for (RowView *list : m_lists) {
        list->setOnPanel();
        pages->addWidget(list);
    }
    for (const auto &[list, model] : {std::pair(m_lists[0], &m_conversations), std::pair(m_lists[1], &m_traces)}) {
        connect(list, &RowView::chosen, this, [this, model = model](int row) {
            m_userHasPicked = true;
            m_session.selection.open(model->subjectAt(row));
            setFollowsLatest(false);
        });
        connect(model, &SubjectListModel::rowsUpdated, this, &Sidebar::rowsUpdated);
        connect(&session, &Session::pageChanged, model, [this, model = model] {
            m_revealsSubject = true;
            model->setWanted(m_session.page() == Session::Page::Run);
        });
        connect(m_order, &QComboBox::currentIndexChanged, model, [this, model = model] { model->setOrder(order()); });
        list->setContextMenuPolicy(Qt::CustomContextMenu);
        connect(list, &QWidget::customContextMenuRequested, this, [&commands, list = list](const QPoint &at) {
            commands.popUp(
                list, list->viewport()->mapToGlobal(at),
                {"star", "noteRun", "", "copyMarkdown", "copySubjectId", "", "markSubject", "compare", "", "export"});
        });
    }
    m_filterNote->setObjectName("filterNote");
    m_filterNote->setContentsMargins(12, 6, 12, 4);
    m_filterNote->hide();
    m_order->addItems(orderNames());
    m_order->setProperty("tone", "quiet");
    m_order->setAccessibleName(tr("Sort by"));
    m_order->setFocusPolicy(Qt::TabFocus);
    QWidget *orderRow = makeRow({m_order, nullptr}, {6, 3, 6, 3});
    setSurface(orderRow, "panel", "top");
    connect(m_tabs, &QTabBar::currentChanged, pages, &QStackedWidget::setCurrentIndex);
    connect(m_tabs, &QTabBar::currentChanged, this, &Sidebar::describeLists);
    connect(m_tabs, &QTabBar::currentChanged, this, &Sidebar::tabChosen);
    connect(m_tabs, &QTabBar::tabBarClicked, this, [this] { m_userHasPicked = true; });
    connect(&session, &Session::runOpened, this, [this] {
        m_userHasPicked = true;
        setFollowsLatest(false);
    });
    connect(&session.selection, &Selection::subjectChanged, this, [this] { markSubject(true); });
    connect(&session.selection, &Selection::nodeChanged, this, [this](Selection::Cause cause) {
        m_userHasPicked = m_userHasPicked || cause != Selection::Cause::Default;
    });
    connect(&session.workspace, &Workspace::replaced, this, [this] {
        m_userHasPicked = false;
        m_revealsSubject = true;
        if (!m_session.workspace.isLive())
            setFollowsLatest(false);
    });

    QWidget *tabRow = makeRow({m_tabs, nullptr});
    setSurface(tabRow, "panel", "bottom");
    auto *split = new QSplitter(Qt::Vertical);
    split->setHandleWidth(1);
    split->setChildrenCollapsible(false);
    split->addWidget(makeColumn({m_filterNote, pages, orderRow}));
    split->addWidget(searchResults);
    split->setSizes({300, 500});
    setLayout(lay(QBoxLayout::TopToBottom, {tabRow, split}));
}

QStringList Sidebar::orderNames()
{
    return {tr("Newest first"), tr("Oldest first"), tr("Longest first"), tr("Most tokens first"),
            tr("Most errors first")};
}
Sidebar::Tab Sidebar::tab() const
{
    return static_cast<Tab>(m_tabs->currentIndex());
}
void Sidebar::setTab(Tab tab)
{
    m_tabs->setCurrentIndex(static_cast<int>(tab));
}
SubjectListModel::Order Sidebar::order() const
{
    return static_cast<SubjectListModel::Order>(m_order->currentIndex());
}
void Sidebar::setOrder(SubjectListModel::Order order)
{
    m_order->setCurrentIndex(static_cast<int>(order));
}
void Sidebar::focusList()
{
    m_lists[static_cast<std::size_t>(tab())]->setFocus();
}

void Sidebar::setFollowsLatest(bool follows)
{
    m_followsLatest = follows;
    emit followingChanged();
    rowsUpdated();
}

/// Between conversations and traces, the selected span stays.
void Sidebar::tabChosen()
{
    Selection &selection = m_session.selection;
    const auto node = selection.node();
    if (tab() == Tab::Traces && !selection.subject().trace && node)
        selection.open({.trace = node->trace}, node);
    else if (tab() == Tab::Conversations && selection.subject().trace && selection.conversation())
        selection.open({.conversation = selection.conversation()->id}, node);
}

void Sidebar::markSubject(bool scroll)
{
    const Subject &subject = m_session.selection.subject();
    m_lists[0]->setCurrentRow(m_conversations.rowOf(subject), scroll);
    m_lists[1]->setCurrentRow(m_traces.rowOf(subject), scroll);
    if (scroll && !subject.isNone())
        setTab(subject.trace ? Tab::Traces : Tab::Conversations);
}

void Sidebar::rowsUpdated()
{
    describeLists();
    if (m_session.page() == Session::Page::Run)
        openDefault();
    markSubject(false);
    RowView &list = *m_lists[static_cast<std::size_t>(tab())];
    if (!m_revealsSubject || list.currentRow() < 0)
        return;
    list.scrollTo(list.currentIndex());
    m_revealsSubject = m_session.workspace.isLoading() && !m_userHasPicked;
}

void Sidebar::describeLists()
{
    const Overview &overview = *m_session.workspace.overview();
    m_tabs->setTabText(0, tr("Conversations %1").arg(qs(formatShortCount(m_conversations.rowCount()))));
    m_tabs->setTabText(1, tr("Traces %1").arg(qs(formatShortCount(m_traces.rowCount()))));
    const QString noHits = m_session.filter.isActive() ? tr("Nothing here matches the search.") : QString();
    m_lists[0]->setEmptyText(overview.conversations.empty()
                                 ? tr("There are no model calls in this data. Its spans and logs are under Traces.")
                                 : noHits);
    m_lists[1]->setEmptyText(noHits);
    const SubjectListModel &listed = tab() == Tab::Traces ? m_traces : m_conversations;
    m_filterNote->setText(
        tr("%1 of %2 match the search")
            .arg(qs(formatCount(listed.rowCount())), qs(formatCount(static_cast<std::int64_t>(listed.total())))));
    m_filterNote->setVisible(m_session.filter.isActive());
}

/// Until the user picks something, a conversation is a better start than a plain trace.
void Sidebar::openDefault()
{
    const Overview &overview = *m_session.workspace.overview();
    const Subject &shown = m_session.selection.subject();
    const bool showsTraces = overview.conversations.empty() || (tab() == Tab::Traces && m_userHasPicked);
    const SubjectListModel &model = showsTraces ? m_traces : m_conversations;
    const bool isBetter = !m_userHasPicked && shown.trace && !showsTraces;
    const bool isOutdated = !m_userHasPicked && !m_session.workspace.isLive() && !m_session.player.isReplaying() &&
                            shown.trace.has_value() == showsTraces && overview.totals.spans < 20'000;
    // As a file is replaced, one list is emptied before the other.
    if (!overview.traces.empty() && model.rowCount() > 0 &&
        (m_followsLatest || shown.isNone() || isBetter || isOutdated)) {
        const Subject best = m_followsLatest ? model.latest() : fullestOnTop(model, overview);
        if (m_userHasPicked)
            m_session.selection.open(best);
        else
            m_session.selection.openInstead(best);
    }
}

} // namespace spanreel
