#include "ui/window/waiting_page.h"

#include "models/strings.h"
#include "models/workspace.h"
#include "ui/capture/connect_panel.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"

namespace spanreel {

WaitingPage::WaitingPage(const Workspace &workspace, const Commands &commands, QWidget *parent) : QWidget(parent)
{
    QLabel *title = makeLabel({}, "hero");
    QLabel *reason = makeLabel({}, "", true);
    reason->setObjectName("waitingReason");
    reason->setTextInteractionFlags(Qt::TextSelectableByMouse);
    auto *panel = new ConnectPanel(workspace);
    panel->setMaximumHeight(300);
    QWidget *buttons = makeRow({makeButton(commands["open"], tr("Open another file…"), "primary"),
                                makeButton(commands["close"], tr("Close")), nullptr});
    QWidget *column = makeColumn({nullptr, title, reason, panel, buttons, nullptr}, {24, 16, 24, 48}, 14);
    column->setMaximumWidth(820);
    setSurface(this, "page");
    setLayout(lay(QBoxLayout::LeftToRight, {column}));

    const auto refresh = [=, &workspace] {
        if (!workspace.overview()->traces.empty())
            return;
        QStringList problems;
        for (const Problem &problem : workspace.overview()->problems)
            if (problems.size() < 5)
                problems << oneLine(problem.describe(), 600);
        const bool listening = workspace.showsCapture();
        const bool waits = workspace.isLive() || workspace.isLoading();
        if (listening)
            title->setText(tr("Waiting for your app"));
        else if (workspace.isLoading())
            title->setText(tr("Reading…"));
        else
            title->setText(waits ? tr("Waiting for data") : tr("There is nothing to show"));
        if (problems.isEmpty() && !listening && !workspace.isLoading())
            problems << (waits ? tr("Spans and logs appear here as they are written to %1.")
                               : tr("No spans or logs were read from %1."))
                            .arg(workspace.paths().join(", "));
        reason->setText(problems.join("\n"));
        reason->setVisible(!problems.isEmpty());
        panel->setVisible(listening);
        buttons->setVisible(!waits);
    };
    connect(&workspace, &Workspace::statusChanged, this, refresh);
    connect(&workspace, &Workspace::overviewChanged, this, refresh);
}

} // namespace spanreel
