#include "ui/rerun/serve_bar.h"

#include "models/serve_model.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/theme/theme.h"

#include <QApplication>
#include <QCheckBox>
#include <QClipboard>
#include <QDialog>
#include <QFormLayout>
#include <QLineEdit>
#include <QSpinBox>

namespace spanreel {

ServeBar::ServeBar(Session &session, Commands &commands, QWidget *parent)
    : QWidget(parent), m_session(session), m_model(new ServeModel(session.workspace, this)),
      m_status(makeLabel({}, "", true)), m_miss(makeLabel({}, "error", true))
{
    commands.add(
        "replay", "serve", tr("Serve as the Model…"), "", [this] { askAndStart(); },
        [this] { return !m_model->isActive() && m_session.workspace.overview()->totals.calls > 0; });
    commands.add(
        "replay", "stopServing", tr("Stop Serving"), "", [this] { m_model->stop(); },
        [this] { return m_model->isActive(); });
    m_status->setObjectName("serveStatus");
    m_status->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Preferred);
    m_miss->setObjectName("serveMiss");
    m_miss->setTextInteractionFlags(Qt::TextSelectableByMouse);
    setSurface(this, "notice");
    setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Maximum);
    QWidget *line = makeRow({m_status, makeButton(tr("Copy the variables"), "link", [this] { copyVariables(); }),
                             makeButton(commands["stopServing"], tr("Stop"))});
    setLayout(lay(QBoxLayout::TopToBottom, {line, m_miss}, {12, 5, 12, 6}, 2));

    connect(m_model, &ServeModel::changed, this, &ServeBar::refresh);
    connect(m_model, &ServeModel::changed, &commands, &Commands::refresh);
    connect(m_model, &ServeModel::served, this, &ServeBar::follow);
    connect(&session.workspace, &Workspace::redactionChanged, this, &ServeBar::refresh);
    connect(m_model, &ServeModel::failed, this,
            [this](const QString &why) { emit m_session.failed(tr("Nothing is served: %1.").arg(why)); });
    connect(m_model, &ServeModel::stopped, this,
            [this](const QString &report) { emit m_session.informed(tr("Stopped serving: %1.").arg(report)); });
    refresh();
}

void ServeBar::askAndStart()
{
    auto *dialog = new QDialog(window());
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(tr("Serve as the model"));
    auto *port = new QSpinBox;
    port->setObjectName("servePort");
    port->setRange(0, 65535);
    port->setSpecialValueText(tr("Any free one"));
    port->setValue(defaultServePort);
    auto *pattern = new QLineEdit(m_patterns);
    pattern->setPlaceholderText(tr(R"(A regular expression, such as \d{4}-\d\d-\d\d)"));
    auto *pace = new QCheckBox(tr("Answers take as long as they did"));
    QPushButton *start = makeButton(tr("Serve"), "primary", [=, this] {
        ServeOptions options;
        options.port = port->value();
        options.keepsPace = pace->isChecked();
        m_patterns = pattern->text();
        m_lastMiss.clear();
        m_model->start(options,
                       m_patterns.isEmpty() ? std::vector<std::string>() : std::vector{m_patterns.toStdString()});
        dialog->accept();
    });
    start->setObjectName("startServing");
    auto *form = new QFormLayout(dialog);
    form->setContentsMargins(16, 16, 16, 16);
    form->setVerticalSpacing(8);
    form->addRow(
        makeLabel(tr("Programs on this machine get the recorded answers, with nothing hidden, from OpenAI's and "
                     "Anthropic's routes. Point your agent there, and run it again."),
                  "", true));
    form->addRow(tr("Port"), port);
    form->addRow(tr("Ignore in messages"), pattern);
    form->addRow(QString(), pace);
    form->addRow(makeRow({nullptr, makeButton(tr("Cancel"), "", [dialog] { dialog->reject(); }), start}));
    start->setDefault(true);
    dialog->resize(theme().px(520), form->heightForWidth(theme().px(520)));
    dialog->open();
}

void ServeBar::copyVariables()
{
    if (!m_model->server())
        return;
    QApplication::clipboard()->setText(QString("export OPENAI_BASE_URL=http://%1/v1 OPENAI_API_KEY=unused\n"
                                               "export ANTHROPIC_BASE_URL=http://%1 ANTHROPIC_API_KEY=unused\n")
                                           .arg(qs(m_model->server()->endpoint())));
    emit m_session.informed(tr("Copied. Paste them into the shell that runs your agent."));
}

void ServeBar::follow(const Served &served)
{
    if (served.type != Served::Type::Answered)
        m_lastMiss = served.message;
    if (served.call) {
        m_session.player.leave();
        m_session.showPage(Session::Page::Run);
        m_session.selection.select(*served.call);
    }
    refresh();
}

void ServeBar::refresh()
{
    const ModelServer *server = m_model->server();
    setVisible(m_model->isActive());
    m_status->setText(
        server
            ? tr("Serving as the model at http://%1 · %2").arg(qs(server->endpoint()), qs(server->report().describe()))
            : tr("Reading the calls to serve…"));
    // An excerpt may hold half of a secret, which no pattern would match.
    m_miss->setText(m_session.workspace.lens().hides() ? tr("A request was refused. The details are hidden.")
                                                       : oneLine(m_lastMiss, 700));
    m_miss->setVisible(!m_lastMiss.empty());
}

} // namespace spanreel
