#include "ui/transcript/find_bar.h"

#include "ui/common/widgets.h"
#include "ui/flow/document_view.h"

#include <QKeyEvent>
#include <QLineEdit>

#include <utility>

namespace spanreel {

FindBar::FindBar(QWidget *parent) : QWidget(parent), m_text(new QLineEdit), m_count(makeLabel({}, "muted"))
{
    m_text->setObjectName("findText");
    m_text->setPlaceholderText(tr("Find in this transcript"));
    m_text->setAccessibleName(m_text->placeholderText());
    m_count->setObjectName("findCount");
    setSurface(this, "panel", "bottom");
    setLayout(lay(QBoxLayout::LeftToRight,
                  {m_text, m_count, makeIconButton("chevron-up", tr("Previous match"), "quiet", [this] { step(-1); }),
                   makeIconButton("chevron-down", tr("Next match"), "quiet", [this] { step(1); }),
                   makeIconButton("close", tr("Close"), "quiet", [this] { dismiss(); })},
                  {12, 5, 8, 6}, 6));
    connect(m_text, &QLineEdit::textChanged, this, [this] {
        m_goToFirst = true;
        emit patternsChanged();
    });
    hide();
}

void FindBar::open()
{
    show();
    m_text->setFocus();
    m_text->selectAll();
    emit patternsChanged();
}

void FindBar::dismiss()
{
    hide();
    m_view->setFocus();
    emit patternsChanged();
}

void FindBar::setView(DocumentView *view)
{
    if (m_view)
        m_view->disconnect(this);
    m_view = view;
    connect(view, &DocumentView::written, this, [this] {
        if (std::exchange(m_goToFirst, false) && m_view->matchCount() > 0)
            m_view->showMatch(m_current = 0);
        showCount();
    });
    showCount();
}

std::vector<TextPattern> FindBar::patterns() const
{
    return isHidden() || m_text->text().isEmpty() ? std::vector<TextPattern>()
                                                  : std::vector{TextPattern::literal(m_text->text().toStdString())};
}

void FindBar::step(int direction)
{
    if (const int count = m_view->matchCount(); count > 0)
        m_view->showMatch(m_current = (m_current + direction + count) % count);
    showCount();
}

void FindBar::showCount()
{
    const int count = m_view->matchCount();
    const QString found = count == 0 ? tr("No matches") : tr("%1 of %2").arg(std::min(m_current + 1, count)).arg(count);
    m_count->setText(m_text->text().isEmpty() ? QString() : found);
}

void FindBar::keyPressEvent(QKeyEvent *event)
{
    if (event->key() == Qt::Key_Escape)
        dismiss();
    else if (event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter)
        step(event->modifiers().testFlag(Qt::ShiftModifier) ? -1 : 1);
    else
        event->ignore();
}

} // namespace spanreel
