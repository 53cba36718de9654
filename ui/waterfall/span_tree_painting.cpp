#include "core/base/format.h"
#include "models/session.h"
#include "models/span_tree_model.h"
#include "models/strings.h"
#include "ui/theme/theme.h"
#include "ui/waterfall/span_tree_view.h"

#include <QPainter>

#include <algorithm>
#include <cmath>
#include <utility>

namespace spanreel {
namespace {

constexpr int rightAligned = Qt::AlignRight | Qt::AlignVCenter;

/// 1, 2 or 5 times a power of ten; above a second, what clocks use.
Nanos roundStep(double least)
{
    for (const Nanos seconds : {15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400})
        if (least > 10e9 && least <= static_cast<double>(seconds * second))
            return seconds * second;
    const double power = std::pow(10, std::floor(std::log10(std::max(least, 1.0))));
    for (const int multiple : {1, 2, 5})
        if (least <= multiple * power)
            return toNanos(multiple * power, 1);
    return toNanos(10 * power, 1);
}

/// With one unit, to fit its column.
QString columnTime(Nanos duration)
{
    const double minutes = static_cast<double>(duration) / 60e9;
    if (minutes < 1 || minutes >= 48 * 60)
        return qs(formatDuration(duration));
    return minutes < 60 ? QString::number(minutes, 'f', 1) + " min" : QString::number(minutes / 60, 'f', 1) + " h";
}

QString tickLabel(Nanos offset, Nanos step)
{
    if (offset == 0)
        return "0";
    if (offset >= 60 * second && step >= second)
        return qs(formatDuration(offset)).remove(" 0 s").remove(" 0 min");
    const auto belowSecond = offset >= millisecond ? std::pair(millisecond, " ms") : std::pair(microsecond, " µs");
    const auto [unit, name] = offset >= second ? std::pair(second, " s") : belowSecond;
    return QString::number(static_cast<double>(offset) / static_cast<double>(unit), 'g', 12) + name;
}

} // namespace

SpanTreeView::Columns SpanTreeView::columns() const
{
    const int width = viewport()->width();
    const int time = std::max(theme().px(250), width * 51 / 100);
    return {time - theme().px(122), time - theme().px(62), time, time + 16, std::max(time + 40, width - 12)};
}

/// In a very deep tree, the indent starts from the shallowest row on screen.
int SpanTreeView::indentOf(int row) const
{
    const int step = theme().px(16);
    const int levels = std::max(4, columns().name / 2 / step);
    const int top = std::min(row, verticalOffset() / rowHeight());
    int shallowest = m_model.depthAt(top);
    for (int other = top;
         shallowest > levels && other < std::min(model()->rowCount(), top + viewport()->height() / rowHeight() + 1);
         ++other)
        shallowest = std::min(shallowest, m_model.depthAt(other));
    return 8 + step * std::clamp(m_model.depthAt(row) - (shallowest > levels ? shallowest - 1 : 0), 0, levels);
}

double SpanTreeView::xOf(Nanos time) const
{
    const Columns at = columns();
    return std::clamp(at.left + (m_axis.positionOf(time) - m_from) / m_length * (at.right - at.left), -1e4, 1e5);
}

std::vector<SpanTreeView::Tick> SpanTreeView::ticks() const
{
    const Columns at = columns();
    const double apart = theme().px(64);
    const Nanos step = roundStep(m_length * apart / (at.right - at.left));
    const auto [from, to] = visibleRange();
    const Nanos origin = m_axis.stretches().front().start;
    std::vector<Tick> result;
    if (m_model.tree().size() == 0 || !isKnownTime(origin))
        return result;
    for (const TimeAxis::Stretch &stretch : m_axis.stretches()) {
        const Nanos first = std::max(from, stretch.start) - origin;
        for (Nanos offset = first / step * step; offset <= std::min(to, stretch.end) - origin;
             offset = later(offset, step))
            if (const double x = xOf(origin + offset);
                offset >= first && (result.empty() || x - result.back().x >= apart - 1))
                result.push_back({x, tickLabel(offset, step)});
    }
    return result;
}

void SpanTreeView::paintRuler()
{
    QPainter painter(m_ruler);
    const Columns at = columns();
    const int height = m_ruler->height();
    painter.fillRect(m_ruler->rect(), theme().page);
    painter.setPen(theme().muted);
    painter.setFont(theme().font(12));
    painter.drawText(QRect(12, 0, at.name, height), Qt::AlignVCenter, tr("Span"));
    painter.drawText(QRect(0, 0, at.tokens, height), rightAligned, tr("Tokens"));
    painter.drawText(QRect(0, 0, at.time, height), rightAligned, tr("Time"));
    int freeFrom = at.left;
    for (const Tick &tick : m_ticks) {
        const int width = painter.fontMetrics().horizontalAdvance(tick.label);
        const int left = std::max(at.left, std::min(qRound(tick.x) - width / 2, at.right - width));
        if (left < freeFrom)
            continue;
        painter.drawText(QRect(left, 0, width + 2, height), Qt::AlignVCenter, tick.label);
        freeFrom = left + width + theme().px(8);
    }
}

void SpanTreeView::paintName(QPainter &painter, const QRect &rect, int row) const
{
    const Theme &colours = theme();
    const Node &node = m_model.tree()[m_model.nodeAt(row)];
    const auto square = [&rect](int x, int size) {
        return QRectF(x, rect.top() + (rect.height() - size) / 2.0, size, size);
    };
    int x = indentOf(row);
    if (m_model.isParent(row))
        paintIcon(painter, m_model.isFolded(row) ? "chevron-right" : "chevron-down", square(x, colours.px(14)),
                  colours.muted);
    x += colours.px(19);
    const QColor colour = colours.colourOf(node.kind(), node.failed());
    paintRounded(painter, square(x, colours.px(10)), 3, node.isPlaceholder() ? QColor() : colour, colour);
    x += colours.px(16);

    const QString alert = model()->index(row, 0).data(AlertRole).toString();
    const bool hasFinding = m_withFindings.contains(node.key);
    const int alertWidth = (alert.isEmpty() ? 0 : QFontMetrics(colours.font(11)).horizontalAdvance(alert) + 8) +
                           (hasFinding ? colours.px(20) : 0);
    const int end = node.tokens > 0 ? columns().name : columns().tokens;
    QFont font = colours.font();
    font.setItalic(node.isPlaceholder());
    painter.setFont(font);
    painter.setPen(node.isPlaceholder() ? colours.muted : colours.text);
    const QString name = painter.fontMetrics().elidedText(model()->index(row, 0).data().toString(), Qt::ElideRight,
                                                          std::max(colours.px(40), end - x - alertWidth));
    painter.drawText(QRect(x, rect.top(), end - x, rect.height()), Qt::AlignVCenter | Qt::AlignLeft | Qt::AlignAbsolute,
                     name);
    x += painter.fontMetrics().horizontalAdvance(name) + 6;
    if (hasFinding)
        paintIcon(painter, "alert", square(std::exchange(x, x + colours.px(18)), colours.px(14)), colours.error);
    painter.setFont(colours.font(11));
    painter.setPen(colours.error);
    painter.drawText(QRect(x, rect.top(), std::max(0, end - x), rect.height()), Qt::AlignVCenter, alert);
}

void SpanTreeView::paintBar(QPainter &painter, const QRect &rect, const Node &node) const
{
    const Player &player = m_session.player;
    const double left = xOf(node.start);
    const int height = theme().px(10);
    const QRectF bar(left, rect.top() + (rect.height() - height) / 2.0, std::max(3.0, xOf(node.end) - left), height);
    QColor colour = theme().colourOf(node.kind(), node.failed());
    if (player.isReplaying() && node.start <= player.position() && player.position() < node.end) {
        QColor glow = colour;
        glow.setAlpha(70);
        paintRounded(painter, bar.adjusted(-3, -3, 3, 3), 6, glow);
    } else if (player.isReplaying()) {
        colour.setAlpha(node.start > player.position() ? 50 : 170);
    }
    paintRounded(painter, bar, 3, node.isPlaceholder() ? QColor() : colour, node.isPlaceholder() ? colour : QColor());
    int lastX = INT_MIN;
    for (const Nanos time :
         node.row &&node.row->traits->eventTimes ? std::span(*node.row->traits->eventTimes) : std::span<const Nanos>())
        if (const int x = qRound(std::min(xOf(time), bar.right() - 1)); std::exchange(lastX, x) != x)
            painter.fillRect(QRectF(x, bar.top() - 2, 1, bar.height() + 4), theme().text);
}

void SpanTreeView::paintRow(QPainter &painter, const QRect &rect, int row) const
{
    const Node &node = m_model.tree()[m_model.nodeAt(row)];
    const Columns at = columns();
    paintName(painter, rect, row);
    painter.setFont(theme().font(12));
    painter.setPen(theme().muted);
    if (node.tokens > 0)
        painter.drawText(QRect(0, rect.top(), at.tokens, rect.height()), rightAligned,
                         qs(node.tokens < 1'000'000 ? formatCount(node.tokens) : formatShortCount(node.tokens)));
    if (!node.isPlaceholder() && node.end != 0)
        painter.drawText(QRect(0, rect.top(), at.time, rect.height()), rightAligned,
                         isKnownTime(node.end) || isKnownTime(node.start) ? columnTime(node.duration()) : QString());
    painter.save();
    painter.setClipRect(at.left - 3, rect.top(), at.right - at.left + 9, rect.height());
    for (const Tick &tick : m_ticks)
        painter.fillRect(qRound(tick.x), rect.top(), 1, rect.height(), theme().line);
    paintBar(painter, rect, node);
    painter.restore();
}

void SpanTreeView::paintOver(QPainter &painter) const
{
    const Columns at = columns();
    const int height =
        std::min(viewport()->height(), visualRect(model()->index(model()->rowCount() - 1, 0)).bottom() + 1);
    painter.save();
    painter.setClipRect(at.left - 1, 0, at.right - at.left + 3, height);
    const auto &stretches = m_axis.stretches();
    double lastRight = -10;
    for (std::size_t index = 1; index < stretches.size(); ++index) {
        const QRectF gap(QPointF(xOf(stretches[index - 1].end) + 2, 0),
                         QPointF(xOf(stretches[index].start) - 2, height));
        if (gap.width() < 2 || gap.left() < lastRight || gap.left() > at.right)
            continue;
        lastRight = gap.right();
        painter.fillRect(gap, QBrush(theme().line, Qt::BDiagPattern));
        if (gap.width() < theme().px(9))
            continue;
        painter.save();
        painter.translate(gap.center());
        painter.rotate(-90);
        painter.setFont(theme().font(10));
        painter.setPen(theme().muted);
        painter.drawText(QRectF(-200, -10, 400, 20), Qt::AlignCenter,
                         tr("idle %1").arg(qs(formatDuration(stretches[index].start - stretches[index - 1].end))));
        painter.restore();
    }
    if (m_session.player.isReplaying())
        painter.fillRect(QRectF(xOf(m_session.player.position()) - 1, 0, 2, height), theme().text);
    painter.restore();
}

} // namespace spanreel
