// Scrolling and painting. Selection and input are in flow_view_input.cpp.
#include "ui/flow/flow_view.h"

#include "models/strings.h"

#include <QPainter>
#include <QScrollBar>

#include <algorithm>

namespace spanreel {
namespace {

QTextLayout::FormatRange marked(qsizetype start, qsizetype length, const QColor &background, const QColor &foreground)
{
    QTextCharFormat format;
    format.setBackground(background);
    format.setForeground(foreground);
    return {static_cast<int>(start), static_cast<int>(length), format};
}

} // namespace

FlowView::FlowView(const QString &description, MediaStore *media, QWidget *parent)
    : QAbstractScrollArea(parent), m_flow(media)
{
    setAccessibleName(description);
    setProperty("surface", "page");
    setMouseTracking(true);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    // A bar that came and went would change the width, and with it the need for a bar.
    setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOn);
}

void FlowView::setDocument(std::shared_ptr<const Document> document)
{
    const auto moved = [&](int &block) {
        const auto found = block < m_flow.size()
                               ? std::ranges::find(document->blocks, m_flow.block(block).key, &Block::key)
                               : document->blocks.end();
        block = static_cast<int>(found - document->blocks.begin());
        return found != document->blocks.end();
    };
    if (!hasSelection() || !moved(m_selectionStart.block) || !moved(m_selectionEnd.block))
        m_selectionStart = m_selectionEnd = {};
    for (std::optional<Spot> *spot : {&m_focused, &m_currentMatch})
        if (*spot && !moved((*spot)->first))
            spot->reset();
    m_hovered.reset();
    m_flow.setDocument(std::move(document));
    settle();
}

void FlowView::setEmptyText(const QString &text)
{
    m_emptyText = text;
    viewport()->update();
}

void FlowView::setReplayPosition(std::optional<Nanos> position)
{
    m_flow.setReplayPosition(position);
    settle();
}

void FlowView::setMarkedNode(std::optional<NodeKey> node)
{
    m_markedNode = node;
    viewport()->update();
}

void FlowView::setHighlights(std::vector<TextPattern> patterns)
{
    m_highlights = std::move(patterns);
    m_currentMatch.reset();
    viewport()->update();
}

void FlowView::redrawMedia()
{
    m_flow.invalidate(true);
    settle();
}

void FlowView::settle()
{
    m_flow.setViewport(viewport()->size());
    m_placed = m_flow.settle();
    m_settling = true;
    QScrollBar *bar = verticalScrollBar();
    if (!bar->isSliderDown()) {
        bar->setRange(0, std::max(0, m_flow.totalHeight() - viewport()->height()));
        bar->setPageStep(viewport()->height());
        bar->setValue(m_flow.scrollY());
    }
    bar->setEnabled(bar->maximum() > 0);
    m_settling = false;
    viewport()->update();
}

void FlowView::scrollBy(int distance)
{
    m_flow.scrollBy(distance);
    settle();
}

void FlowView::scrollContentsBy(int, int)
{
    if (m_settling)
        return;
    if (verticalScrollBar()->value() == verticalScrollBar()->maximum()) {
        scrollToEnd();
        return;
    }
    m_flow.scrollToY(verticalScrollBar()->value());
    settle();
}

void FlowView::scrollToEnd()
{
    m_flow.scrollTo(m_flow.size() - 1, 1 << 24);
    settle();
}

void FlowView::revealRect(int block, const QRectF &rect)
{
    const int margin = theme().px(16);
    const auto placed = std::ranges::find(m_placed, block, &Flow::Placed::block);
    if (placed == m_placed.end() ? block < firstVisibleBlock() : placed->top + rect.top() < 0)
        m_flow.scrollTo(block, qRound(rect.top()) - margin);
    else if (placed == m_placed.end() || placed->top + rect.bottom() > viewport()->height())
        m_flow.scrollTo(block, qRound(rect.bottom()) + margin - viewport()->height());
    settle();
}

void FlowView::reveal(int first, int last)
{
    if (first < 0 || last >= m_flow.size())
        return;
    revealRect(last, QRectF(0, 0, 1, m_flow.drawing(last).height));
    revealRect(first, QRectF(0, 0, 1, 1));
}

bool FlowView::jumpTo(std::uint64_t anchor)
{
    const auto found = std::ranges::find(document().blocks, anchor, &Block::anchor);
    if (found == document().blocks.end())
        return false;
    const auto block = static_cast<int>(found - document().blocks.begin());
    m_outlinedAnchor = anchor;
    m_focused = {block, -1};
    reveal(block, std::min(block + 2, m_flow.size() - 1));
    return true;
}

int FlowView::matchCount() const
{
    int count = 0;
    for (const Block &block : document().blocks)
        count += block.matches;
    return count;
}

