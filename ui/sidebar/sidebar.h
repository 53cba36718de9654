#pragma once

#include "models/subject_list_model.h"
#include "models/text_list_model.h"

#include <QWidget>

#include <array>

class QComboBox;
class QTabBar;

namespace spanreel {

class Commands;
class RowView;
class Session;
class UsageModel;

/// The lists from which the user picks what to look at.
class Sidebar : public QWidget {
    Q_OBJECT
public:
    enum class Tab : std::uint8_t { Conversations, Traces, Usage };

    Sidebar(Session &session, const Commands &commands, UsageModel &usage, QWidget *searchResults,
            QWidget *parent = nullptr);

    Tab tab() const;
    void setTab(Tab tab);
    void setOrder(SubjectListModel::Order order);
    SubjectListModel::Order order() const;
    static QStringList orderNames();
    void setFollowsLatest(bool follows);
    bool followsLatest() const { return m_followsLatest; }
    void focusList();
    QSize sizeHint() const override { return {272, 600}; }

signals:
    void tabChanged();
    void followingChanged();

private:
    void rowsUpdated();
    void markSubject(bool scroll);
    void tabChosen();

    Session &m_session;
    SubjectListModel m_conversations;
    SubjectListModel m_traces;
    TextListModel m_groupings;
    QTabBar *m_tabs;
    QComboBox *m_order;
    std::array<RowView *, 3> m_lists;
    bool m_followsLatest = false;
    bool m_userHasPicked = false;
};

} // namespace spanreel
