#include "models/strings.h"
#include "ui/flow/flow_view.h"

#include <QApplication>
#include <QClipboard>
#include <QMouseEvent>
#include <QToolTip>

#include <algorithm>
#include <utility>

namespace spanreel {

std::pair<int, int> FlowView::selectedRange(int block, int run, int length) const
{
    const auto within = [&](const Position &position) {
        const auto order = std::pair(position.block, position.run) <=> std::pair(block, run);
        if (order < 0)
            return 0;
        return order > 0 ? length : std::min(position.character, length);
    };
    return {within(std::min(m_selectionStart, m_selectionEnd)), within(std::max(m_selectionStart, m_selectionEnd))};
}

QString FlowView::textOf(int block, bool onlySelected) const
{
    QString text;
    const Drawing drawing = m_flow.texts(block);
    for (int index = 0; index < std::ssize(drawing.runs); ++index) {
        const Drawing::Run &run = drawing.runs[static_cast<std::size_t>(index)];
        const auto length = static_cast<int>(run.layout->text().size());
        const auto [from, to] = onlySelected ? selectedRange(block, index, length) : std::pair(0, length);
        if (from < to && (run.isContent || !onlySelected))
            text += (from == 0 ? run.joiner : QString()) + run.layout->text().mid(from, to - from);
    }
    return text.replace(QChar::LineSeparator, '\n');
}

QString FlowView::selectedText() const
{
    QString text;
    const auto [first, last] = std::minmax(m_selectionStart.block, m_selectionEnd.block);
    for (int block = first; block <= last && block < m_flow.size(); ++block)
        if (m_flow.isVisible(block))
            text += textOf(block, true);
    return text.mid(text.startsWith('\n') || text.startsWith('\t') ? 1 : 0);
}

void FlowView::selectAll()
{
    m_selectionStart = {};
    m_selectionEnd = {std::max(0, m_flow.size() - 1), INT_MAX, 0};
    viewport()->update();
}

void FlowView::copy() const
{
    if (hasSelection())
        QApplication::clipboard()->setText(selectedText());
}

FlowView::Position FlowView::positionAt(const QPoint &point)
{
    if (m_placed.empty())
        return {};
    const auto below = std::ranges::upper_bound(m_placed, point.y(), {}, &Flow::Placed::top);
    const Flow::Placed &placed = below == m_placed.begin() ? *below : *std::prev(below);
    const QPointF local = point - QPoint(0, placed.top);
    const Drawing &drawing = m_flow.drawing(placed.block);
    const auto nearest = std::ranges::min_element(drawing.runs, {}, [&local](const Drawing::Run &run) {
        return std::pair(std::max({run.rect.top() - local.y(), local.y() - run.rect.bottom(), 0.0}),
                         std::max({run.rect.left() - local.x(), local.x() - run.rect.right(), 0.0}));
    });
    if (nearest == drawing.runs.end() || nearest->layout->lineCount() == 0)
        return {placed.block, 0, 0};
    const QPointF inRun = local - nearest->rect.topLeft();
    const int lines = nearest->layout->lineCount();
    const int line = std::clamp(static_cast<int>(inRun.y() * lines / nearest->rect.height()), 0, lines - 1);
    return {placed.block, static_cast<int>(nearest - drawing.runs.begin()),
            nearest->layout->lineAt(line).xToCursor(inRun.x())};
}

std::optional<FlowView::Spot> FlowView::controlAt(const QPoint &point)
{
    std::optional<Spot> found;
    double smallest = 0;
    for (const Flow::Placed &placed : m_placed) {
        const auto &controls = m_flow.drawing(placed.block).controls;
        for (std::size_t index = 0; index < controls.size(); ++index) {
            const QRectF &rect = controls[index].rect;
            // A link may lie on a row that is a control itself.
            if (rect.contains(point - QPoint(0, placed.top)) && (!found || rect.width() < smallest)) {
                found = Spot(placed.block, index);
                smallest = rect.width();
            }
        }
    }
    return found;
}

const Drawing::Control *FlowView::control(const std::optional<Spot> &spot)
{
    if (!spot || spot->second < 0 || spot->first >= m_flow.size())
        return nullptr;
    const auto &controls = m_flow.drawing(spot->first).controls;
    return spot->second < std::ssize(controls) ? &controls[static_cast<std::size_t>(spot->second)] : nullptr;
}

std::vector<Drawing::Control> FlowView::visibleControls()
{
    std::vector<Drawing::Control> all;
    for (const Flow::Placed &placed : m_placed)
        for (const Drawing::Control &one : m_flow.drawing(placed.block).controls)
            all.emplace_back(one).rect.translate(0, placed.top);
    return all;
}

void FlowView::focusControl(int direction)
{
    constexpr int farthest = 300;
    const bool onScreen = m_focused && std::ranges::count(m_placed, m_focused->first, &Flow::Placed::block) > 0;
    auto [block, index] = onScreen ? *m_focused : Spot(firstVisibleBlock(), -1);
    index += direction;
    for (int looked = 0; looked < farthest && block >= 0 && block < m_flow.size(); ++looked) {
        const int count = m_flow.isVisible(block) ? static_cast<int>(m_flow.drawing(block).controls.size()) : 0;
        index = direction < 0 ? std::min(index, count - 1) : index;
        if (index >= 0 && index < count) {
            m_focused = {block, index};
            setFocus();
            revealRect(block, QRectF(control(m_focused)->rect));
            announceCurrent(this, block);
            return;
        }
        block += direction;
        index = direction < 0 ? INT_MAX : 0;
    }
}

void FlowView::wheelEvent(QWheelEvent *event)
{
    scrollBy(event->pixelDelta().isNull() ? -event->angleDelta().y() * theme().px(72) / 120 : -event->pixelDelta().y());
}

void FlowView::keyPressEvent(QKeyEvent *event)
{
    switch (event->key()) {
    case Qt::Key_Up: scrollBy(-theme().px(40)); break;
    case Qt::Key_Down: scrollBy(theme().px(40)); break;
    case Qt::Key_PageUp: scrollBy(theme().px(40) - viewport()->height()); break;
    case Qt::Key_PageDown: scrollBy(viewport()->height() - theme().px(40)); break;
    case Qt::Key_Home: reveal(0, 0); break;
    case Qt::Key_End: scrollToEnd(); break;
    case Qt::Key_Return:
    case Qt::Key_Enter:
        if (const Drawing::Control *focused = control(m_focused))
            emit activated(Action(focused->action));
        break;
    default: event->ignore();
    }
}

void FlowView::mousePressEvent(QMouseEvent *event)
{
    // The context menu acts on the selected span.
    if (event->button() == Qt::RightButton && m_flow.size() > 0)
        if (const auto node = m_flow.block(positionAt(event->pos()).block).node)
            emit nodeClicked(*node);
    if (event->button() != Qt::LeftButton)
        return;
    m_pressedAt = event->pos();
    m_outlinedAnchor = 0;
    m_focused.reset();
    m_selectionEnd = positionAt(event->pos());
    if (!event->modifiers().testFlag(Qt::ShiftModifier))
        m_selectionStart = m_selectionEnd;
    viewport()->update();
}

void FlowView::mouseMoveEvent(QMouseEvent *event)
{
    if (event->buttons().testFlag(Qt::LeftButton)) {
        if (m_pressedAt && (event->pos() - *m_pressedAt).manhattanLength() < QApplication::startDragDistance() / 2)
            return;
        m_pressedAt.reset();
        scrollBy(event->pos().y() - std::clamp(event->pos().y(), 0, viewport()->height()));
        m_selectionEnd = positionAt(event->pos());
    } else if (const auto spot = controlAt(event->pos()); std::exchange(m_hovered, spot) != spot) {
        viewport()->setCursor(spot ? Qt::PointingHandCursor : Qt::IBeamCursor);
        viewport()->update();
    }
}

void FlowView::mouseReleaseEvent(QMouseEvent *event)
{
    if (!std::exchange(m_pressedAt, std::nullopt) || hasSelection())
        return;
    if (const Drawing::Control *clicked = control(controlAt(event->pos()))) {
        Action action = clicked->action;
        if (action.type == Action::Type::Seek)
            action.number = qRound(1000 * (event->position().x() - clicked->rect.left()) / clicked->rect.width());
        emit activated(action);
    } else if (const auto node = m_flow.size() > 0 ? m_flow.block(positionAt(event->pos()).block).node : std::nullopt) {
        emit nodeClicked(*node);
    }
}

void FlowView::mouseDoubleClickEvent(QMouseEvent *event)
{
    if (controlAt(event->pos()) || m_flow.size() == 0) {
        mousePressEvent(event);
        return;
    }
    m_selectionStart = m_selectionEnd = positionAt(event->pos());
    const auto &runs = m_flow.drawing(m_selectionStart.block).runs;
    const QString text = runs.empty() ? QString() : runs[static_cast<std::size_t>(m_selectionStart.run)].layout->text();
    const auto isWord = [&text](int at) {
        return at >= 0 && at < text.size() && (text[at].isLetterOrNumber() || text[at] == '_');
    };
    while (isWord(m_selectionStart.character - 1))
        --m_selectionStart.character;
    while (isWord(m_selectionEnd.character))
        ++m_selectionEnd.character;
    viewport()->update();
}

bool FlowView::viewportEvent(QEvent *event)
{
    if (event->type() == QEvent::Leave) {
        m_hovered.reset();
        viewport()->update();
    } else if (event->type() == QEvent::ToolTip) {
        const auto *help = static_cast<QHelpEvent *>(event);
        const Drawing::Control *pointed = control(controlAt(help->pos()));
        QToolTip::showText(help->globalPos(),
                           !pointed ? QString()
                                    : plainTip(pointed->action.type == Action::Type::OpenUrl ? qs(*pointed->action.text)
                                                                                             : pointed->label),
                           this);
        return true;
    }
    return QAbstractScrollArea::viewportEvent(event);
}

} // namespace spanreel
