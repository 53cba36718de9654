#include "ui/search/search_box.h"

#include "models/session.h"
#include "models/settings.h"
#include "models/strings.h"
#include "ui/common/widgets.h"
#include "ui/theme/theme.h"

#include <QAbstractItemView>
#include <QCompleter>
#include <QKeyEvent>
#include <QMenu>
#include <QStringListModel>

namespace spanreel {

SearchBox::SearchBox(Session &session, QWidget *parent)
    : QLineEdit(parent), m_session(session), m_completer(new QCompleter(this)),
      m_completions(new QStringListModel(this))
{
    setObjectName("searchBox");
    setPlaceholderText(tr("Search messages, or filter:  model:gpt-4o  status:error  tokens>2000"));
    setAccessibleName(tr("Search"));
    setClearButtonEnabled(true);
    setFocusPolicy(Qt::StrongFocus);
    addAction(icon("search", &Theme::muted), LeadingPosition);
    QAction *saved = addAction(icon("chevron-down", &Theme::muted), TrailingPosition);
    saved->setText(tr("Saved searches"));
    connect(saved, &QAction::triggered, this, &SearchBox::showSaved);
    m_completer->setModel(m_completions);
    m_completer->setWidget(this);
    m_completer->setCompletionMode(QCompleter::UnfilteredPopupCompletion);
    m_completer->popup()->setProperty("boxed", true);
    connect(m_completer, qOverload<const QString &>(&QCompleter::activated), this, [this](const QString &completion) {
        const auto start = static_cast<int>(wordStart());
        setSelection(start, cursorPosition() - start);
        insert(completion);
    });
    m_pause.setSingleShot(true);
    m_pause.setInterval(250);
    connect(&m_pause, &QTimer::timeout, this, [this] { run(false); });
    connect(this, &QLineEdit::textChanged, &m_pause, qOverload<>(&QTimer::start));
    connect(this, &QLineEdit::textEdited, this, &SearchBox::offerCompletions, Qt::QueuedConnection);
    connect(&session.search, &SearchModel::completionsChanged, this, &SearchBox::offerCompletions);
}

void SearchBox::searchFor(const QString &query)
{
    setText(query);
    run(true);
}

void SearchBox::save()
{
    run(true);
    if (!m_session.filter.isActive() || property("invalid").toBool())
        return;
    QStringList saved = Settings().savedSearches() << m_session.filter.text();
    saved.removeDuplicates();
    Settings().setSavedSearches(saved);
    emit m_session.informed(tr("Saved. The arrow in the search box lists your searches."));
}

void SearchBox::showSaved()
{
    auto *menu = new QMenu(this);
    menu->setAttribute(Qt::WA_DeleteOnClose);
    const QStringList saved = Settings().savedSearches();
    for (const QString &query : saved)
        menu->addAction(m_session.workspace.shown(query.toStdString()).left(120).replace('&', "&&"), this,
                        [this, query] { searchFor(query); });
    menu->addSeparator();
    if (const QString current = text().trimmed(); saved.contains(current)) {
        menu->addAction(tr("Forget This Search"), this, [current] {
            QStringList kept = Settings().savedSearches();
            kept.removeAll(current);
            Settings().setSavedSearches(kept);
        });
    } else {
        menu->addAction(tr("Save This Search"), this, &SearchBox::save)->setEnabled(!current.isEmpty());
    }
    menu->setMinimumWidth(width());
    menu->popup(mapToGlobal(rect().bottomLeft()));
}

void SearchBox::run(bool pointAtMistake)
{
    m_pause.stop();
    QString mistake;
    try {
        m_session.filter.setText(text());
    } catch (const QueryError &error) {
        const qsizetype column = qs(std::string_view(text().toStdString()).substr(0, error.position)).size();
        mistake = tr("Search, column %1: %2").arg(column + 1).arg(QString::fromUtf8(error.what()));
        if (pointAtMistake)
            setSelection(static_cast<int>(column), static_cast<int>((text() + ' ').indexOf(' ', column) - column));
    }
    restyle(this, "invalid", !mistake.isEmpty());
    setToolTip(plainTip(mistake));
    if (pointAtMistake || mistake.isEmpty())
        emit mistakeFound(mistake);
}

qsizetype SearchBox::wordStart() const
{
    const qsizetype start = text().left(cursorPosition()).lastIndexOf(' ') + 1;
    return start + (text().mid(start).startsWith('-') ? 1 : 0);
}

void SearchBox::offerCompletions()
{
    m_completions->setStringList(
        hasFocus() ? m_session.search.completions(text().left(cursorPosition()).mid(wordStart())) : QStringList());
    if (m_completions->rowCount() == 0) {
        m_completer->popup()->hide();
        return;
    }
    m_completer->complete();
    m_completer->popup()->setCurrentIndex({}); // Enter searches for what was typed, unless something is picked
}

void SearchBox::keyPressEvent(QKeyEvent *event)
{
    const bool isEnter = event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter;
    if (m_completer->popup()->isVisible() &&
        (event->key() == Qt::Key_Escape || (isEnter && m_completer->popup()->currentIndex().isValid()))) {
        event->ignore(); // the completer's
    } else if (isEnter) {
        m_completer->popup()->hide();
        run(true);
        if (!property("invalid").toBool())
            emit submitted();
    } else if (event->key() == Qt::Key_Escape) {
        searchFor({});
        emit dismissed();
    } else if (event->key() == Qt::Key_Down) {
        emit resultsWanted();
    } else {
        QLineEdit::keyPressEvent(event);
    }
}

} // namespace spanreel
