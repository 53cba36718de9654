#pragma once

#include <QWidget>

namespace spanreel {

class Commands;
class Session;

/// Adds the Replay menu's commands too.
class ReplayBar : public QWidget {
    Q_OBJECT
public:
    ReplayBar(Session &session, Commands &commands, QWidget *parent = nullptr);

protected:
    void resizeEvent(QResizeEvent *event) override;

private:
    void addCommands(Session &session, Commands &commands);

    QWidget *m_extras = nullptr; ///< they give way to the scrubber, and are in the menu too
};

} // namespace spanreel
