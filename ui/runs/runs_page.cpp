#include "ui/runs/runs_page.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "core/export/usage_table.h"
#include "models/run_cells.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/attribute_dialog.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/runs/run_histogram.h"
#include "ui/runs/run_lists.h"
#include "ui/runs/run_table_view.h"
#include "ui/theme/theme.h"

namespace spanreel {

RunsPage::RunsPage(Session &session, Commands &commands, QWidget *parent)
    : QSplitter(parent), m_session(session), m_facets(session.runs), m_groups(session.runs, session.filter),
      m_title(makeLabel({}, "title")), m_summary(new ElidedLabel("muted")), m_progress(new ElidedLabel("muted")),
      m_histogram(new RunHistogram), m_groupList(new FindingGroupList(m_groups)),
      m_table(new RunTableView(session.runs))
{
    addCommands(commands);
    auto *facetList = new FacetList(m_facets);
    QWidget *main = makeColumn({makeHead(commands), makeRow({m_histogram}, {14, 0, 14, 2}), makeTrouble(), m_table});
    static_cast<QBoxLayout *>(main->layout())->setStretchFactor(m_table, 1);
    setSurface(main, "page");
    setHandleWidth(1);
    setChildrenCollapsible(false);
    addWidget(facetList);
    addWidget(main);
    setStretchFactor(1, 1);
    setFocusProxy(m_table);

    connect(facetList, &RowView::opened, this, [this](int row) {
        if (const FacetModel::Row facet = m_facets.rowAt(row); facet.kind == FacetModel::Row::Kind::Choice)
            toggle(facet.term);
        else if (facet.kind == FacetModel::Row::Kind::Another)
            chooseFacets();
    });
    connect(m_groupList, &RowView::opened, this, [this](int row) { toggle(m_groups.rowAt(row).term); });
    connect(m_histogram, &RunHistogram::timeChosen, this,
            [this](Nanos from, Nanos to) { emit filterWanted(qs(withTimes(m_session.filter.query(), from, to))); });
    connect(m_table, &TableView::opened, &session, &Session::openRun);
    m_table->setContextMenuPolicy(Qt::CustomContextMenu);
    connect(m_table, &QWidget::customContextMenuRequested, this, [this, &commands](const QPoint &at) {
        commands.popUp(m_table, m_table->viewport()->mapToGlobal(at),
                       {"openRun", "", "star", "noteRun", "", "compare", "export", "exportRuns"});
    });
    for (const auto changed : {&RunsModel::listingChanged, &RunsModel::becameOutdated}) {
        connect(&session.runs, changed, this, &RunsPage::refresh);
        connect(&session.runs, changed, &commands, &Commands::refresh);
    }
    connect(&session.runs.picks(), &QItemSelectionModel::selectionChanged, this, [this, &commands] {
        m_summary->setLine(summary());
        commands.refresh();
    });
    connect(&session.runs.picks(), &QItemSelectionModel::currentRowChanged, &commands, &Commands::refresh);
}

void RunsPage::addCommands(Commands &commands)
{
    RunsModel &runs = m_session.runs;
    const auto isShown = [this] { return m_session.page() == Session::Page::Runs; };
    for (const auto &[id, title, unit] : {std::tuple("listConversations", tr("Conversations"), RunUnit::Conversation),
                                          {"listTraces", tr("Traces"), RunUnit::Trace},
                                          {"listSpans", tr("Spans"), RunUnit::Span}})
        commands.addToggle(
            "view/runs", id, title, "",
            [this, unit = unit](bool) {
                m_session.showPage(Session::Page::Runs);
                m_session.runs.setUnit(unit);
            },
            [&runs, unit = unit] { return runs.wantedUnit() == unit; }, isShown);
    commands.addSeparator("view/runs");
    commands.add("view/runs", "runColumns", tr("Columns…"), "", [this] { chooseColumns(); }, isShown);
    commands.add("view/runs", "runFacets", tr("Facets…"), "", [this] { chooseFacets(); }, isShown);
    commands.add(
        "go", "openRun", tr("Open the Row"), "", [this, &runs] { m_session.openRun(runs.currentRow()); },
        [isShown, &runs] { return isShown() && runs.currentRow() >= 0; });
}

QWidget *RunsPage::makeHead(const Commands &commands)
{
    m_title->setObjectName("runsTitle");
    m_summary->setObjectName("runsSummary");
    QWidget *units = makeSegments({{commands["listConversations"], tr("Conversations")},
                                   {commands["listTraces"], tr("Traces")},
                                   {commands["listSpans"], tr("Spans")}});
    return makeRow({m_title, m_summary, nullptr, units, makeButton(commands["runColumns"], tr("Columns…"), "link"),
                    makeButton(commands["exportRuns"], tr("Export CSV…"), "link")},
                   {14, 7, 10, 7}, 10);
}

QWidget *RunsPage::makeTrouble()
{
    QPushButton *fold = makeButton(tr("What went wrong"), "heading", {});
    fold->setIcon(icon("chevron-down"));
    fold->setIconSize({12, 12});
    connect(fold, &QPushButton::clicked, this, [this, fold] {
        m_groupList->setVisible(m_groupList->isHidden());
        fold->setIcon(icon(m_groupList->isHidden() ? "chevron-right" : "chevron-down"));
    });
    m_progress->setObjectName("findingsProgress");
    QWidget *trouble = makeColumn({makeRow({fold, m_progress, nullptr}, {9, 0, 14, 0}), m_groupList}, {0, 0, 0, 6});
    setSurface(trouble, "page", "bottom");
    return trouble;
}

void RunsPage::focusTable()
{
    m_table->setFocus();
    if (!m_session.runs.picks().hasSelection() && m_session.runs.rowCount() > 0)
        m_table->selectRow(0);
}

void RunsPage::chooseColumns()
{
    RunsModel &runs = m_session.runs;
    auto *dialog = new AttributeDialog(m_session.workspace, tr("Columns"), AttributeDialog::Choice::Several,
                                       runs.addedColumns(), runs.scoreColumns(), window());
    connect(dialog, &AttributeDialog::chosen, &runs, &RunsModel::setAddedColumns);
    dialog->open();
}

void RunsPage::chooseFacets()
{
    RunsModel &runs = m_session.runs;
    auto *dialog = new AttributeDialog(m_session.workspace, tr("Facets"), AttributeDialog::Choice::Several,
                                       runs.addedFacets(), {}, window());
    connect(dialog, &AttributeDialog::chosen, &runs, &RunsModel::setAddedFacets);
    dialog->open();
}

void RunsPage::toggle(const std::string &term)
{
    emit filterWanted(qs(toggleTerm(m_session.filter.query(), term)));
}

QString RunsPage::summary() const
{
    const RunListing &listing = m_session.runs.listing();
    if (m_session.runs.isOutdated())
        return tr("Working…");
    if (listing.table.size() == 0)
        return {};
    const RunCounts &counts = listing.counts;
    const auto number = [](std::size_t count) { return qs(formatCount(count)); };
    const std::size_t picked = m_session.runs.pickedRows().size();
    QStringList parts{
        picked > 1 ? tr("%1 picked").arg(number(picked)) : QString(),
        counts.failed > 0 ? tr("%1 failed").arg(number(counts.failed)) : QString(),
        qs(counted(counts.totals.calls, "call")), counts.totals.cost ? qs(costCell(counts.totals)) : QString(),
        counts.medianDuration > 0 ? tr("median %1").arg(qs(formatDuration(counts.medianDuration))) : QString()};
    parts.removeAll(QString());
    return parts.join(" · ");
}

void RunsPage::refresh()
{
    const RunsModel &runs = m_session.runs;
    const RunListing &listing = runs.listing();
    m_summary->setLine(summary());
    if (runs.isOutdated())
        return;
    const bool isFiltered = m_session.filter.isActive();
    const QString all = countedRuns(listing.total, runs.unit());
    m_title->setText(isFiltered ? tr("%1 of %2").arg(qs(formatCount(runs.rowCount())), all) : all);
    m_histogram->setCounts(listing.counts);
    if (listing.unread > 0)
        m_progress->setLine(tr("%1 still to read…").arg(countedRuns(listing.unread, runs.unit())));
    else
        m_progress->setLine(
            isFiltered ? tr("in the %1 that the search matches").arg(countedRuns(listing.table.size(), runs.unit()))
                       : QString());
    m_groupList->setEmptyText(listing.unread > 0 ? QString() : tr("No findings."));
    if (isFiltered && listing.total > 0)
        m_table->setEmptyText(runs.unit() == RunUnit::Span
                                  ? tr("No span matches all terms. Under Conversations, each may match another span.")
                                  : tr("Nothing matches the search."));
    else
        m_table->setEmptyText(listing.table.set ? tr("There are none in this data. Try Traces.") : QString());
}

} // namespace spanreel
