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

private:
    void addCommands(Session &session, Commands &commands);
};

} // namespace spanreel
