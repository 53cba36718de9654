#pragma once

#include "models/subject_list_model.h"

#include <QWidget>

#include <array>

class QComboBox;
class QLabel;
class QTabBar;

namespace spanreel {

class Commands;
class RowView;
class Session;

/// The lists from which the user picks what to look at.
class Sidebar : public QWidget {
    Q_OBJECT
public:
    enum class Tab : std::uint8_t { Conversations, Traces };

    Sidebar(Session &session, const Commands &commands, QWidget *searchResults, QWidget *parent = nullptr);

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
    void followingChanged();

private:
    void rowsUpdated();
    void describeLists();
    void openDefault();
    void markSubject(bool scroll);
    void tabChosen();

    Session &m_session;
    SubjectListModel m_conversations;
    SubjectListModel m_traces;
    QTabBar *m_tabs;
    QComboBox *m_order;
    QLabel *m_filterNote;
    std::array<RowView *, 2> m_lists;
    bool m_followsLatest = false;
    bool m_userHasPicked = false;
    bool m_revealsSubject = true; ///< as its row moves down while a file loads
};

} // namespace spanreel
