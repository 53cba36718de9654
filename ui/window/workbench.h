#pragma once

#include <QSplitter>

class QStackedWidget;

namespace spanreel {

class Commands;
class ContextModel;
class Inspector;
class RunPane;
class SearchResults;
class Session;
class Sidebar;
struct Unread;

/// The Run page: the lists, one run and the inspector.
class Workbench : public QSplitter {
    Q_OBJECT
public:
    Workbench(Session &session, Commands &commands, QWidget *parent = nullptr);

    Sidebar &sidebar() const { return *m_sidebar; }
    RunPane &runPane() const { return *m_run; }
    SearchResults &searchResults() const { return *m_results; }

    /// A page that can take the place of the run and the inspector. The inspector offers its opener.
    void addCover(QWidget *cover, QAction *opener, const QString &text);
    void setCovered(bool isCovered);

signals:
    void searchWanted(const QString &query);

private:
    void addCommands(Commands &commands);
    void showHit(int row);
    void showRawRecord(const Unread &unread);
    void showRun();
    void setWantsInspector(bool wants);
    void setWantsSidebar(bool wants);

    Session &m_session;
    ContextModel *m_context;
    SearchResults *m_results;
    Sidebar *m_sidebar;
    RunPane *m_run;
    QStackedWidget *m_middle;
    Inspector *m_inspector;
    bool m_wantsInspector = true;
    bool m_wantsSidebar = true;
};

} // namespace spanreel