void FlowView::showMatch(int number)
{
    int block = 0;
    for (; block < m_flow.size() && number >= m_flow.block(block).matches; ++block)
        number -= m_flow.block(block).matches;
    if (block == m_flow.size())
        return;
    m_currentMatch = {block, number};
    QRectF place(0, 0, 1, 1);
    for (const Drawing::Run &run : m_flow.drawing(block).runs)
        for (const auto &match : matchesIn(run))
            if (number-- >= 0)
                place = run.layout->lineForTextPosition(match.start)
                            .rect()
                            .translated(run.rect.topLeft())
                            .adjusted(0, -40, 0, 40);
    revealRect(block, place);
}

QList<QTextLayout::FormatRange> FlowView::matchesIn(const Drawing::Run &run) const
{
    QList<QTextLayout::FormatRange> ranges;
    const std::string text = m_highlights.empty() || !run.isContent
                                 ? ""
                                 : run.layout->text().replace(QChar::LineSeparator, '\n').toStdString();
    for (const TextPattern &pattern : m_highlights)
        for (const std::string_view match : pattern.findAll(text))
            ranges << marked(qs({text.data(), match.data()}).size(), qs(match).size(), theme().mark, theme().text);
    std::ranges::sort(ranges, {}, &QTextLayout::FormatRange::start);
    return ranges;
}

void FlowView::paintBlock(QPainter &painter, const Flow::Placed &placed)
{
    const Theme &colours = theme();
    const Block &block = m_flow.block(placed.block);
    const Drawing &drawing = m_flow.drawing(placed.block);
    const double left = m_flow.leftOf(placed.block);
    painter.save();
    painter.translate(0, placed.top);
    for (int level = 0; level < std::min(block.depth, 8); ++level)
        painter.fillRect(QRectF(left - colours.px(18) * level - colours.px(12), 0, 1, drawing.height), colours.agent);
    if (block.marksNode && block.node == m_markedNode)
        painter.fillRect(15, 0, 3, drawing.height, colours.accent);
    for (const auto &shape : drawing.shapes)
        shape(painter);
    int match = 0;
    for (int index = 0; index < std::ssize(drawing.runs); ++index) {
        const Drawing::Run &run = drawing.runs[static_cast<std::size_t>(index)];
        auto ranges = matchesIn(run);
        for (auto &range : ranges)
            if (m_currentMatch == Spot(placed.block, match++))
                range.format.setBackground(colours.currentMark);
        if (const auto [from, to] = selectedRange(placed.block, index, static_cast<int>(run.layout->text().size()));
            from < to && run.isContent)
            ranges << marked(from, to - from, colours.accent, colours.onAccent);
        run.layout->draw(&painter, run.rect.topLeft(), ranges);
    }
    if (block.anchor != 0 && block.anchor == m_outlinedAnchor)
        paintRounded(painter, QRectF(left - 2, 0, viewport()->width() - left - 14, drawing.height), 8, {},
                     colours.accent);
    for (const bool isFocus : {false, true}) {
        const std::optional<Spot> &spot = isFocus ? m_focused : m_hovered;
        const Drawing::Control *pointed =
            spot && spot->first == placed.block && (!isFocus || hasFocus()) ? control(spot) : nullptr;
        QColor tint = colours.accent;
        tint.setAlpha(24);
        if (pointed)
            paintRounded(painter, pointed->rect, 4, tint, isFocus ? colours.accent : QColor());
    }
    painter.restore();
}

void FlowView::paintEvent(QPaintEvent *)
{
    QPainter painter(viewport());
    painter.fillRect(viewport()->rect(), theme().page);
    for (const Flow::Placed &placed : m_placed)
        paintBlock(painter, placed);
    if (m_flow.size() == 0) {
        painter.setPen(theme().muted);
        painter.setFont(theme().font());
        painter.drawText(viewport()->rect().adjusted(40, 8, -40, -8), Qt::AlignCenter | Qt::TextWordWrap, m_emptyText);
    }
}

void FlowView::resizeEvent(QResizeEvent *)
{
    settle();
}

void FlowView::changeEvent(QEvent *event)
{
    QAbstractScrollArea::changeEvent(event);
    if (event->type() == QEvent::StyleChange) {
        m_flow.invalidate();
        settle();
    }
}

QString FlowView::accessibleText(int row) const
{
    return m_flow.isVisible(row) ? textOf(row, false).trimmed() : QString();
}

QRect FlowView::accessibleRect(int row) const
{
    const auto placed = std::ranges::find(m_placed, row, &Flow::Placed::block);
    if (placed == m_placed.end())
        return {};
    const int bottom = std::next(placed) == m_placed.end() ? viewport()->height() : std::next(placed)->top;
    return {viewport()->mapToGlobal(QPoint(0, placed->top)), QSize(viewport()->width(), bottom - placed->top)};
}

} // namespace spanreel
