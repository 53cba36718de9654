#include "ui/export/export_dialog.h"

#include "models/run_cells.h"
#include "models/session.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/common/widgets.h"

#include <QCheckBox>
#include <QComboBox>
#include <QFileDialog>
#include <QFormLayout>
#include <QPlainTextEdit>

#include <set>

namespace spanreel {

using Format = ExportTask::Format;

RedactionFields::RedactionFields(QWidget *parent)
    : QWidget(parent), m_content(new QCheckBox(tr("Also all message content"))),
      m_media(new QCheckBox(tr("Also images, audio and other media"))), m_patterns(new QPlainTextEdit)
{
    const RedactionOptions saved = Settings().redaction();
    m_content->setChecked(saved.allContent);
    m_media->setChecked(saved.media);
    for (const std::string &pattern : saved.patterns)
        m_patterns->appendPlainText(qs(pattern));
    m_patterns->setPlaceholderText(tr("Your own regular expressions, one to a line"));
    m_patterns->setAccessibleName(m_patterns->placeholderText());
    m_patterns->setProperty("boxed", true);
    m_patterns->setTabChangesFocus(true);
    m_patterns->setMaximumHeight(64);
    setLayout(lay(QBoxLayout::TopToBottom,
                  {makeLabel(tr("Emails, phone and card numbers, API keys and bearer tokens get placeholders. This "
                                "goes by patterns, so it misses "
                                "names, addresses and whatever else matches none."),
                             "muted", true),
                   m_content, m_media, m_patterns},
                  {}, 6));
    connect(m_content, &QCheckBox::toggled, this, &RedactionFields::changed);
    connect(m_media, &QCheckBox::toggled, this, &RedactionFields::changed);
    connect(m_patterns, &QPlainTextEdit::textChanged, this, &RedactionFields::changed);
}

RedactionOptions RedactionFields::options() const
{
    RedactionOptions result{{}, m_content->isChecked(), m_media->isChecked()};
    for (const QString &line : m_patterns->toPlainText().split('\n', Qt::SkipEmptyParts))
        result.patterns.push_back(line.toStdString());
    return result;
}

ExportDialog::ExportDialog(Session &session, Format format, QWidget *parent)
    : QDialog(parent), m_session(session), m_firstFormat(format), m_scope(new QComboBox), m_format(new QComboBox),
      m_notes(new QCheckBox(tr("With my notes"))), m_redact(new QCheckBox(tr("Redact"))), m_fields(new RedactionFields),
      m_found(new QPlainTextEdit), m_status(makeLabel({}, "error", true))
{
    setAttribute(Qt::WA_DeleteOnClose);
    setWindowTitle(tr("Export"));
    m_scope->setObjectName("scope");
    m_format->setObjectName("format");
    m_notes->setObjectName("withNotes");
    m_redact->setObjectName("redact");
    m_found->setObjectName("found");
    m_found->setReadOnly(true);
    m_found->setProperty("boxed", true);
    m_found->setProperty("mono", true);
    m_found->setAccessibleName(tr("What redaction found"));
    m_redact->setChecked(session.workspace.lens().hides() || Settings().redactsExports());
    addScopes();
    addFormats();
    connect(m_scope, &QComboBox::currentIndexChanged, this, &ExportDialog::addFormats);
    connect(m_format, &QComboBox::currentIndexChanged, this, &ExportDialog::preview);
    connect(m_notes, &QCheckBox::toggled, this, &ExportDialog::preview);
    connect(m_redact, &QCheckBox::toggled, this, &ExportDialog::preview);
    connect(m_fields, &RedactionFields::changed, this, &ExportDialog::preview);
    for (const Job *job : {&m_previewJob, &m_saveJob}) {
        connect(job, &Job::failed, m_status, &QLabel::setText);
        connect(job, &Job::failed, m_found, &QPlainTextEdit::clear);
    }

    QPushButton *save = makeButton(tr("Save…"), "primary", [this] {
        QFileDialog chooser(this, tr("Export"), Settings().exportFolder());
        chooser.setAcceptMode(QFileDialog::AcceptSave);
        chooser.setDefaultSuffix(qs(task().extension()));
        chooser.selectFile((m_firstFormat == Format::UsageCsv ? "usage." : "export.") + chooser.defaultSuffix());
        if (chooser.exec() == QDialog::Accepted)
            saveTo(chooser.selectedFiles().value(0));
    });
    save->setDefault(true);
    auto *form = new QFormLayout(this);
    form->setContentsMargins(16, 16, 16, 16);
    form->setVerticalSpacing(10);
    form->addRow(tr("What"), m_scope);
    form->addRow(tr("As"), m_format);
    for (QWidget *row :
         std::initializer_list<QWidget *>{m_notes, m_redact, m_fields, m_found, m_status,
                                          makeRow({nullptr, makeButton(tr("Cancel"), "", [this] { reject(); }), save})})
        form->addRow(row);
    resize(560, 500);
    preview();
}

void ExportDialog::addScope(const QString &title, ExportTask task)
{
    task.store = m_session.workspace.store();
    m_scope->addItem(title);
    m_scopes.push_back(std::move(task));
}

void ExportDialog::addScopes()
{
    const bool isFiltered = m_session.filter.isActive();
    const auto filter = isFiltered ? std::optional(m_session.filter.data()) : std::nullopt;
    if (m_firstFormat == Format::UsageCsv) {
        addScope(isFiltered ? tr("The usage of the runs that match the search") : tr("The usage table"),
                 {.filter = filter, .usage = m_session.usage.request()});
        return;
    }
    const bool showsTable =
        m_session.page() == Session::Page::Runs && m_session.runs.rowCount() > 0 && !m_session.runs.isOutdated();
    if (showsTable)
        addScopesOfTable();
    else if (m_session.page() == Session::Page::Run)
        addScopesOfRun();
    if (isFiltered && !showsTable)
        addScope(tr("The runs that match the search"), {.filter = filter});
    addScope(tr("Everything"), {});
}

void ExportDialog::addScopesOfTable()
{
    const RunsModel &runs = m_session.runs;
    std::vector<RunColumn> columns;
    for (const QString &name : runs.addedColumns())
        columns.push_back(RunColumn::named(name.toStdString()));
    const std::vector<int> picked = runs.pickedRows();
    if (!picked.empty())
        addScope(tr("The %1 that you picked").arg(countedRuns(picked.size(), runs.unit())),
                 {.runs = std::make_shared<RunTable>(runs.tableOf(picked)), .columns = columns});
    addScope(tr("The %1 in the table").arg(countedRuns(runs.listing().table.size(), runs.unit())),
             {.runs = std::make_shared<RunTable>(runs.listing().table), .columns = columns});
    if (picked.size() == 1) // that is only where the keyboard is
        m_scope->setCurrentIndex(1);
}

void ExportDialog::addScopesOfRun()
{
    const Selection &selection = m_session.selection;
    if (const ConversationSummary *conversation = selection.conversation())
        addScope(tr("This conversation"), {.scope = {.conversations = std::set{conversation->id}}});
    if (const int node = selection.nodeIndex(); node >= 0) {
        if (!selection.tree()->traceOf(node).session)
            addScope(tr("This trace"), {.scope = {.traces = std::set{selection.tree()->traceOf(node).id}}});
        addScope(tr("The selected span"), {.scope = {.spans = std::set{(*selection.tree())[node].key}}});
    }
    std::set<NodeKey> keys;
    for (const Hit &hit : m_session.search.hits())
        keys.insert(hit.key);
    const bool hasAllHits = !m_session.search.isRunning() && !m_session.search.wasStopped();
    if (hasAllHits && !keys.empty())
        addScope(tr("The spans that match the search"), {.scope = {.spans = std::move(keys)}});
}

void ExportDialog::addFormats()
{
    const ExportTask &what = m_scopes[static_cast<std::size_t>(m_scope->currentIndex())];
    const QVariant wanted = m_format->count() > 0 ? m_format->currentData() : static_cast<int>(m_firstFormat);
    const auto add = [this](const QString &title, Format format) {
        m_format->addItem(title, static_cast<int>(format));
    };
    m_format->clear();
    if (m_firstFormat == Format::UsageCsv) {
        add(tr("CSV"), Format::UsageCsv);
        return;
    }
    add(tr("OTLP JSON Lines, with logs"), Format::OtlpJson);
    add(tr("OTLP protobuf, with logs"), Format::OtlpProtobuf);
    add(tr("OTLP protobuf, one request with the spans"), Format::SpansProtobuf);
    if (m_session.workspace.overview()->logs > 0)
        add(tr("OTLP protobuf, one request with the logs"), Format::LogsProtobuf);
    const bool isOfConversations =
        what.runs ? what.runs->set->unit() == RunUnit::Conversation : !what.scope.traces && !what.scope.spans;
    if (isOfConversations && !m_session.workspace.overview()->conversations.empty()) {
        add(tr("Markdown"), Format::Markdown);
        add(tr("One HTML page, with its media"), Format::Html);
        add(tr("Chat JSON Lines, for an evaluation set"), Format::Chat);
    }
    if (what.runs)
        add(tr("CSV of the table"), Format::RunsCsv);
    m_format->setCurrentIndex(std::max(0, m_format->findData(wanted)));
}

ExportTask ExportDialog::task() const
{
    ExportTask task = m_scopes[static_cast<std::size_t>(m_scope->currentIndex())];
    task.format = static_cast<Format>(m_format->currentData().toInt());
    if (m_notes->isChecked())
        task.scope.notes = *m_session.notes.placed();
    return task;
}

void ExportDialog::preview()
{
    m_previewJob.cancel();
    m_status->clear();
    const bool canHoldNotes = task().format <= Format::Html;
    m_notes->setEnabled(canHoldNotes && !m_session.notes.placed()->empty());
    m_fields->setEnabled(m_redact->isChecked());
    m_found->setPlainText(m_redact->isChecked() ? tr("Looking…")
                                                : tr("Nothing is taken out. Tick Redact to see what would be."));
    if (!m_redact->isChecked())
        return;
    m_previewJob.run(
        [task = task(), options = m_fields->options(),
         hidesValues = m_session.workspace.lens().hides()](const std::stop_token &stop) {
            constexpr std::size_t listed = 500;
            const Lens lens(options);
            task.write(lens, [](std::string_view) {}, stop);
            const auto found = lens.replaced();
            QString text = found.empty() ? tr("No pattern matches anything.") : tr("%1 to replace:").arg(found.size());
            for (const Redacted &one : std::span(found).first(std::min(listed, found.size())))
                text += "\n" + qs(one.placeholder).leftJustified(12) + QString(" ×%1").arg(one.count).leftJustified(7) +
                        (hidesValues ? QString() : oneLine(one.value));
            return text;
        },
        [this](const QString &text) { m_found->setPlainText(text); });
}

void ExportDialog::saveTo(const QString &path)
{
    if (path.isEmpty())
        return;
    try {
        const Lens lens = m_redact->isChecked() ? Lens(m_fields->options()) : Lens();
        if (lens.hides())
            Settings().setRedaction(m_fields->options());
        Settings().rememberExport(path, lens.hides());
        m_found->setPlainText(tr("Writing %1…").arg(path));
        m_previewJob.cancel();
        m_saveJob.run([task = task(), lens, target = QFile::encodeName(path).toStdString(),
                       inputs = nativePaths(m_session.workspace.paths())](
                          const std::stop_token &stop) { return task.save(target, inputs, lens, stop); },
                      [this, path](const std::string &warning) {
                          emit m_session.informed(warning.empty() ? tr("Saved %1").arg(path)
                                                                  : tr("Saved %1. %2").arg(path, qs(warning)));
                          accept();
                      });
    } catch (const Error &error) {
        m_status->setText(error.what());
    }
}

void ExportDialog::reject()
{
    m_previewJob.cancel();
    m_saveJob.cancel();
    QDialog::reject();
}

} // namespace spanreel
