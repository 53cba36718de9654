#pragma once

#include <QLineEdit>
#include <QTimer>

class QCompleter;
class QStringListModel;

namespace spanreel {

class Session;

/// Searches as the user types, completes fields and values, and points at mistakes.
class SearchBox : public QLineEdit {
    Q_OBJECT
public:
    explicit SearchBox(Session &session, QWidget *parent = nullptr);

    void searchFor(const QString &query);
    /// Keeps the query among the saved ones.
    void save();
    void showSaved();

signals:
    /// Empty when the query is fine again.
    void mistakeFound(const QString &message);
    void resultsWanted();
    void submitted();
    void dismissed();

protected:
    void keyPressEvent(QKeyEvent *event) override;

private:
    void run(bool pointAtMistake);
    qsizetype wordStart() const;
    void offerCompletions();

    Session &m_session;
    QTimer m_pause;
    QCompleter *m_completer;
    QStringListModel *m_completions;
};

} // namespace spanreel
