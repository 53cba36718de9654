#include "ui/capture/connect_panel.h"

#include "core/genai/setups.h"
#include "models/strings.h"
#include "models/workspace.h"
#include "ui/common/widgets.h"

#include <QApplication>
#include <QClipboard>
#include <QComboBox>
#include <QPlainTextEdit>

namespace spanreel {

ConnectPanel::ConnectPanel(const Workspace &workspace, QWidget *parent)
    : QWidget(parent), m_workspace(workspace), m_emitter(new QComboBox), m_protocol(new QComboBox),
      m_advice(makeLabel({}, "", true)), m_text(new QPlainTextEdit)
{
    for (const Setup *setup : allSetups())
        m_emitter->addItem(qs(setup->title));
    m_emitter->setMaxVisibleItems(m_emitter->count());
    m_emitter->setAccessibleName(tr("Instrumentation"));
    m_protocol->addItems({"HTTP", "gRPC"});
    m_protocol->setAccessibleName(tr("Protocol"));
    m_text->setReadOnly(true);
    m_text->setProperty("boxed", true);
    m_text->setProperty("mono", true);
    m_text->setAccessibleName(tr("Settings"));
    m_text->document()->setDocumentMargin(12);
    m_text->setMinimumSize(600, 190);
    QPushButton *copy =
        makeButton(tr("Copy"), "primary", [this] { QApplication::clipboard()->setText(m_text->toPlainText() + "\n"); });
    setLayout(
        lay(QBoxLayout::TopToBottom, {m_advice, makeRow({m_emitter, m_protocol, nullptr, copy}), m_text}, {}, 10));
    connect(m_emitter, &QComboBox::currentIndexChanged, this, &ConnectPanel::refresh);
    connect(m_protocol, &QComboBox::currentIndexChanged, this, &ConnectPanel::refresh);
    connect(&workspace, &Workspace::replaced, this, &ConnectPanel::refresh);
    refresh();
}

void ConnectPanel::refresh()
{
    const Listener *listener = m_workspace.listener();
    const ListenOptions options = listener ? listener->options() : ListenOptions();
    const Setup &setup = *allSetups()[static_cast<std::size_t>(m_emitter->currentIndex())];
    m_protocol->setEnabled(setup.protocols == Setup::Protocols::Both);
    if (!m_protocol->isEnabled())
        m_protocol->setCurrentIndex(setup.protocols == Setup::Protocols::OnlyGrpc ? 1 : 0);
    const bool isGrpc = m_protocol->currentIndex() == 1;
    const int port = isGrpc ? options.grpcPort : options.httpPort;
    const std::string url = listener ? listener->localUrl(port) : "http://127.0.0.1:" + std::to_string(port);
    const bool needsToken = !options.token.empty();
    m_text->setPlainText(qs(settingsFor(setup, {url, isGrpc, needsToken})));
    if (setup.form != Setup::Form::File)
        m_advice->setText(tr("Set these in the shell that starts your app, then run it as usual."));
    else if (needsToken)
        m_advice->setText(tr("Add this to %1, with your token in an Authorization header.").arg(qs(setup.where)));
    else
        m_advice->setText(tr("Add this to %1, then run it as usual.").arg(qs(setup.where)));
    if (options.hasTls())
        m_advice->setText(m_advice->text() + tr(" Use a host name that the certificate has. If the app does not trust "
                                                "that, also set OTEL_EXPORTER_OTLP_CERTIFICATE."));
}

} // namespace spanreel
