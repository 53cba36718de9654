#pragma once

#include "core/query/usage_report.h"
#include "ui/common/accessible_rows.h"
#include "ui/theme/theme.h"

#include <QWidget>

namespace spanreel {

/// Stacked bars over the buckets of a usage report.
class BarChart : public QWidget, public AccessibleRows {
    Q_OBJECT
public:
    struct Series {
        QString name;
        QColor Theme::*colour;
        double (*valueOf)(const Totals &);
    };

    BarChart(const QString &title, const UsageReport &report, std::vector<Series> series, std::string (*format)(double),
             QWidget *parent = nullptr);

    QSize sizeHint() const override { return {300, theme().px(190)}; }
    int accessibleCount() const override { return static_cast<int>(m_report.buckets.size()); }
    QString accessibleText(int bucket) const override;
    QRect accessibleRect(int bucket) const override
    {
        return barRect(bucket).toRect().translated(mapToGlobal(QPoint()));
    }
    int accessibleCurrent() const override { return -1; }

protected:
    void paintEvent(QPaintEvent *event) override;
    bool event(QEvent *event) override;

private:
    QRectF plot() const;
    QRectF barRect(int bucket) const;

    const UsageReport &m_report;
    std::vector<Series> m_series;
    std::string (*m_format)(double);
};

} // namespace spanreel
