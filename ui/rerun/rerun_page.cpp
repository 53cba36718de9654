#include "ui/rerun/rerun_page.h"

#include "core/base/format.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/flow/document_view.h"
#include "ui/rerun/draft_dialogs.h"
#include "ui/rerun/send_bar.h"

#include <QApplication>
#include <QClipboard>
#include <QScrollBar>
#include <QShortcut>
#include <QSplitter>

#include <utility>

namespace spanreel {

RerunPage::RerunPage(Session &session, Commands &commands, QWidget *parent)
    : QWidget(parent), m_session(session), m_model(new RerunModel(session.workspace, this)),
      m_bar(new SendBar(*m_model)), m_title(new ElidedLabel("title")), m_size(new ElidedLabel("muted")),
      m_verdict(new ElidedLabel("muted")), m_request(new DocumentView(tr("Request"))),
      m_answers(new DocumentView(tr("Answers")))
{
    addCommands(commands);
    m_size->setObjectName("requestSize");
    m_verdict->setObjectName("verdict");
    QWidget *head =
        makeRow({makeButton(commands["closeRerun"], tr("← Back"), "link"), m_title, nullptr, m_bar}, {8, 7, 12, 8});
    setSurface(head, "page", "bottom");
    auto *sides = new QSplitter;
    sides->setHandleWidth(1);
    sides->setChildrenCollapsible(false);
    sides->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
    sides->addWidget(makeRequestSide());
    sides->addWidget(makeAnswerSide());
    sides->setSizes({10'000, 10'000});
    setSurface(this, "page");
    setLayout(lay(QBoxLayout::TopToBottom, {head, sides}));
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored); // it must not widen the window while it is hidden
    setFocusProxy(m_request);
    new QShortcut(Qt::Key_Escape, this, this, [this] { setActive(false); }, Qt::WidgetWithChildrenShortcut);

    for (DocumentView *view : {m_request, m_answers}) {
        view->setSideMargin(14);
        connect(view, &FlowView::activated, this, &RerunPage::follow);
    }
    connect(m_request, &DocumentView::written, this, [this] {
        if (std::exchange(m_showsEndOfRequest, false))
            m_request->scrollToEnd();
    });
    connect(m_answers, &DocumentView::written, this, [this] {
        if (std::exchange(m_showsEndOfAnswers, false))
            m_answers->scrollToEnd();
    });
    connect(m_model, &RerunModel::draftChanged, this, &RerunPage::showDraft);
    connect(m_model, &RerunModel::triesChanged, this, &RerunPage::showTries);
    for (const auto changed : {&RerunModel::draftChanged, &RerunModel::triesChanged})
        connect(m_model, changed, &commands, &Commands::refresh);
    connect(m_model, &RerunModel::failed, &session, &Session::failed);
    connect(m_bar, &SendBar::failed, &session, &Session::failed);
    connect(&session.selection, &Selection::subjectChanged, this, [this] { setActive(false); });
    connect(&session, &Session::pageChanged, this, [this] { setActive(false); });
    // What was read before private data got hidden must not stay in view. The edits are back once it is shown again.
    connect(&session.workspace, &Workspace::redactionChanged, this, [this] { setActive(false); });
    connect(&session.workspace, &Workspace::replaced, this, [this] {
        setActive(false);
        m_model->close();
    });
}

void RerunPage::addCommands(Commands &commands)
{
    commands.addSeparator("replay");
    commands.add(
        "replay", "rerun", tr("Run Call Again…"), "Ctrl+J", [this] { openSelected(); },
        [this] { return hasChatCall(); });
    commands.add(
        "replay", "send", tr("Send the Request, or Cancel"), "Ctrl+Shift+Return", [this] { m_bar->send(); },
        [this] { return m_isActive && m_model->draft(); });
    commands.add(
        "replay", "closeRerun", tr("Back to the Run"), "", [this] { setActive(false); }, [this] { return m_isActive; });
}

QWidget *RerunPage::makeRequestSide()
{
    const auto copyAs = [this](const QString &label, std::string (*spell)(const Value &, Api, const SnippetTarget &)) {
        return makeButton(label, "link", [this, spell] {
            const Draft &draft = *m_model->draft();
            copy(qs(spell(draft.body(), draft.api(), m_bar->snippetTarget(draft.api()))),
                 tr("Copied the request, without any key."));
        });
    };
    QPushButton *undo = makeButton(tr("Undo all"), "link", [this] { m_model->undoAll(); });
    QWidget *links =
        makeRow({undo, makeButton(tr("Edit JSON"), "link", [this] { editWholeRequest(this, *m_model); }),
                 makeLabel(tr(" Copy as"), "muted"),
                 copyAs("JSON", [](const Value &body, Api, const SnippetTarget &) { return toPrettyJson(body); }),
                 copyAs("curl", toCurl), copyAs("Python", toPython)},
                {}, 0);
    connect(m_model, &RerunModel::draftChanged, links, [this, links, undo] {
        links->setEnabled(m_model->draft() != nullptr);
        undo->setVisible(m_model->hasEdits());
    });
    links->setEnabled(false);
    return makeColumn(
        {makeRow({makeLabel(tr("Request"), "strong"), m_size, nullptr, links}, {14, 8, 10, 0}), m_request});
}

