#pragma once

#include <QLineEdit>
#include <QTimer>

class QCompleter;
class QLabel;
class QStringListModel;

namespace spanreel {

class SearchModel;

/// Searches as the user types, completes fields and values, and points at mistakes.
class SearchBox : public QLineEdit {
    Q_OBJECT
public:
    explicit SearchBox(SearchModel &search, QWidget *parent = nullptr);

    void searchFor(const QString &query);

signals:
    /// Empty when the query is fine again.
    void mistakeFound(const QString &message);
    void resultsWanted();
    void submitted();

protected:
    void keyPressEvent(QKeyEvent *event) override;

private:
    void run(bool pointAtMistake);
    qsizetype wordStart() const;
    void offerCompletions();

    SearchModel &m_search;
    QTimer m_pause;
    QCompleter *m_completer;
    QStringListModel *m_completions;
};

/// The hits of the search, hidden while there is none.
class SearchResults : public QWidget {
    Q_OBJECT
public:
    explicit SearchResults(SearchModel &search, QWidget *parent = nullptr);

    void focusFirst();
    void chooseFirstWhenFound();

signals:
    void hitChosen(int row);

private:
    class RowView *m_list;
    bool m_choosesFirst = false;
};

} // namespace spanreel
