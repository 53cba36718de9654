#pragma once

#include <QStackedWidget>

namespace spanreel {

class Commands;
class RunsPage;
class SearchBox;
class Session;
class UsagePage;
class Workbench;

/// Runs, Run and Usage, and the ways between them and the search box.
class DataPages : public QStackedWidget {
    Q_OBJECT
public:
    DataPages(Session &session, Commands &commands, SearchBox &search, QWidget *parent = nullptr);

    Workbench &workbench() const { return *m_workbench; }
    void focusPage();

private:
    void addCommands(Commands &commands);
    void goToResults();
    void narrowTo(const QString &term);

    Session &m_session;
    SearchBox &m_search;
    RunsPage *m_runs = nullptr;
    Workbench *m_workbench = nullptr;
    UsagePage *m_usage = nullptr;
};

} // namespace spanreel
