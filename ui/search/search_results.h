#pragma once

#include <QWidget>

namespace spanreel {

class RowView;
class Session;

/// The spans that match the search, hidden while there is none.
class SearchResults : public QWidget {
    Q_OBJECT
public:
    explicit SearchResults(Session &session, QWidget *parent = nullptr);

    /// Takes the focus, and chooses the first hit as soon as there is one.
    void chooseFirst();

signals:
    void hitChosen(int row);

private:
    void chooseIfFound();

    RowView *m_list;
    bool m_choosesFirst = false;
};

} // namespace spanreel
