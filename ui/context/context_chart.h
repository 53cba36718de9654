#pragma once

#include "core/analysis/context.h"

#include <QPixmap>
#include <QWidget>

namespace spanreel {

class ContextModel;
class Session;

QColor colourOf(Share share);

/// A stacked bar for each call. A click or the arrow keys select one.
class ContextChart : public QWidget {
    Q_OBJECT
public:
    ContextChart(Session &session, ContextModel &model, QWidget *parent = nullptr);

    /// The column of a call, by its place among the chat calls.
    QRectF columnOf(int call) const;

signals:
    void callChosen();

protected:
    bool event(QEvent *event) override;
    void paintEvent(QPaintEvent *event) override;
    void showEvent(QShowEvent *event) override;
    void mousePressEvent(QMouseEvent *event) override;
    void keyPressEvent(QKeyEvent *event) override;

private:
    std::span<const CallContext> calls() const;
    QRectF plot() const;
    int callAt(double x) const;
    int selected() const;
    QString describe(int call) const;
    void refresh();
    void choose(int call);
    void paintLegend(QPainter &painter) const;
    void paintBars(QPainter &painter, double most, bool isAhead) const;
    const QPixmap &picture(double most, bool isAhead);
    void paintSelection(QPainter &painter, double most) const;
    void paintAxes(QPainter &painter, double most) const;

    Session &m_session;
    ContextModel &m_model;
    /// The whole chart, as played and as yet to come, so that a frame of replay is two copies.
    std::array<QPixmap, 2> m_pictures;
    std::weak_ptr<const RunContext> m_pictured;
    std::tuple<QSize, double, QRgb, int> m_picturedLook;
};

} // namespace spanreel
