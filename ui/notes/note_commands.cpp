#include "ui/notes/note_commands.h"

#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"

#include <QCheckBox>
#include <QComboBox>
#include <QCoreApplication>
#include <QDialog>
#include <QLineEdit>
#include <QPlainTextEdit>
#include <QShortcut>

namespace spanreel {
namespace {

struct NoteWords {
    Q_DECLARE_TR_FUNCTIONS(NoteCommands)
};

UserNote noteOnNode(const Session &session, const SpanTree &tree, int node)
{
    return noteOn(*session.notes.placed(), tree.traceOf(node).id, tree[node].key.span);
}

/// On the current row of the table, or else on what is open. A trace's note is on its first span. Throws Error.
UserNote noteOnRun(const Session &session)
{
    const bool isInTable = session.page() == Session::Page::Runs;
    const int row = session.runs.currentRow();
    const Subject subject = isInTable ? session.runs.subjectAt(row) : session.selection.subject();
    const Overview &overview = *session.workspace.overview();
    if (const ConversationSummary *conversation = subject.trace ? nullptr : overview.conversation(subject.conversation))
        return noteOn(*session.notes.placed(), overview, *conversation);
    const TraceSummary *trace =
        subject.trace && *subject.trace < overview.traces.size() ? overview.traces[*subject.trace].get() : nullptr;
    const std::optional<NodeKey> span = isInTable ? session.runs.spanAt(row) : std::nullopt;
    if (!trace || !trace->firstSpan || (span && span->span == 0))
        throw Error("this has no span to which a note could be tied; put it on the conversation");
    return noteOn(*session.notes.placed(), trace->id, span ? span->span : trace->firstSpan->id);
}

class NoteDialog : public QDialog {
    Q_DECLARE_TR_FUNCTIONS(NoteDialog)
public:
    NoteDialog(Session &session, const UserNote &note, QWidget *window)
        : QDialog(window), m_session(session), m_note(note)
    {
        setAttribute(Qt::WA_DeleteOnClose);
        m_star->setObjectName("noteStar");
        m_star->setChecked(note.isStarred);
        m_label->setAccessibleName(tr("Label"));
        m_label->setEditable(true);
        m_label->addItems(session.notes.labels());
        m_label->setCurrentText(qs(note.label));
        m_label->lineEdit()->setPlaceholderText(tr("Label, such as good or bad"));
        m_label->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
        m_text->setAccessibleName(tr("Note"));
        m_text->setPlainText(qs(note.text));
        m_text->setPlaceholderText(tr("What did you see? Ctrl+Enter saves."));
        m_text->setProperty("boxed", true);
        m_text->setTabChangesFocus(true);
        m_text->moveCursor(QTextCursor::End);
        m_shownText = m_text->toPlainText();
        QPushButton *save =
            makeButton(tr("Save"), "primary", [this] { store([this](UserNote &stored) { applyEdits(stored); }); });
        save->setObjectName("saveNote");
        save->setDefault(true);
        new QShortcut(QKeySequence("Ctrl+Return"), this, [save] { save->click(); });
        QPushButton *remove = makeButton(
            tr("Remove"), "", [this] { store([](UserNote &stored) { stored = {stored.name, stored.target}; }); });
        remove->setEnabled(!note.isBlank());
        setLayout(lay(QBoxLayout::TopToBottom,
                      {makeRow({m_star, m_label}, {}, 16), m_text, m_mistake,
                       makeRow({remove, nullptr, makeButton(tr("Cancel"), "", [this] { reject(); }), save})},
                      {16, 16, 16, 16}, 8));
        resize(480, 280);
        m_text->setFocus();
    }

private:
    /// Only what was changed here, so that what another window has written meanwhile stays.
    void applyEdits(UserNote &stored) const
    {
        if (m_star->isChecked() != m_note.isStarred)
            stored.isStarred = m_star->isChecked();
        if (m_label->currentText() != qs(m_note.label))
            stored.label = m_label->currentText().trimmed().toStdString();
        if (m_text->toPlainText() == m_shownText)
            return;
        const bool wasAlsoChangedElsewhere = stored.text != m_note.text && !stored.text.empty();
        stored.text =
            (wasAlsoChangedElsewhere ? stored.text + "\n\n" : "") + m_text->toPlainText().trimmed().toStdString();
    }

    void store(const std::function<void(UserNote &)> &edit)
    {
        try {
            m_session.notes.change(m_note, edit);
            accept();
        } catch (const Error &error) {
            m_mistake->setText(error.what());
        }
    }

    Session &m_session;
    UserNote m_note;
    QString m_shownText;
    QCheckBox *m_star = new QCheckBox(tr("Starred"));
    QComboBox *m_label = new QComboBox;
    QPlainTextEdit *m_text = new QPlainTextEdit;
    QLabel *m_mistake = makeLabel({}, "error", true);
};

} // namespace

bool canEditNotes(const Session &session)
{
    return !session.workspace.lens().hides();
}

void editNote(Session &session, const UserNote &note, const QString &title, QWidget *window)
{
    auto *dialog = new NoteDialog(session, note, window);
    dialog->setWindowTitle(title);
    dialog->open();
}

void addNoteCommands(Session &session, Commands &commands, QWidget *window)
{
    const auto hasRun = [&session] {
        if (session.page() == Session::Page::Runs)
            return session.runs.currentRow() >= 0;
        return session.page() == Session::Page::Run && !session.selection.subject().isNone();
    };
    const auto withRun = [&session](const std::function<void(const UserNote &)> &use) {
        try {
            use(noteOnRun(session));
        } catch (const Error &error) {
            emit session.failed(NoteWords::tr("Notes: %1").arg(error.what()));
        }
    };
    const auto star = [&session](const UserNote &note) {
        bool isStarred = false;
        session.notes.change(note,
                             [&isStarred](UserNote &stored) { isStarred = stored.isStarred = !stored.isStarred; });
        emit session.informed(isStarred ? NoteWords::tr("Starred.") : NoteWords::tr("The star is removed."));
    };
    const auto edit = [&session, window](const UserNote &note) {
        editNote(session, note,
                 note.target.conversation.empty() ? NoteWords::tr("Note on the span")
                                                  : NoteWords::tr("Note on the run"),
                 window);
    };
    commands.add("edit", "star", NoteWords::tr("Star or Unstar the Run"), "S", [=] { withRun(star); }, hasRun);
    commands.add(
        "edit", "noteRun", NoteWords::tr("Note on the Run…"), "Ctrl+M", [=] { withRun(edit); },
        [&session, hasRun] { return hasRun() && canEditNotes(session); });
    const Selection &selection = session.selection;
    commands.add(
        "edit", "noteSpan", NoteWords::tr("Note on the Span…"), "Ctrl+Shift+M",
        [&session, &selection, edit] { edit(noteOnNode(session, *selection.tree(), selection.nodeIndex())); },
        [&session, &selection] {
            return session.page() == Session::Page::Run && canEditNotes(session) && selection.nodeIndex() >= 0 &&
                   (*selection.tree())[selection.nodeIndex()].row;
        });
    commands.addSeparator("edit");
}

} // namespace spanreel
