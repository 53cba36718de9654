#include "models/player.h"

#include <algorithm>
#include <utility>

namespace spanreel {

Player::Player(QObject *parent)
    : QObject(parent),
      m_clock([] { return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count(); })
{
    m_ticker.setTimerType(Qt::PreciseTimer);
    m_ticker.setInterval(16);
    connect(&m_ticker, &QTimer::timeout, this, &Player::tick);
}

void Player::setTimeline(std::shared_ptr<const Timeline> timeline)
{
    m_timeline = std::move(timeline);
    if (stepCount() == 0)
        leave();
    else
        emit changed();
}

Nanos Player::position() const
{
    return m_position.value_or(m_timeline ? m_timeline->end() : 0);
}
int Player::step() const
{
    return m_timeline ? m_timeline->stepAt(position()) : 0;
}
int Player::stepCount() const
{
    return m_timeline ? static_cast<int>(m_timeline->moments().size()) : 0;
}

void Player::togglePlaying()
{
    if (stepCount() == 0)
        return;
    if (isPlaying()) {
        m_ticker.stop();
        emit changed();
        return;
    }
    m_lastTick = m_clock();
    m_ticker.start();
    moveTo(m_position.value_or(m_timeline->start()));
}

void Player::tick()
{
    if (!isPlaying())
        return;
    const Nanos now = m_clock();
    moveTo(m_timeline->advance(position(), toNanos(m_speed, now - std::exchange(m_lastTick, now)), m_skipIdle));
}

void Player::moveTo(Nanos position)
{
    if (position >= m_timeline->end()) {
        leave();
        return;
    }
    m_position = std::max(position, m_timeline->start());
    emit changed();
}

void Player::seek(Nanos position)
{
    if (stepCount() > 0)
        moveTo(position);
}

void Player::seekStep(int step)
{
    m_ticker.stop();
    seek(m_timeline ? m_timeline->positionOf(step) : 0);
}

void Player::stepBy(int direction)
{
    const bool betweenSteps = m_timeline && position() > m_timeline->positionOf(step());
    seekStep(step() + (direction < 0 && betweenSteps ? 0 : direction));
}

bool Player::jump(int direction, bool Moment::*flag)
{
    // From the whole conversation, forwards means from its start.
    const int from = !isReplaying() && direction > 0 ? 0 : step();
    for (int next = from + direction; next >= 1 && next <= stepCount(); next += direction) {
        if (m_timeline->moments()[static_cast<std::size_t>(next) - 1].*flag) {
            seekStep(next);
            return true;
        }
    }
    return false;
}

void Player::leave()
{
    m_ticker.stop();
    m_position.reset();
    emit changed();
}

void Player::setSkipIdle(bool skip)
{
    m_skipIdle = skip;
    emit changed();
}

void Player::setSpeed(double speed)
{
    m_speed = std::clamp(speed, 0.25, 16.0);
    emit changed();
}

} // namespace spanreel
