#include "ui/window/data_pages.h"

#include "models/session.h"
#include "ui/common/commands.h"
#include "ui/runs/runs_page.h"
#include "ui/search/search_box.h"
#include "ui/search/search_results.h"
#include "ui/sidebar/sidebar.h"
#include "ui/usage/usage_page.h"
#include "ui/window/workbench.h"

namespace spanreel {

using Page = Session::Page;

DataPages::DataPages(Session &session, Commands &commands, SearchBox &search, QWidget *parent)
    : QStackedWidget(parent), m_session(session), m_search(search)
{
    addCommands(commands); // first, to stand first in their menu
    addWidget(m_runs = new RunsPage(session, commands));
    addWidget(m_workbench = new Workbench(session, commands));
    addWidget(m_usage = new UsagePage(session, commands));
    setCurrentIndex(static_cast<int>(session.page()));

    connect(&session, &Session::pageChanged, this, [this, &commands] {
        const bool isTyping = m_search.hasFocus();
        setCurrentIndex(static_cast<int>(m_session.page()));
        if (!isTyping && isVisible())
            focusPage();
        commands.refresh();
    });
    connect(&search, &SearchBox::submitted, this, &DataPages::goToResults);
    connect(&search, &SearchBox::resultsWanted, this, &DataPages::goToResults);
    connect(&search, &SearchBox::dismissed, this, &DataPages::focusPage);
    connect(m_runs, &RunsPage::filterWanted, &search, &SearchBox::searchFor);
    connect(m_usage, &UsagePage::rowChosen, this, &DataPages::narrowTo);
    connect(m_workbench, &Workbench::searchWanted, this, [this](const QString &query) {
        m_search.searchFor(query);
        goToResults();
    });
}

void DataPages::addCommands(Commands &commands)
{
    const auto hasData = [this] { return !m_session.workspace.overview()->traces.empty(); };
    for (const auto &[id, title, keys, page] : {std::tuple("showRuns", tr("All Runs"), "Ctrl+R", Page::Runs),
                                                {"showRun", tr("One Run"), "Ctrl+Return", Page::Run},
                                                {"showUsage", tr("Usage and Cost"), "Ctrl+U", Page::Usage}})
        commands.addToggle(
            "go", id, title, keys,
            [this, page = page](bool) {
                m_session.showPage(page);
                focusPage();
            },
            [this, page = page] { return m_session.page() == page; }, hasData);
    commands.addSeparator("go");
}

void DataPages::focusPage()
{
    if (m_session.page() != Page::Run)
        currentWidget()->setFocus();
    else if (m_workbench->sidebar().isHidden())
        m_workbench->setFocus();
    else
        m_workbench->sidebar().focusList();
}

void DataPages::goToResults()
{
    if (m_session.page() == Page::Runs)
        m_runs->focusTable();
    else if (m_session.page() == Page::Run && m_session.filter.isActive())
        m_workbench->searchResults().chooseFirst();
    else
        focusPage();
}

/// A model's or a tool's spans can be listed. An attribute may be on another span than the calls, and so may the
/// terms of a filter, so those lead to runs.
void DataPages::narrowTo(const QString &term)
{
    const Filter &filter = m_session.filter;
    const bool leadsToRuns = filter.isActive() || m_session.usage.report().grouping == Grouping::Attribute;
    m_search.searchFor(filter.text().endsWith(term) ? filter.text() : (filter.text() + " " + term).trimmed());
    m_session.showPage(leadsToRuns ? Page::Runs : Page::Run);
    if (!leadsToRuns)
        goToResults();
}

} // namespace spanreel
