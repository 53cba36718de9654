#include "ui/search/search_box.h"

#include "core/base/format.h"
#include "models/search_model.h"
#include "models/strings.h"
#include "ui/common/row_view.h"
#include "ui/common/widgets.h"
#include "ui/theme/theme.h"

#include <QCompleter>
#include <QKeyEvent>
#include <QStringListModel>

#include <utility>

namespace spanreel {

SearchBox::SearchBox(SearchModel &search, QWidget *parent)
    : QLineEdit(parent), m_search(search), m_completer(new QCompleter(this)), m_completions(new QStringListModel(this))
{
    setObjectName("searchBox");
    setPlaceholderText(tr("Search messages, or filter:  model:gpt-4o  status:error  tokens>2000"));
    setAccessibleName(tr("Search"));
    setClearButtonEnabled(true);
    setFocusPolicy(Qt::StrongFocus);
    addAction(icon("search", &Theme::muted), LeadingPosition);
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
    connect(&search, &SearchModel::completionsChanged, this, &SearchBox::offerCompletions);
}

void SearchBox::searchFor(const QString &query)
{
    setText(query);
    run(true);
}

void SearchBox::run(bool pointAtMistake)
{
    m_pause.stop();
    QString mistake;
    try {
        m_search.search(text());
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
    m_completions->setStringList(hasFocus() ? m_search.completions(text().left(cursorPosition()).mid(wordStart()))
                                            : QStringList());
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
        emit submitted();
    } else if (event->key() == Qt::Key_Escape) {
        searchFor({});
    } else if (event->key() == Qt::Key_Down) {
        emit resultsWanted();
    } else {
        QLineEdit::keyPressEvent(event);
    }
}

SearchResults::SearchResults(SearchModel &search, QWidget *parent)
    : QWidget(parent), m_list(new RowView(&search, tr("Search results")))
{
    m_list->setOnPanel();
    QLabel *count = makeLabel({}, "strong");
    QPushButton *stop = makeButton(tr("Stop"), "link", [&search] { search.stop(); });
    QWidget *head = makeRow({count, nullptr, stop}, {12, 6, 8, 6});
    setSurface(head, "panel", "bottom");
    setLayout(lay(QBoxLayout::TopToBottom, {head, m_list}));
    connect(m_list, &RowView::chosen, this, &SearchResults::hitChosen);
    connect(&search, &SearchModel::queryChanged, this, [this] { m_choosesFirst = false; });
    connect(&search, &SearchModel::changed, this, [this, count, stop, &search] {
        if (search.rowCount() > 0 && std::exchange(m_choosesFirst, false)) {
            m_list->setCurrentRow(0);
            emit hitChosen(0);
        }
        setVisible(search.isActive());
        stop->setVisible(search.isRunning());
        const QString matches =
            search.rowCount() == 1 ? tr("1 match") : tr("%1 matches").arg(qs(formatCount(search.rowCount())));
        count->setText(search.isRunning()    ? tr("%1 so far…").arg(matches)
                       : search.wasStopped() ? tr("%1, stopped").arg(matches)
                                             : matches);
        m_list->setEmptyText(search.isRunning() ? QString()
                                                : tr("Nothing matches. Try fewer words; Help has the search syntax."));
    });
    hide();
}

void SearchResults::chooseFirstWhenFound()
{
    m_choosesFirst = true;
}

void SearchResults::focusFirst()
{
    if (m_list->model()->rowCount() == 0)
        return;
    m_list->setFocus();
    m_list->setCurrentRow(0);
    emit hitChosen(0);
}

} // namespace spanreel
