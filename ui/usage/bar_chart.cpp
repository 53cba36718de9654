#include "ui/usage/bar_chart.h"

#include "models/strings.h"

#include <QHelpEvent>
#include <QPainter>
#include <QToolTip>

#include <cmath>

namespace spanreel {

BarChart::BarChart(const QString &title, const UsageReport &report, std::vector<Series> series,
                   std::string (*format)(double), QWidget *parent)
    : QWidget(parent), m_report(report), m_series(std::move(series)), m_format(format)
{
    setAccessibleName(title);
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
}

QRectF BarChart::plot() const
{
    return QRectF(rect()).adjusted(theme().px(62), theme().px(40), -14, -theme().px(26));
}

QRectF BarChart::barRect(int bucket) const
{
    const double width = plot().width() / std::max(1, accessibleCount());
    return {plot().left() + width * bucket, plot().top(), width, plot().height()};
}

QString BarChart::accessibleText(int bucket) const
{
    QStringList lines{fullTime(m_report.start + m_report.bucketLength * bucket).chopped(m_report.start > 0 ? 4 : 0)};
    for (const Series &series : m_series)
        lines << series.name + ": " + qs(m_format(series.valueOf(m_report.buckets[static_cast<std::size_t>(bucket)])));
    return lines.join('\n');
}

bool BarChart::event(QEvent *event)
{
    if (event->type() != QEvent::ToolTip)
        return QWidget::event(event);
    const auto *help = static_cast<QHelpEvent *>(event);
    for (int bucket = 0; bucket < accessibleCount(); ++bucket)
        if (barRect(bucket).contains(help->pos()))
            QToolTip::showText(help->globalPos(), plainTip(accessibleText(bucket)), this, barRect(bucket).toRect());
    return true;
}

void BarChart::paintEvent(QPaintEvent *)
{
    QPainter painter(this);
    const Theme &colours = theme();
    const QRectF area = plot();
    paintRounded(painter, rect(), 8, colours.page, colours.line);
    painter.setFont(colours.font(13, QFont::DemiBold));
    painter.setPen(colours.text);
    const QRectF head(12, 6, width() - 24, colours.px(22));
    painter.drawText(head, Qt::AlignVCenter, accessibleName());
    painter.setFont(colours.font(11));
    painter.setPen(colours.muted);
    double x = head.right();
    for (auto series = m_series.rbegin(); m_series.size() > 1 && series != m_series.rend();
         ++series, x -= colours.px(24)) {
        x -= painter.fontMetrics().horizontalAdvance(series->name);
        painter.drawText(QRectF(x, head.top(), 200, head.height()), Qt::AlignVCenter, series->name);
        paintRounded(painter, {x - colours.px(12), head.center().y() - 4, 8, 8}, 2, colours.*series->colour);
    }
    double most = 0;
    for (const Totals &bucket : m_report.buckets) {
        double sum = 0;
        for (const Series &series : m_series)
            sum += series.valueOf(bucket);
        most = std::max(most, sum);
    }
    if (most <= 0) {
        painter.drawText(rect(), Qt::AlignCenter, tr("Nothing recorded"));
        return;
    }
    for (const double share : {0.0, 0.5, 1.0}) {
        const double y = std::round(area.bottom() - area.height() * share);
        painter.fillRect(QRectF(area.left(), y, area.width(), 1), colours.line);
        painter.drawText(QRectF(0, y - 10, area.left() - 6, 20), Qt::AlignRight | Qt::AlignVCenter,
                         share > 0 ? qs(m_format(most * share)) : "0");
    }
    const Nanos length = m_report.bucketLength * accessibleCount();
    const auto timeLabel = length < 3600 * second ? clockTime : shortTime;
    const QRectF foot(area.left(), area.bottom() + 2, area.width(), colours.px(20));
    painter.drawText(foot, Qt::AlignLeft | Qt::AlignVCenter, timeLabel(m_report.start));
    painter.drawText(foot, Qt::AlignRight | Qt::AlignVCenter, timeLabel(later(m_report.start, length)));
    for (int bucket = 0; bucket < accessibleCount(); ++bucket) {
        double bottom = area.bottom();
        for (const Series &series : m_series) {
            const double tall =
                area.height() * series.valueOf(m_report.buckets[static_cast<std::size_t>(bucket)]) / most;
            painter.fillRect(
                QRectF(barRect(bucket).left(), bottom - tall, std::max(1.0, barRect(bucket).width() - 1.5), tall),
                colours.*series.colour);
            bottom -= tall;
        }
    }
}

} // namespace spanreel
