#pragma once

#include "models/facet_model.h"
#include "models/finding_group_model.h"

#include <QSplitter>

class QLabel;

namespace spanreel {

class Commands;
class ElidedLabel;
class FindingGroupList;
class RunHistogram;
class RunTableView;
class Session;

/// Many runs at once: facets, when they ran, what went wrong, and the table.
class RunsPage : public QSplitter {
    Q_OBJECT
public:
    RunsPage(Session &session, Commands &commands, QWidget *parent = nullptr);

    /// Picks the first row, unless another is.
    void focusTable();

signals:
    /// For the search box.
    void filterWanted(const QString &query);

private:
    void addCommands(Commands &commands);
    QWidget *makeHead(const Commands &commands);
    QWidget *makeTrouble();
    void chooseColumns();
    void chooseFacets();
    void toggle(const std::string &term);
    void refresh();
    QString summary() const;

    Session &m_session;
    FacetModel m_facets;
    FindingGroupModel m_groups;
    QLabel *m_title;
    ElidedLabel *m_summary;
    ElidedLabel *m_progress;
    RunHistogram *m_histogram;
    FindingGroupList *m_groupList;
    RunTableView *m_table;
};

} // namespace spanreel
