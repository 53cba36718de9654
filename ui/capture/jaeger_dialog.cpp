#include "ui/capture/jaeger_dialog.h"

#include "core/base/format.h"
#include "core/store/capture.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/common/widgets.h"

#include <QComboBox>
#include <QFormLayout>
#include <QLineEdit>
#include <QSpinBox>
#include <QUrl>

namespace spanreel {

JaegerDialog::JaegerDialog(QWidget *parent)
    : QDialog(parent), m_url(new QLineEdit(Settings().value("jaeger/url", "http://localhost:16686").toString())),
      m_token(new QLineEdit), m_tenant(new QLineEdit),
      m_tenantHeader(
          new QLineEdit(Settings().value("jaeger/tenantHeader", qs(JaegerServer().tenantHeader)).toString())),
      m_trace(new QLineEdit), m_service(new QComboBox), m_operation(new QComboBox), m_range(new QComboBox),
      m_limit(new QSpinBox), m_status(makeLabel({}, "muted", true))
{
    setAttribute(Qt::WA_DeleteOnClose);
    setWindowTitle(tr("Open from Jaeger"));
    m_url->setObjectName("url");
    m_trace->setObjectName("trace");
    m_service->setObjectName("service");
    m_status->setObjectName("status");
    m_token->setEchoMode(QLineEdit::Password);
    m_token->setPlaceholderText(tr("Optional, and not saved"));
    m_tenant->setPlaceholderText(m_token->placeholderText());
    m_trace->setPlaceholderText(tr("A trace id, or the address of a trace in Jaeger"));
    m_service->setEditable(true);
    m_operation->setEditable(true);
    m_operation->lineEdit()->setPlaceholderText(tr("Any"));
    for (const auto &[title, hours] : {std::pair(tr("The last hour"), 1),
                                       {tr("The last 6 hours"), 6},
                                       {tr("The last day"), 24},
                                       {tr("The last week"), 168},
                                       {tr("The last 30 days"), 720},
                                       {tr("Any time"), 1 << 20}})
        m_range->addItem(title, hours);
    m_limit->setRange(1, 10'000);
    m_limit->setValue(JaegerQuery().limit);

    QPushButton *open = makeButton(tr("Open"), "primary", [this] { fetch(); });
    open->setObjectName("open");
    open->setDefault(true);
    QPushButton *list = makeButton(tr("List services"), "", [this] { loadNames(m_service, {}); });
    list->setObjectName("list");
    auto *form = new QFormLayout(this);
    form->setContentsMargins(16, 16, 16, 16);
    form->setVerticalSpacing(8);
    form->addRow(tr("Jaeger"), m_url);
    form->addRow(tr("Bearer token"), m_token);
    form->addRow(tr("Tenant"), m_tenant);
    form->addRow(tr("Tenant's header"), m_tenantHeader);
    form->addRow(makeLabel(tr("One trace"), "strong"));
    form->addRow(tr("Trace"), m_trace);
    form->addRow(makeRow({makeLabel(tr("Or a search"), "strong"), nullptr, list}));
    form->addRow(tr("Service"), m_service);
    form->addRow(tr("Operation"), m_operation);
    form->addRow(tr("Time"), m_range);
    form->addRow(tr("At most"), m_limit);
    form->addRow(m_status);
    form->addRow(makeRow({nullptr, makeButton(tr("Cancel"), "", [this] { reject(); }), open}));
    resize(540, 0);

    connect(m_service, &QComboBox::activated, this,
            [this] { loadNames(m_operation, m_service->currentText().toStdString()); });
    // The address moves to its own field, where the user sees which host gets the token.
    connect(m_trace, &QLineEdit::textChanged, this, [this](const QString &text) {
        JaegerServer pasted;
        if (JaegerQuery query; parseJaegerTraceUrl(text.toStdString(), pasted, query))
            m_url->setText(qs(pasted.url));
    });
    connect(&m_job, &Job::failed, this, [this](const QString &message) { say(message, true); });
}

JaegerServer JaegerDialog::server() const
{
    return {m_url->text().trimmed().toStdString(), m_token->text().trimmed().toStdString(),
            m_tenant->text().trimmed().toStdString(), m_tenantHeader->text().trimmed().toStdString()};
}

void JaegerDialog::say(const QString &text, bool isError)
{
    restyle(m_status, "tone", isError ? "error" : "muted");
    m_status->setText(text);
}

void JaegerDialog::loadNames(QComboBox *into, const std::string &service)
{
    say(tr("Asking Jaeger…"));
    m_job.run(
        [from = server(), service](const std::stop_token &stop) {
            return service.empty() ? JaegerClient(from, stop).services() : JaegerClient(from, stop).operations(service);
        },
        [this, into](const std::vector<std::string> &names) {
            into->clear();
            for (const std::string &name : names)
                into->addItem(qs(name));
            m_operation->setCurrentIndex(-1);
            say(names.empty() ? tr("Jaeger has none.") : QString());
            if (into == m_service && !names.empty() && !names.front().empty())
                loadNames(m_operation, names.front());
        });
}

void JaegerDialog::fetch()
{
    const Nanos now = currentTime();
    JaegerQuery query{m_trace->text().trimmed().toStdString(),
                      m_service->currentText().toStdString(),
                      m_operation->currentText().toStdString(),
                      std::max<Nanos>(second, now - m_range->currentData().toLongLong() * 3600 * second),
                      now,
                      m_limit->value()};
    JaegerServer pasted;
    parseJaegerTraceUrl(std::string(query.traceId), pasted, query);
    if (query.traceId.empty() && query.service.empty()) {
        say(tr("Give a trace or a service."), true);
        return;
    }
    Settings().setValue("jaeger/tenantHeader", m_tenantHeader->text().trimmed());
    Settings().setValue("jaeger/url", QUrl(m_url->text().trimmed()).toString(QUrl::RemoveUserInfo | QUrl::RemoveQuery));
    say(tr("Asking Jaeger…"));
    m_job.start([this, from = server(), query](const Job::Context &context) {
        const auto progress = [&](std::int64_t bytes) {
            context.post(
                [this, bytes] { say(tr("Received %1…").arg(qs(formatBytes(static_cast<std::uint64_t>(bytes))))); });
        };
        const JaegerResult result = JaegerClient(from, context.stop, progress).fetch(query);
        const std::filesystem::path folder = newCaptureFolder();
        if (result.traces > 0) {
            Capture capture(folder);
            for (const std::string &request : result.requests)
                capture.append(Signal::Traces, Encoding::Json, request);
        }
        context.post([this, folder, found = result.traces > 0, summary = qs(result.describe())] {
            say(summary);
            if (found) {
                emit fetched(qs(folder.native()), summary);
                accept();
            }
        });
    });
}

/// The first Cancel stops a download; the next closes the dialog.
void JaegerDialog::reject()
{
    if (!m_job.isRunning()) {
        QDialog::reject();
        return;
    }
    m_job.cancel();
    say(tr("Cancelled."));
}

} // namespace spanreel
