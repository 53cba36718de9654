#pragma once

#include "core/conversation/time_axis.h"

#include <QAbstractSlider>

namespace spanreel {

class Session;

/// The whole conversation at a glance: calls as tall as their input, tools beneath, errors and findings marked.
/// As a slider its value is the step, which gives it keys and a voice.
class Scrubber : public QAbstractSlider {
    Q_OBJECT
public:
    explicit Scrubber(Session &session, QWidget *parent = nullptr);

    QSize sizeHint() const override;

protected:
    void paintEvent(QPaintEvent *event) override;
    void mousePressEvent(QMouseEvent *event) override { mouseMoveEvent(event); }
    void mouseMoveEvent(QMouseEvent *event) override;
    void resizeEvent(QResizeEvent *) override { m_picture = {}; }
    void changeEvent(QEvent *) override { m_picture = {}; }

private:
    double xOf(Nanos time) const;
    void paintPicture();

    Session &m_session;
    TimeAxis m_axis;
    QPixmap m_picture;
};

} // namespace spanreel
