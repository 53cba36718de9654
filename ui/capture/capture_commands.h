#pragma once

#include "core/net/listener.h"

#include <QObject>

class QWidget;

namespace spanreel {

class Commands;
class Session;

/// Starts and steers listening.
class CaptureCommands : public QObject {
    Q_OBJECT
public:
    CaptureCommands(Session &session, Commands &commands, QWidget *window);

    /// Also for later presses of Listen. The folder is used once.
    void setOptions(ListenOptions options) { m_options = std::move(options); }
    /// If a port is in use, it offers another.
    void listen();

private:
    void listenWith(ListenOptions options);
    void showConnectPanel();
    void showRejections();

    Session &m_session;
    QWidget *m_window;
    ListenOptions m_options;
};

} // namespace spanreel
