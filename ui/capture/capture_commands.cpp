#include "ui/capture/capture_commands.h"

#include "models/session.h"
#include "models/strings.h"
#include "ui/capture/connect_panel.h"
#include "ui/capture/forward_dialog.h"
#include "ui/common/commands.h"
#include "ui/common/text_dialog.h"
#include "ui/common/widgets.h"

#include <QDialog>

namespace spanreel {

CaptureCommands::CaptureCommands(Session &session, Commands &commands, QWidget *window)
    : QObject(window), m_session(session), m_window(window)
{
    Workspace &workspace = session.workspace;
    const auto listening = [&workspace] { return workspace.listener() != nullptr; };
    commands.addToggle(
        "capture", "listen", tr("Listen for OTLP"), "Ctrl+L",
        [this](bool on) { on ? listen() : m_session.workspace.stopListening(); }, listening);
    commands.add("capture", "connectApp", tr("Connect an App…"), "", [this] { showConnectPanel(); });
    commands.add(
        "capture", "showCapture", tr("Show What Is Being Received"), "Ctrl+Shift+L",
        [&workspace] { workspace.showCapture(); },
        [&workspace] { return workspace.listener() && !workspace.showsCapture(); });
    commands.add(
        "capture", "forwarding", tr("Forward to Another Backend…"), "",
        [this] { showForwardDialog(m_window, m_session.workspace); },
        [&workspace] { return workspace.listener() || workspace.forwarder(); });
    commands.add("capture", "rejections", tr("Rejected Requests…"), "", [this] { showRejections(); }, listening);
    commands.add(
        "capture", "clear", tr("Clear (Start a New Capture)"), "",
        [this] {
            try {
                m_session.workspace.startNewCapture();
                emit m_session.informed(tr("This is a new capture. The last one is kept; Ctrl+W leads to the list."));
            } catch (const Error &error) {
                emit m_session.failed(error.what());
            }
        },
        listening);
    commands.addSeparator("capture");
    commands.addToggle(
        "capture", "pauseView", tr("Pause View"), "Ctrl+Shift+P",
        [&workspace](bool paused) { workspace.setPaused(paused); }, [&workspace] { return workspace.isPaused(); },
        [&workspace] { return workspace.isLive(); });
}

void CaptureCommands::listen()
{
    listenWith(m_options);
}

void CaptureCommands::listenWith(ListenOptions options)
{
    try {
        m_session.workspace.listen(options);
        m_options.out.clear();
    } catch (const PortInUse &error) {
        options.httpPort = options.grpcPort = 0; // whoever has one of them mostly has the other
        confirm(m_window,
                tr("Port %1 is in use, perhaps by a Collector or another Spanreel.\n\nListen on free ports instead? "
                   "Your app then needs their numbers, which are shown next.")
                    .arg(error.port),
                tr("Use another port"), Stakes::Low, [this, options] { listenWith(options); });
    } catch (const Error &error) {
        emit m_session.failed(error.what());
    }
}

void CaptureCommands::showConnectPanel()
{
    auto *dialog = new QDialog(m_window);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(tr("Connect an app"));
    QLabel *hint = makeLabel(
        m_session.workspace.listener() ? QString() : tr("Spanreel is not listening yet: press Listen first."), "error");
    dialog->setLayout(lay(QBoxLayout::TopToBottom,
                          {new ConnectPanel(m_session.workspace),
                           makeRow({hint, nullptr, makeButton(tr("Close"), "", [dialog] { dialog->close(); })})},
                          {16, 16, 16, 16}, 10));
    dialog->open();
}

void CaptureCommands::showRejections()
{
    QStringList lines;
    for (const Rejection &rejection : m_session.workspace.listener()->stats().latestRejections)
        lines << clockTime(rejection.time) + "  " + oneLine(rejection.sender) + "\n" +
                     m_session.workspace.shown(rejection.reason);
    showText(m_window, tr("Rejected requests"), lines.isEmpty() ? tr("None so far.") : lines.join("\n\n"));
}

} // namespace spanreel
