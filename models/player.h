#pragma once

#include "core/conversation/timeline.h"

#include <QObject>
#include <QTimer>

namespace spanreel {

/// The position of replay, and how it moves. What is shown there is the timeline's business.
class Player : public QObject {
    Q_OBJECT
public:
    using Clock = std::function<Nanos()>;

    explicit Player(QObject *parent = nullptr);

    void setClock(Clock clock) { m_clock = std::move(clock); }
    /// Keeps the position if it is the same conversation, grown.
    void setTimeline(std::shared_ptr<const Timeline> timeline);
    const Timeline *timeline() const { return m_timeline.get(); }

    /// False while the whole conversation is shown.
    bool isReplaying() const { return m_position.has_value(); }
    bool isPlaying() const { return m_ticker.isActive(); }
    Nanos position() const;
    int step() const;
    int stepCount() const;
    double speed() const { return m_speed; }

    void togglePlaying();
    void seek(Nanos position);
    void seekStep(int step);
    void stepBy(int direction);
    /// To the nearest moment in that direction that has the flag. False if there is none.
    bool jump(int direction, bool Moment::*flag);
    void leave();
    void setSpeed(double speed);
    void setSkipIdle(bool skip);
    bool skipsIdle() const { return m_skipIdle; }
    /// Plays on by the time that the clock has run.
    void tick();

signals:
    void changed();

private:
    void moveTo(Nanos position);

    Clock m_clock;
    std::shared_ptr<const Timeline> m_timeline;
    std::optional<Nanos> m_position;
    QTimer m_ticker;
    Nanos m_lastTick = 0;
    double m_speed = 1;
    bool m_skipIdle = true;
};

} // namespace spanreel
