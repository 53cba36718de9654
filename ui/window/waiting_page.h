#pragma once

#include <QWidget>

namespace spanreel {

class Commands;
class Workspace;

/// Stands in while something is open but has no spans or logs: it says why, and what to do.
class WaitingPage : public QWidget {
    Q_OBJECT
public:
    WaitingPage(const Workspace &workspace, const Commands &commands, QWidget *parent = nullptr);
};

} // namespace spanreel
