#include "ui/search/search_results.h"

#include "core/base/text.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/row_view.h"
#include "ui/common/text_cell.h"
#include "ui/common/widgets.h"
#include "ui/theme/theme.h"

#include <QPainter>

#include <utility>

namespace spanreel {
namespace {

/// Three lines to a hit: what matched, the span with its error, and the run.
class HitList : public RowView {
public:
    HitList(SearchModel &search, const QString &description) : RowView(&search, description), m_search(search) {}

protected:
    int rowHeight() const override { return theme().px(70); }

    void paintRow(QPainter &painter, const QRect &rect, int row) const override
    {
        const Theme &colours = theme();
        const SearchModel::Lines lines = m_search.linesAt(row);
        const int left = rect.left() + 12;
        const int right = rect.right() - 12;
        const QFont font = colours.font(13, QFont::Medium);
        QRect line(left, rect.top() + colours.px(7), right - left, colours.px(19));
        if (lines.matchLength > 0 && !lines.text.isRightToLeft()) {
            const QFontMetrics metrics(font);
            const int from = metrics.horizontalAdvance(lines.text.left(lines.matchStart));
            const int width = metrics.horizontalAdvance(lines.text.mid(lines.matchStart, lines.matchLength));
            painter.fillRect(QRect(left + from, line.top(), width, line.height()) & line, colours.mark);
        }
        drawCell(painter, line, left, right, lines.text, font, colours.text);
        line.translate(0, line.height());
        const int end = drawCell(painter, line, left, right, lines.error, colours.font(12), colours.error);
        drawCell(painter, line, end + (lines.error.isEmpty() ? 0 : 8), right, lines.span, colours.font(12),
                 colours.muted);
        line.translate(0, line.height());
        drawCell(painter, line, left, right, lines.run, colours.font(12), colours.muted);
        painter.fillRect(rect.left(), rect.bottom(), rect.width(), 1, colours.line);
    }

private:
    const SearchModel &m_search;
};

} // namespace

SearchResults::SearchResults(Session &session, QWidget *parent)
    : QWidget(parent), m_list(new HitList(session.search, tr("Search results")))
{
    SearchModel &search = session.search;
    m_list->setOnPanel();
    QLabel *count = makeLabel({}, "strong");
    QPushButton *stop = makeButton(tr("Stop"), "link", [&search] { search.stop(); });
    QWidget *head = makeRow({count, nullptr, stop}, {12, 6, 8, 6});
    setSurface(head, "panel", "bottom");
    setLayout(lay(QBoxLayout::TopToBottom, {head, m_list}));
    connect(m_list, &RowView::chosen, this, &SearchResults::hitChosen);
    connect(&session.filter, &Filter::queryChanged, this, [this] { m_choosesFirst = false; });
    connect(&search, &SearchModel::changed, this, [this, count, stop, &search, &filter = session.filter] {
        chooseIfFound();
        m_choosesFirst = m_choosesFirst && search.isRunning(); // what arrives later must not move the reader
        setVisible(filter.isActive());
        stop->setVisible(search.isRunning());
        const bool foundNothing = !search.isRunning() && search.hits().empty();
        setMaximumHeight(foundNothing ? theme().px(110) : QWIDGETSIZE_MAX); // the runs may still match
        const QString matches = qs(counted(search.hits().size(), "matching span"));
        if (search.isRunning())
            count->setText(tr("%1 so far…").arg(matches));
        else
            count->setText(search.wasStopped() ? tr("%1, stopped").arg(matches) : matches);
        const QString nothing = filter.query().groups.size() > 1
                                    ? tr("No one span matches all terms. In a run, each term may match another span.")
                                    : tr("Nothing matches. Help has the search syntax.");
        m_list->setEmptyText(search.isRunning() ? QString() : nothing);
    });
    hide();
}

void SearchResults::chooseFirst()
{
    m_list->setFocus();
    m_choosesFirst = true;
    chooseIfFound();
}

void SearchResults::chooseIfFound()
{
    if (m_list->model()->rowCount() == 0 || !std::exchange(m_choosesFirst, false))
        return;
    m_list->setCurrentRow(0);
    emit hitChosen(0);
}

} // namespace spanreel
