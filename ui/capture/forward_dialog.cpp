#include "ui/capture/forward_dialog.h"

#include "models/settings.h"
#include "models/strings.h"
#include "models/workspace.h"
#include "ui/common/widgets.h"
#include "ui/theme/theme.h"

#include <QCheckBox>
#include <QCoreApplication>
#include <QDialog>
#include <QFormLayout>
#include <QLineEdit>

namespace spanreel {
namespace {

class ForwardDialog : public QDialog {
    Q_DECLARE_TR_FUNCTIONS(ForwardDialog)
public:
    ForwardDialog(QWidget *parent, Workspace &workspace) : QDialog(parent), m_workspace(workspace)
    {
        setAttribute(Qt::WA_DeleteOnClose);
        setWindowTitle(tr("Forward to another backend"));
        const Settings settings;
        const ForwardOptions last{settings.value("forward/url").toString().toStdString(),
                                  settings.value("forward/headers").toString().toStdString(), "",
                                  settings.value("forward/redact").toBool() ? std::optional(settings.redaction())
                                                                            : std::nullopt};
        m_options = workspace.forwarding().value_or(last);
        m_url->setObjectName("forwardUrl");
        m_url->setText(qs(m_options.url));
        m_url->setPlaceholderText("https://otel.example.org:4318");
        m_headers->setText(qs(m_options.headerFile));
        m_headers->setPlaceholderText(tr("Optional: a file with lines such as Authorization: Bearer …"));
        m_redact->setChecked(m_options.redaction.has_value());
        m_status->setObjectName("forwardState");
        m_status->setTextInteractionFlags(Qt::TextSelectableByMouse);
        m_status->setMinimumHeight(theme().px(52));
        m_status->setAlignment(Qt::AlignTop);
        m_start->setObjectName("startForwarding");

        auto *form = new QFormLayout(this);
        form->setContentsMargins(16, 16, 16, 16);
        form->setVerticalSpacing(8);
        form->addRow(makeLabel(tr("The whole capture is sent, with all that arrives from now on.")));
        form->addRow(tr("OTLP/HTTP address"), m_url);
        form->addRow(tr("Headers"), m_headers);
        form->addRow(QString(), m_redact);
        form->addRow(m_status);
        form->addRow(makeRow({m_stop, nullptr, makeButton(tr("Close"), "", [this] { reject(); }), m_start}));
        m_start->setDefault(true);
        auto *timer = new QTimer(this);
        connect(timer, &QTimer::timeout, this, [this] { refresh(); });
        timer->start(300);
        refresh();
        resize(theme().px(580), 0);
    }

private:
    void start()
    {
        m_options.url = m_url->text().trimmed().toStdString();
        m_options.headerFile = m_headers->text().trimmed().toStdString();
        m_options.redaction =
            m_redact->isChecked() ? std::optional(m_options.redaction.value_or(Settings().redaction())) : std::nullopt;
        try {
            m_mistake.clear();
            m_workspace.setForwarding(m_options);
            Settings settings;
            settings.setValue("forward/url", qs(m_options.url));
            settings.setValue("forward/headers", qs(m_options.headerFile));
            settings.setValue("forward/redact", m_redact->isChecked());
        } catch (const Error &error) {
            m_mistake = tr("Nothing is forwarded: %1.").arg(error.what());
        }
        refresh();
    }

    void refresh()
    {
        const Forwarder *forwarder = m_workspace.forwarder();
        const ForwardStatus status = forwarder ? forwarder->status() : ForwardStatus();
        QStringList lines{forwarder ? tr("Forwarding to %1: %2").arg(qs(forwarder->host()), qs(status.describe()))
                                    : m_mistake};
        if (!status.lastError.empty())
            lines << tr("The last error: %1").arg(m_workspace.shown(status.lastError));
        m_status->setText(lines.join('\n'));
        restyle(m_status, "tone", !forwarder || status.isRetrying || status.hasHalted ? "error" : "muted");
        m_start->setText(forwarder ? tr("Start again") : tr("Forward"));
        m_start->setEnabled(m_workspace.listener() != nullptr);
        m_stop->setEnabled(forwarder != nullptr);
    }

    Workspace &m_workspace;
    ForwardOptions m_options;
    QString m_mistake;
    QLineEdit *m_url = new QLineEdit;
    QLineEdit *m_headers = new QLineEdit;
    QCheckBox *m_redact = new QCheckBox(tr("Redact private data, by patterns"));
    QLabel *m_status = makeLabel({}, "muted", true);
    QPushButton *m_start = makeButton({}, "primary", [this] { start(); });
    QPushButton *m_stop = makeButton(tr("Stop"), "", [this] { m_workspace.setForwarding(std::nullopt); });
};

} // namespace

void showForwardDialog(QWidget *parent, Workspace &workspace)
{
    (new ForwardDialog(parent, workspace))->open();
}

} // namespace spanreel
