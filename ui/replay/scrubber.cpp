#include "ui/replay/scrubber.h"

#include "models/session.h"
#include "ui/theme/theme.h"

#include <QMouseEvent>
#include <QPainter>

#include <algorithm>

namespace spanreel {
namespace {

constexpr int trackMargin = 3;

} // namespace

Scrubber::Scrubber(Session &session, QWidget *parent) : QAbstractSlider(parent), m_session(session)
{
    setOrientation(Qt::Horizontal);
    setAccessibleName(tr("Replay position"));
    setToolTip(
        tr("Click or drag to replay from there. Bars are calls, by the size of their input; marks are findings."));
    setMinimumWidth(80);
    setFocusPolicy(Qt::TabFocus);
    setCursor(Qt::PointingHandCursor);
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
    connect(this, &QAbstractSlider::actionTriggered, this, [this] { m_session.player.seekStep(sliderPosition()); });
    connect(&session.selection, &Selection::storyChanged, this, [this] {
        m_axis = m_session.selection.timeline() ? m_session.selection.timeline()->axis() : TimeAxis();
        m_picture = {};
        update();
    });
    connect(&session.player, &Player::changed, this, [this] {
        setRange(0, m_session.player.stepCount());
        setValue(m_session.player.step());
        update();
    });
}

QSize Scrubber::sizeHint() const
{
    return {60, theme().px(32)};
}
double Scrubber::xOf(Nanos time) const
{
    return trackMargin + m_axis.positionOf(time) / m_axis.length() * (width() - 2 * trackMargin);
}

void Scrubber::mouseMoveEvent(QMouseEvent *event)
{
    if (event->buttons().testFlag(Qt::LeftButton))
        m_session.player.seek(
            m_axis.timeAt((event->position().x() - trackMargin) / (width() - 2 * trackMargin) * m_axis.length()));
}

void Scrubber::paintPicture()
{
    m_picture = QPixmap(size() * devicePixelRatioF());
    m_picture.setDevicePixelRatio(devicePixelRatioF());
    m_picture.fill(Qt::transparent);
    const auto &story = m_session.selection.story();
    if (!story)
        return;
    QPainter painter(&m_picture);
    const Theme &colours = theme();
    const SpanTree &tree = *story->tree;
    const double base = height() - colours.px(10);
    const auto bar = [&](const Node &node, double top, double tall) {
        const double left = xOf(node.start);
        paintRounded(painter, {left, top, std::max(2.0, xOf(node.end) - left - 1), tall}, 1.5,
                     colours.colourOf(node.kind(), node.failed()));
    };
    const auto input = [&tree](const StoryCall &call) {
        return static_cast<double>(tree[call.node].facts->usage.input.value_or(0));
    };
    double most = 1;
    for (const StoryCall &call : story->calls)
        most = std::max(most, input(call));
    for (const StoryCall &call : story->calls) {
        const double tall = colours.px(4) + colours.px(12) * input(call) / most;
        if (tree[call.node].kind() != Kind::Agent || story->calls.size() <= 2)
            bar(tree[call.node], base - tall, tall);
    }
    Nanos busyUntil = 0;
    for (const ToolUse &use : story->tools) {
        if (use.node < 0)
            continue;
        const bool isParallel = tree[use.node].start < busyUntil;
        bar(tree[use.node], base + colours.px(isParallel ? 6 : 2), colours.px(3));
        busyUntil = isParallel ? busyUntil : tree[use.node].end;
    }
    painter.setRenderHint(QPainter::Antialiasing);
    painter.setPen(Qt::NoPen);
    painter.setBrush(colours.error);
    for (const Finding &finding : m_session.selection.findings()) {
        const double x = std::clamp(xOf(tree[finding.node].end), 4.0, width() - 4.0);
        painter.drawPolygon(QPolygonF({{x - 4, 0}, {x + 4, 0}, {x, 5}}));
    }
}

void Scrubber::paintEvent(QPaintEvent *)
{
    if (m_picture.isNull())
        paintPicture();
    QPainter painter(this);
    painter.drawPixmap(0, 0, m_picture);
    const double x = m_session.player.isReplaying() ? xOf(m_session.player.position()) : width() - trackMargin;
    QColor veil = theme().panel;
    veil.setAlpha(160);
    painter.fillRect(QRectF(x, 0, width(), height()), veil);
    painter.fillRect(QRectF(x - 1, 2, 2, height() - 4), theme().text);
    if (hasFocus())
        paintRounded(painter, rect(), 4, {}, theme().accent);
}

} // namespace spanreel
