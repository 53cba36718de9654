#include "ui/export/export_commands.h"

#include "core/base/json.h"
#include "core/export/transcript.h"
#include "core/rerun/recorded_call.h"
#include "models/detail.h"
#include "models/session.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/export/export_dialog.h"

#include <QApplication>
#include <QClipboard>

namespace spanreel {

ExportCommands::ExportCommands(Session &session, Commands &commands, QWidget *window)
    : QObject(window), m_session(session), m_window(window)
{
    const Selection &selection = session.selection;
    const auto hasData = [&session] { return !session.workspace.overview()->traces.empty(); };
    commands.add(
        "file", "export", tr("Export…"), "Ctrl+E",
        [this] { (new ExportDialog(m_session, ExportTask::Format::OtlpJson, m_window))->open(); }, hasData);
    commands.add(
        "file", "exportUsage", tr("Export Usage as CSV…"), "",
        [this] { (new ExportDialog(m_session, ExportTask::Format::UsageCsv, m_window))->open(); }, hasData);
    commands.add(
        "file", "exportRuns", tr("Export Runs as CSV…"), "",
        [this] { (new ExportDialog(m_session, ExportTask::Format::RunsCsv, m_window))->open(); },
        [&session] {
            return session.page() == Session::Page::Runs && session.runs.rowCount() > 0 && !session.runs.isOutdated();
        });

    commands.add(
        "edit", "copyMarkdown", tr("Copy Conversation as Markdown"), "Ctrl+Shift+C",
        [this, &selection] {
            const auto withoutNotes = [story = selection.story()] {
                Story plain = *story;
                plain.remarks.clear();
                return toMarkdown(plain);
            };
            copyLater(withoutNotes, tr("Copied the conversation as Markdown."));
        },
        [&selection] { return selection.story() && selection.story()->complete; });
    commands.add(
        "edit", "copyRequest", tr("Copy Call as OpenAI Request"), "",
        [this, &selection] { copyRequest(selection.node().value_or(NodeKey())); },
        [&selection] {
            return selection.detail() && (*selection.detail()->tree)[selection.detail()->node].kind() == Kind::Chat &&
                   !selection.detail()->content.input.empty();
        });
    commands.add(
        "edit", "copySpanId", tr("Copy Span Id"), "",
        [&selection] { QApplication::clipboard()->setText(qs(toHex(selection.node().value_or(NodeKey()).span))); },
        [&selection] { return selection.nodeIndex() >= 0; });
    commands.add(
        "edit", "copySubjectId", tr("Copy Conversation or Trace Id"), "",
        [&selection, &session] {
            QApplication::clipboard()->setText(
                qs(selection.subject().trace ? toHex(selection.tree()->traces().front().id)
                                             : session.workspace.lens().name(selection.subject().conversation)));
        },
        [&selection] { return !selection.tree()->traces().empty(); });
    commands.addSeparator("edit");

    commands.addToggle(
        "view", "hidePrivate", tr("Hide Private Data for Screen Sharing"), "Ctrl+Shift+H",
        [this](bool hiding) { setHiding(hiding); }, [&session] { return session.workspace.lens().hides(); });
    commands.add("view", "redactionSettings", tr("What to Hide…"), "", [this] { editRedaction(); });
    commands.addSeparator("view");
    connect(&m_job, &Job::failed, &session, &Session::failed);
}

void ExportCommands::copyLater(std::function<std::string()> make, const QString &message)
{
    m_job.run([make = std::move(make)](const std::stop_token &) { return qs(make()); },
              [this, message](const QString &text) {
                  QApplication::clipboard()->setText(text);
                  emit m_session.informed(message);
              });
}

void ExportCommands::copyRequest(const NodeKey &call)
{
    m_job.run(
        [call, store = m_session.workspace.store(), lens = m_session.workspace.lens()](const std::stop_token &) {
            const WrittenRequest written = writeRequest(readRecordedCall(*store, lens, call).request, Api::OpenAiChat);
            QStringList message{tr("Copied the call as a request.")};
            for (const std::string &gap : written.gaps.sentences())
                message << oneLine(gap);
            return std::pair(qs(toPrettyJson(written.body)), message.join(' '));
        },
        [this](const std::pair<QString, QString> &copied) {
            QApplication::clipboard()->setText(copied.first);
            emit m_session.informed(copied.second);
        });
}

void ExportCommands::setHiding(bool hiding)
{
    try {
        m_session.workspace.setLens(hiding ? Lens(Settings().redaction()) : Lens());
    } catch (const Error &error) {
        emit m_session.failed(tr("Nothing is hidden, because %1").arg(error.what()));
    }
}

void ExportCommands::editRedaction()
{
    auto *dialog = new QDialog(m_window);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(tr("What to hide"));
    auto *fields = new RedactionFields;
    QLabel *mistake = makeLabel({}, "error", true);
    QPushButton *apply = makeButton(tr("Hide"), "primary", [this, dialog, fields, mistake] {
        try {
            m_session.workspace.setLens(Lens(fields->options()));
            Settings().setRedaction(fields->options());
            dialog->accept();
        } catch (const Error &error) {
            mistake->setText(error.what());
        }
    });
    dialog->setLayout(
        lay(QBoxLayout::TopToBottom,
            {fields, mistake, makeRow({nullptr, makeButton(tr("Cancel"), "", [dialog] { dialog->reject(); }), apply})},
            {16, 16, 16, 16}, 8));
    dialog->resize(480, 240);
    dialog->open();
}

} // namespace spanreel
