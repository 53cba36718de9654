#include "ui/runs/run_histogram.h"

#include "core/base/text.h"
#include "models/strings.h"
#include "ui/common/text_cell.h"
#include "ui/theme/theme.h"

#include <QMouseEvent>
#include <QPainter>
#include <QToolTip>

#include <algorithm>
#include <utility>

namespace spanreel {

RunHistogram::RunHistogram()
{
    setAccessibleName(tr("Runs over time"));
    setAccessibleDescription(tr("To choose a time by keyboard, search with after: and before:"));
    setCursor(Qt::CrossCursor);
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
}

QSize RunHistogram::sizeHint() const
{
    return {400, 52 + theme().px(20)};
}

void RunHistogram::setCounts(RunCounts counts)
{
    if (m_drag)
        m_waiting = std::move(counts);
    else
        m_counts = std::move(counts);
    update();
}

double RunHistogram::bucketWidth() const
{
    return static_cast<double>(width()) / static_cast<double>(std::max<std::size_t>(1, m_counts.buckets.size()));
}

int RunHistogram::bucketAt(double x) const
{
    return std::clamp(static_cast<int>(x / bucketWidth()), 0, static_cast<int>(m_counts.buckets.size()) - 1);
}

QString RunHistogram::timeOf(int bucket) const
{
    const bool needsSeconds = m_counts.bucketLength < 60 * second;
    return dayAndTime(startOf(bucket)) + (needsSeconds ? clockTime(startOf(bucket)).right(3) : QString());
}

bool RunHistogram::event(QEvent *event)
{
    if (event->type() != QEvent::ToolTip || m_counts.buckets.empty())
        return QWidget::event(event);
    const auto *help = static_cast<QHelpEvent *>(event);
    const int at = bucketAt(help->x());
    const RunCounts::Bucket &bucket = m_counts.buckets[static_cast<std::size_t>(at)];
    QToolTip::showText(help->globalPos(),
                       tr("From %1: %2, of which %3 failed").arg(timeOf(at)).arg(bucket.runs).arg(bucket.failed), this);
    return true;
}

void RunHistogram::paintEvent(QPaintEvent *)
{
    if (m_counts.buckets.empty())
        return;
    QPainter painter(this);
    const Theme &colours = theme();
    const auto count = static_cast<int>(m_counts.buckets.size());
    const QRect axis(0, height() - colours.px(20), width(), colours.px(20));
    QString hint = tr("drag to choose a time");
    if (m_drag) {
        const auto [first, last] = std::minmax(m_drag->first, m_drag->second);
        painter.fillRect(QRectF(first * bucketWidth(), 0, (last + 1 - first) * bucketWidth(), axis.top()),
                         colours.selected);
        hint = timeOf(first) + " – " + timeOf(last + 1);
    }
    const auto most = static_cast<double>(std::ranges::max(m_counts.buckets, {}, &RunCounts::Bucket::runs).runs);
    const auto heightOf = [&](std::size_t runs) {
        return runs == 0 ? 0 : std::max(2.0, (axis.top() - 2) * static_cast<double>(runs) / most);
    };
    QColor plain = colours.other;
    plain.setAlphaF(0.6F);
    for (int index = 0; index < count; ++index) {
        const RunCounts::Bucket &bucket = m_counts.buckets[static_cast<std::size_t>(index)];
        QRectF bar(index * bucketWidth(), axis.top() - heightOf(bucket.runs), std::max(1.0, bucketWidth() - 2),
                   heightOf(bucket.runs));
        painter.fillRect(bar, plain);
        bar.setHeight(heightOf(bucket.failed));
        painter.fillRect(bar, colours.error);
    }
    painter.fillRect(0, axis.top(), width(), 1, colours.line);
    const int third = width() / 3;
    drawCell(painter, axis, 0, third, timeOf(0), colours.font(12), colours.muted);
    drawCell(painter, axis, third, 2 * third, hint, colours.font(12), colours.muted, Qt::AlignHCenter);
    drawCell(painter, axis, 2 * third, width(), timeOf(count), colours.font(12), colours.muted, Qt::AlignRight);
}

void RunHistogram::mousePressEvent(QMouseEvent *event)
{
    if (event->button() != Qt::LeftButton || m_counts.buckets.empty())
        return;
    const int bucket = bucketAt(event->position().x());
    m_drag = {bucket, bucket};
    update();
}

void RunHistogram::mouseMoveEvent(QMouseEvent *event)
{
    if (!m_drag)
        return;
    m_drag->second = bucketAt(event->position().x());
    update();
}

void RunHistogram::mouseReleaseEvent(QMouseEvent *event)
{
    if (!m_drag || event->button() != Qt::LeftButton)
        return;
    const int released = bucketAt(event->position().x());
    const Nanos from = startOf(std::min(m_drag->first, released));
    const Nanos to = startOf(std::max(m_drag->first, released) + 1);
    m_drag.reset();
    setCounts(std::exchange(m_waiting, std::nullopt).value_or(m_counts));
    emit timeChosen(from, to);
}

} // namespace spanreel