QWidget *RerunPage::makeAnswerSide()
{
    QPushButton *kept =
        makeButton(tr("Open the tries' capture"), "link", [this] { m_session.open({m_model->captureFolder()}); });
    kept->setToolTip(tr("Every try is kept in a capture. This opens it in place of the recording."));
    kept->setSizePolicy(QSizePolicy::Maximum, QSizePolicy::Fixed);
    connect(m_model, &RerunModel::triesChanged, kept,
            [this, kept] { kept->setVisible(!m_model->tries().empty() && !m_model->isSending()); });
    QLabel *title = makeLabel(tr("Answers"), "strong");
    title->setMinimumHeight(theme().px(22));
    return makeColumn({makeRow({title, m_verdict, nullptr, kept}, {14, 8, 10, 0}), m_answers});
}

bool RerunPage::hasChatCall() const
{
    const Selection &selection = m_session.selection;
    return selection.nodeIndex() >= 0 && (*selection.tree())[selection.nodeIndex()].kind() == Kind::Chat;
}

void RerunPage::openSelected()
{
    const NodeKey key = m_session.selection.node().value_or(NodeKey());
    const auto open = [this, key] {
        m_session.player.leave();
        m_session.showPage(Session::Page::Run);
        m_model->open(key);
        m_bar->loadEndpoints();
        setActive(true);
        setFocus();
    };
    if (m_model->isOpenAt(key) || !m_model->hasEdits())
        open();
    else
        confirm(this, tr("Discard your edits to the request of call %1?").arg(m_model->call()->number), tr("Discard"),
                Stakes::Low, open);
}

void RerunPage::setActive(bool isActive)
{
    if (std::exchange(m_isActive, isActive) != isActive)
        emit activeChanged();
}

void RerunPage::follow(const Action &action)
{
    // Until the document has been written again, its links may name items that have moved.
    const bool isCurrent = m_model->draft() && !m_request->isWriting();
    if (action.type == Action::Type::Command && isCurrent)
        runRerunCommand(this, *m_model, static_cast<RerunCommand>(action.key), action.number);
}

void RerunPage::copy(const QString &text, const QString &what)
{
    QApplication::clipboard()->setText(text);
    emit m_session.informed(what);
}

void RerunPage::showDraft()
{
    const std::shared_ptr<const Draft> draft = m_model->draft();
    const std::size_t itemsBefore = std::exchange(m_shownItems, draft ? draft->items().size() : 0);
    if (!draft) {
        m_title->setLine(tr("Run again"));
        m_size->clear();
        m_request->clear();
        m_request->setEmptyText(tr("Reading the call…"));
        return;
    }
    const RecordedCall &call = *m_model->call();
    const Count tokens = call.outcome.answer.usage.input;
    m_title->setLine(tr("Run call %1 again").arg(call.number));
    m_size->setLine(
        qs(dotted({draft->edits() > 0 ? counted(draft->edits(), "edit") : "",
                   tokens ? tr("%1 tokens as recorded").arg(qs(formatShortCount(*tokens))).toStdString() : ""})));
    m_showsEndOfRequest = itemsBefore > 0 && m_shownItems > itemsBefore && !draft->items().back().original;
    m_request->setSource([draft, gaps = m_model->gaps()](BlockWriter &writer) { writeDraft(writer, *draft, gaps); });
}

void RerunPage::showTries()
{
    m_verdict->setLine(describeTries(m_model->tries()));
    if (!m_model->call()) {
        m_answers->clear();
        return;
    }
    const QScrollBar &bar = *m_answers->verticalScrollBar();
    const bool hasJustStarted = !m_model->tries().empty() && m_model->tries().back().result.attempt.duration == 0;
    m_showsEndOfAnswers =
        m_showsEndOfAnswers || hasJustStarted || (!m_model->tries().empty() && bar.value() == bar.maximum());
    m_answers->setSource([call = m_model->call(), tries = m_model->tries()](BlockWriter &writer) {
        writeAnswers(writer, call->outcome, tries);
    });
}

} // namespace spanreel
