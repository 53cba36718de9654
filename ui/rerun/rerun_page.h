#pragma once

#include <QWidget>

namespace spanreel {

class Commands;
class DocumentView;
class ElidedLabel;
class RerunModel;
class SendBar;
class Session;
struct Action;

/// A recorded call's request, to be edited and sent, beside the recorded answer and those of the tries.
class RerunPage : public QWidget {
    Q_OBJECT
public:
    RerunPage(Session &session, Commands &commands, QWidget *parent = nullptr);

    bool isActive() const { return m_isActive; }
    RerunModel &model() const { return *m_model; }

signals:
    void activeChanged();

private:
    void addCommands(Commands &commands);
    QWidget *makeRequestSide();
    QWidget *makeAnswerSide();
    bool hasChatCall() const;
    void openSelected();
    void setActive(bool isActive);
    void follow(const Action &action);
    void copy(const QString &text, const QString &what);
    void showDraft();
    void showTries();

    Session &m_session;
    RerunModel *m_model;
    SendBar *m_bar;
    ElidedLabel *m_title;
    ElidedLabel *m_size;
    ElidedLabel *m_verdict;
    DocumentView *m_request;
    DocumentView *m_answers;
    bool m_isActive = false;
    bool m_showsEndOfAnswers = false;
    bool m_showsEndOfRequest = false;
    std::size_t m_shownItems = 0;
};

} // namespace spanreel
