#pragma once

#include "core/runs/run_counts.h"

#include <QWidget>

namespace spanreel {

/// When the runs started, with those that failed on top. A drag or a click chooses a time.
class RunHistogram : public QWidget {
    Q_OBJECT
public:
    RunHistogram();

    void setCounts(RunCounts counts);
    QSize sizeHint() const override;

signals:
    void timeChosen(spanreel::Nanos from, spanreel::Nanos to);

protected:
    bool event(QEvent *event) override;
    void paintEvent(QPaintEvent *event) override;
    void mousePressEvent(QMouseEvent *event) override;
    void mouseMoveEvent(QMouseEvent *event) override;
    void mouseReleaseEvent(QMouseEvent *event) override;

private:
    double bucketWidth() const;
    Nanos startOf(int bucket) const { return m_counts.start + bucket * m_counts.bucketLength; }
    int bucketAt(double x) const;
    QString timeOf(int bucket) const;

    RunCounts m_counts;
    std::optional<RunCounts> m_waiting;        ///< the bars hold still during a drag
    std::optional<std::pair<int, int>> m_drag; ///< the buckets at which it began and is
};

} // namespace spanreel
