#include "ui/capture/store_dialog.h"

#include "core/base/format.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/common/widgets.h"

#include <QCheckBox>
#include <QComboBox>
#include <QFormLayout>
#include <QLineEdit>
#include <QSpinBox>
#include <QUrl>

#include <array>

namespace spanreel {

StoreDialog::StoreDialog(QWidget *parent)
    : QDialog(parent), m_form(new QFormLayout(this)), m_kind(new QComboBox), m_url(new QLineEdit),
      m_token(new QLineEdit), m_tenant(new QLineEdit),
      m_tenantHeader(new QLineEdit(Settings().value("jaeger/tenantHeader", qs(StoreServer().tenantHeader)).toString())),
      m_trace(new QLineEdit), m_project(new QComboBox), m_operation(new QComboBox), m_range(new QComboBox),
      m_onlyFailed(new QCheckBox(tr("Only runs in which something failed"))), m_limit(new QSpinBox),
      m_status(makeLabel({}, "muted", true))
{
    setAttribute(Qt::WA_DeleteOnClose);
    setWindowTitle(tr("Open from a server"));
    m_kind->setObjectName("storeKind");
    for (const StoreKind one : {StoreKind::Jaeger, StoreKind::Phoenix, StoreKind::Mlflow})
        m_kind->addItem(qs(storeName(one)));
    m_kind->setCurrentIndex(std::max(0, m_kind->findText(Settings().value("store/kind").toString())));
    m_url->setObjectName("url");
    m_trace->setObjectName("trace");
    m_project->setObjectName("project");
    m_status->setObjectName("status");
    m_token->setEchoMode(QLineEdit::Password);
    m_tenant->setPlaceholderText(tr("Optional, and not saved"));
    m_trace->setPlaceholderText(tr("A trace id, or the address of a trace in the browser"));
    m_project->setEditable(true);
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
    m_limit->setValue(StoreQuery().limit);

    QPushButton *open = makeButton(tr("Open"), "primary", [this] { fetch(); });
    open->setObjectName("open");
    open->setDefault(true);
    QPushButton *list = makeButton(tr("List"), "", [this] { loadNames(m_project, {}); });
    list->setObjectName("list");
    m_form->setContentsMargins(16, 16, 16, 16);
    m_form->setVerticalSpacing(8);
    m_form->addRow(tr("Server"), m_kind);
    m_form->addRow(tr("Address"), m_url);
    m_form->addRow(tr("Token"), m_token);
    m_form->addRow(tr("Tenant"), m_tenant);
    m_form->addRow(tr("Tenant's header"), m_tenantHeader);
    m_form->addRow(makeLabel(tr("One trace"), "strong"));
    m_form->addRow(tr("Trace"), m_trace);
    m_form->addRow(makeLabel(tr("Or a search"), "strong"));
    m_project->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
    m_form->addRow(tr("Project"), makeRow({m_project, list}));
    m_form->addRow(tr("Operation"), m_operation);
    m_form->addRow(tr("Time"), m_range);
    m_form->addRow(tr("At most"), m_limit);
    m_form->addRow(QString(), m_onlyFailed);
    m_form->addRow(m_status);
    m_form->addRow(makeRow({nullptr, makeButton(tr("Cancel"), "", [this] { reject(); }), open}));
    showKind();
    connect(m_kind, &QComboBox::currentIndexChanged, this, &StoreDialog::showKind);
    resize(540, 0);

    connect(m_project, &QComboBox::activated, this, [this] {
        if (kind() == StoreKind::Jaeger)
            loadNames(m_operation, m_project->currentText().toStdString());
    });
    // The address moves to its own field, where the user sees which host gets the token.
    connect(m_trace, &QLineEdit::textChanged, this, [this](const QString &text) {
        StoreServer pasted;
        if (StoreQuery query; parseTraceUrl(text.toStdString(), pasted, query)) {
            m_kind->setCurrentIndex(static_cast<int>(pasted.kind));
            m_url->setText(qs(pasted.url));
        }
    });
    connect(&m_job, &Job::failed, this, [this](const QString &message) { say(message, true); });
}

StoreKind StoreDialog::kind() const
{
    return static_cast<StoreKind>(m_kind->currentIndex());
}

QString StoreDialog::title() const
{
    return qs(storeName(kind()));
}

QString StoreDialog::settingsKey(const char *name) const
{
    return title().toLower() + "/" + name;
}

void StoreDialog::showKind()
{
    const auto index = static_cast<std::size_t>(kind());
    const QString usual = QString("http://localhost:%1").arg(std::array{16686, 6006, 5000}.at(index));
    m_job.cancel();
    m_url->setText(Settings().value(settingsKey("url"), usual).toString());
    m_token->clear(); // it was meant for another server
    m_tenant->clear();
    m_token->setPlaceholderText(kind() == StoreKind::Mlflow ? tr("Optional, and not saved: a token, or user:password")
                                                            : tr("Optional, and not saved"));
    m_project->clear();
    m_operation->clear();
    const std::array captions{tr("Service"), tr("Project"), tr("Experiment")};
    m_project->setAccessibleName(captions.at(index));
    static_cast<QLabel *>(m_form->labelForField(m_project->parentWidget()))->setText(captions.at(index));
    for (QWidget *field : std::initializer_list<QWidget *>{m_tenant, m_tenantHeader, m_operation})
        m_form->setRowVisible(field, kind() == StoreKind::Jaeger);
    say({});
    m_form->activate();
    resize(width(), minimumSizeHint().height());
}

StoreServer StoreDialog::server() const
{
    return {kind(), m_url->text().trimmed().toStdString(), m_token->text().trimmed().toStdString(),
            m_tenant->text().trimmed().toStdString(), m_tenantHeader->text().trimmed().toStdString()};
}

void StoreDialog::say(const QString &text, bool isError)
{
    restyle(m_status, "tone", isError ? "error" : "muted");
    m_status->setText(text);
}

void StoreDialog::loadNames(QComboBox *into, const std::string &project)
{
    say(tr("Asking %1…").arg(title()));
    m_job.run(
        [from = server(), project](const std::stop_token &stop) {
            const auto store = TraceStore::open(from, stop);
            return project.empty() ? store->projects() : store->operations(project);
        },
        [this, into](const std::vector<std::string> &names) {
            into->clear();
            for (const std::string &name : names)
                into->addItem(qs(name));
            m_operation->setCurrentIndex(-1);
            say(names.empty() ? tr("%1 has none.").arg(title()) : QString());
            if (into == m_project && kind() == StoreKind::Jaeger && !names.empty() && !names.front().empty())
                loadNames(m_operation, names.front());
        });
}

void StoreDialog::fetch()
{
    const Nanos now = currentTime();
    StoreQuery query{m_trace->text().trimmed().toStdString(),
                     m_project->currentText().toStdString(),
                     m_operation->currentText().toStdString(),
                     std::max<Nanos>(second, now - m_range->currentData().toLongLong() * 3600 * second),
                     now,
                     m_onlyFailed->isChecked(),
                     m_limit->value()};
    StoreServer pasted;
    parseTraceUrl(std::string(query.traceId), pasted, query);
    if (!query.traceId.empty())
        query.project.clear(); // the trace may be in another
    if (query.traceId.empty() && query.project.empty()) {
        say(tr("Give a trace, or say where to search."), true);
        return;
    }
    Settings().setValue("jaeger/tenantHeader", m_tenantHeader->text().trimmed());
    Settings().setValue("store/kind", title());
    Settings().setValue(settingsKey("url"),
                        QUrl(m_url->text().trimmed()).toString(QUrl::RemoveUserInfo | QUrl::RemoveQuery));
    say(tr("Asking %1…").arg(title()));
    m_job.start([this, from = server(), query](const Job::Context &context) {
        const auto progress = [&](std::int64_t bytes) {
            context.post(
                [this, bytes] { say(tr("Received %1…").arg(qs(formatBytes(static_cast<std::uint64_t>(bytes))))); });
        };
        const Fetched result = TraceStore::open(from, context.stop, progress)->fetch(query);
        const std::filesystem::path folder = newCaptureFolder();
        if (result.traces > 0) {
            Capture capture(folder);
            for (const std::string &request : result.requests)
                capture.append(request.starts_with("{\"resourceLogs\"") ? Signal::Logs : Signal::Traces, Encoding::Json,
                               request);
            nameCapture(folder, dotted({std::string(storeName(from.kind)),
                                        query.traceId.empty() ? query.project : query.traceId}));
        }
        context.post([this, folder, found = result.traces > 0, summary = qs(result.describe())] {
            say(summary);
            if (found) {
                emit fetched(qpath(folder), tr("From %1: %2").arg(title(), summary));
                accept();
            }
        });
    });
}

/// The first Cancel stops a download; the next closes the dialog.
void StoreDialog::reject()
{
    if (!m_job.isRunning()) {
        QDialog::reject();
        return;
    }
    m_job.cancel();
    say(tr("Cancelled."));
}

} // namespace spanreel
