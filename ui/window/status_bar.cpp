#include "ui/window/status_bar.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"

#include <QDir>
#include <QProgressBar>

namespace spanreel {
namespace {

std::string figure(std::size_t count, const char *noun)
{
    return formatCount(count) + " " + noun + (count == 1 ? "" : "s");
}

QPushButton *makeForwardingButton(const Workspace &workspace, const Commands &commands)
{
    QPushButton *button = makeButton(commands["forwarding"], {}, "quiet");
    button->setObjectName("forwardingStatus");
    auto *timer = new QTimer(button);
    const auto refresh = [button, timer, &workspace] {
        const Forwarder *forwarder = workspace.forwarder();
        button->setVisible(forwarder != nullptr);
        if (!forwarder) {
            timer->stop();
            return;
        }
        const ForwardStatus status = forwarder->status();
        button->setText(StatusBar::tr("Forwarding: %1").arg(qs(status.describe())));
        button->setToolTip(plainTip(qs(dotted({forwarder->host(), workspace.lens().name(status.lastError)}))));
        restyle(button, "tone", status.isRetrying || status.hasHalted || status.dropped > 0 ? "alert" : "quiet");
        timer->start(500);
    };
    QObject::connect(timer, &QTimer::timeout, button, refresh);
    QObject::connect(&workspace, &Workspace::statusChanged, button, [timer, refresh, &workspace] {
        if (!timer->isActive() || !workspace.forwarder())
            refresh();
    });
    refresh();
    return button;
}

} // namespace

StatusBar::StatusBar(Session &session, const Commands &commands, QWidget *parent) : QWidget(parent)
{
    auto *source = new ElidedLabel("muted");
    auto *message = new ElidedLabel("muted");
    QLabel *counts = makeLabel({}, "muted");
    counts->setObjectName("counts");
    auto *progress = new QProgressBar;
    progress->setTextVisible(false);
    progress->setFixedWidth(160);
    progress->setAccessibleName(tr("Reading"));
    QPushButton *cancel = makeButton(commands["cancelLoading"], tr("Cancel"), "link");
    QPushButton *connectApp = makeButton(commands["connectApp"], tr("Connect an app…"), "link");
    QPushButton *showCapture = makeButton(commands["showCapture"], {}, "link");
    QPushButton *rejected = makeButton(commands["rejections"], {}, "quiet");
    QPushButton *problems = makeButton(commands["problems"], {}, "alert");
    QPushButton *unread = makeButton(commands["unread"], {}, "alert");
    QPushButton *hiding = makeButton(commands["hidePrivate"], tr("Private data is hidden (by patterns)"), "quiet");
    rejected->setObjectName("rejected");
    setSurface(this, "panel", "top");
    setLayout(lay(QBoxLayout::LeftToRight,
                  {source, connectApp, progress, cancel, message, nullptr, hiding, showCapture,
                   makeForwardingButton(session.workspace, commands), counts, rejected, unread, problems},
                  {12, 2, 12, 2}, 8));
    setMinimumHeight(26);

    const auto refresh = [=, &workspace = session.workspace] {
        const Listener *listener = workspace.showsCapture() ? workspace.listener() : nullptr;
        const IntakeStats unseen = workspace.listener() && !listener ? workspace.listener()->stats() : IntakeStats();
        showCapture->setVisible(workspace.listener() && !listener);
        showCapture->setText(tr("Still listening: %1 received").arg(qs(figure(unseen.spans, "span"))));
        const Overview &overview = *workspace.overview();
        const IntakeStats stats = listener ? listener->stats() : IntakeStats();
        QStringList names;
        for (const QString &path : workspace.paths().mid(0, 20))
            names << QDir(path).dirName();
        const QString paths = workspace.shown(names.join(", ").toStdString());
        if (listener)
            source->setLine(qs("HTTP " + listener->endpoint(listener->options().httpPort) + " · gRPC " +
                               listener->endpoint(listener->options().grpcPort)));
        else if (workspace.isLive())
            source->setLine(tr("Following %1").arg(paths));
        else
            source->setLine(workspace.wasCancelled() ? tr("Cancelled: only a part of %1 is shown").arg(paths) : paths);
        // While the view is paused, the receiver's own counts go on.
        counts->setText(
            !workspace.isOpen()
                ? QString()
                : qs(dotted(
                      {workspace.isPaused() ? tr("View paused").toStdString() : "",
                       figure(std::max<std::size_t>(overview.totals.spans, workspace.isPaused() ? stats.spans : 0),
                              "span"),
                       figure(std::max(overview.logs, workspace.isPaused() ? stats.logs : 0), "log"),
                       overview.metrics > 0 ? figure(overview.metrics, "metric") : "",
                       listener ? tr("%1 saved").arg(qs(formatBytes(stats.bytes))).toStdString() : ""})));
        progress->setValue(qRound(workspace.progress() * 100));
        progress->setVisible(workspace.isLoading() && !listener);
        cancel->setVisible(workspace.isLoading() && !listener);
        connectApp->setVisible(listener != nullptr);
        rejected->setVisible(listener != nullptr);
        rejected->setText(tr("%1 rejected").arg(stats.rejected));
        restyle(rejected, "tone", stats.rejected > 0 ? "alert" : "quiet");
        problems->setVisible(!overview.problems.empty());
        problems->setText(qs(counted(overview.problems.size(), "problem")));
        std::size_t unreadRecords = 0;
        for (const Unread &one : overview.unread)
            unreadRecords += one.count;
        unread->setVisible(unreadRecords > 0);
        unread->setText(tr("%1 not understood").arg(qs(figure(unreadRecords, "record"))));
        hiding->setVisible(workspace.lens().hides());
    };
    for (const auto changed : {&Workspace::statusChanged, &Workspace::overviewChanged, &Workspace::redactionChanged})
        connect(&session.workspace, changed, this, refresh);
    refresh();

    auto *fade = new QTimer(this);
    fade->setSingleShot(true);
    connect(fade, &QTimer::timeout, message, &QLabel::clear);
    connect(&session, &Session::informed, this, [source, message, fade](const QString &text) {
        message->setLine((source->text().isEmpty() ? "" : "·  ") + text);
        fade->start(8000);
    });
}

Banner::Banner(QWidget *remedy) : m_label(makeLabel({}, "", true))
{
    m_label->setObjectName("banner");
    m_label->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Preferred);
    setSurface(this, "alert");
    setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Maximum);
    setLayout(lay(QBoxLayout::LeftToRight,
                  {m_label, makeIconButton("close", tr("Dismiss"), "quiet", [this] { hide(); })}, {12, 5, 8, 6}, 8));
    if (remedy)
        static_cast<QBoxLayout *>(layout())->insertWidget(1, remedy);
    hide();
}

void Banner::setMessage(const QString &text, bool isAlert)
{
    if (text == m_label->text())
        return;
    m_label->setText(text);
    restyle(this, "surface", isAlert ? "alert" : "notice");
    setVisible(!text.isEmpty());
}

} // namespace spanreel
