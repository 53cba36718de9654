#pragma once

#include <QWidget>

class QLabel;

namespace spanreel {

class Commands;
class Session;

/// Where the data comes from, how much there is, and what went wrong with it.
class StatusBar : public QWidget {
    Q_OBJECT
public:
    StatusBar(Session &session, const Commands &commands, QWidget *parent = nullptr);
};

/// A line across the window for what must not be missed.
class Banner : public QWidget {
    Q_OBJECT
public:
    /// `remedy` is a button that stands beside the text.
    explicit Banner(QWidget *remedy = nullptr);

    /// Empty text takes it away. Text that the user has dismissed does not come back until it changes.
    void setMessage(const QString &text, bool isAlert = true);

private:
    QLabel *m_label;
};

} // namespace spanreel
