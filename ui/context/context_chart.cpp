#include "ui/context/context_chart.h"

#include "core/analysis/context_report.h"
#include "core/base/format.h"
#include "models/context_model.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/theme/theme.h"

#include <QHelpEvent>
#include <QPainter>
#include <QToolTip>

#include <algorithm>
#include <cmath>

namespace spanreel {
namespace {

/// 1, 2 or 5 times a power of ten.
std::int64_t roundUp(double least)
{
    for (std::int64_t power = 1; power < std::int64_t{1} << 56; power *= 10)
        for (const std::int64_t step : {power, 2 * power, 5 * power})
            if (static_cast<double>(step) >= least)
                return step;
    return std::int64_t{1} << 60;
}

/// A quarter of the share's colour on the page's.
QColor faint(Share share)
{
    const QColor colour = colourOf(share);
    const QColor &page = theme().page;
    return {(colour.red() + 3 * page.red()) / 4, (colour.green() + 3 * page.green()) / 4,
            (colour.blue() + 3 * page.blue()) / 4};
}

} // namespace

QColor colourOf(Share share)
{
    const Theme &colours = theme();
    const std::array byShare{colours.other, colours.agent,     colours.accent, colours.model,
                             colours.tool,  colours.retrieval, colours.line};
    return byShare.at(static_cast<std::size_t>(share));
}

ContextChart::ContextChart(Session &session, ContextModel &model, QWidget *parent)
    : QWidget(parent), m_session(session), m_model(model)
{
    setAccessibleName(tr("Context chart"));
    setFocusPolicy(Qt::StrongFocus);
    setProperty("usesArrows", true);
    setMinimumHeight(90);
    connect(&model, &ContextModel::changed, this, &ContextChart::refresh);
    connect(&session.player, &Player::changed, this, qOverload<>(&QWidget::update));
}

void ContextChart::showEvent(QShowEvent *)
{
    refresh();
}

void ContextChart::refresh()
{
    if (!isVisible())
        return;
    m_model.request();
    setAccessibleDescription(selected() < 0 ? QString() : describe(selected()));
    update();
}

std::span<const CallContext> ContextChart::calls() const
{
    return m_model.context() ? std::span(m_model.context()->calls) : std::span<const CallContext>();
}

int ContextChart::selected() const
{
    const CallContext *call = m_model.selectedCall();
    return call ? static_cast<int>(call - calls().data()) : -1;
}

QRectF ContextChart::plot() const
{
    return rect().adjusted(theme().px(50), theme().px(28), -14, -theme().px(22));
}

QRectF ContextChart::columnOf(int call) const
{
    const double wide =
        std::min<double>(theme().px(48), plot().width() / std::max<double>(1, static_cast<double>(calls().size())));
    return {plot().left() + call * wide, plot().top(), wide, plot().height()};
}

int ContextChart::callAt(double x) const
{
    const double call = std::floor((x - plot().left()) / columnOf(0).width());
    return call >= 0 && call < static_cast<double>(calls().size()) ? static_cast<int>(call) : -1;
}

QString ContextChart::describe(int call) const
{
    const CallContext &context = calls()[static_cast<std::size_t>(call)];
    QString text = tr("Call %1: %2 tokens in")
                       .arg(call + 1)
                       .arg((context.isRecorded ? "" : "≈") + qs(formatCount(context.tokens)));
    for (std::size_t share = 0; share < shareCount; ++share)
        if (const double tokens = context.shares.at(share); tokens > 0)
            text +=
                "\n" + qs(shareTitle(static_cast<Share>(share))) + " ≈" + qs(formatShortCount(std::llround(tokens)));
    return text;
}

void ContextChart::choose(int call)
{
    if (call < 0 || call >= std::ssize(calls()))
        return;
    m_session.selection.select((*m_model.context()->story->tree)[calls()[static_cast<std::size_t>(call)].node].key);
    emit callChosen();
}

void ContextChart::mousePressEvent(QMouseEvent *event)
{
    choose(callAt(event->position().x()));
}

void ContextChart::keyPressEvent(QKeyEvent *event)
{
    if (event->key() == Qt::Key_Left || event->key() == Qt::Key_Right)
        choose(selected() + (event->key() == Qt::Key_Left ? -1 : 1));
    else
        QWidget::keyPressEvent(event);
}

bool ContextChart::event(QEvent *event)
{
    if (event->type() != QEvent::ToolTip)
        return QWidget::event(event);
    const auto *help = static_cast<QHelpEvent *>(event);
    const int call = callAt(help->x());
    QToolTip::showText(help->globalPos(), call < 0 ? QString() : plainTip(describe(call)), this);
    return true;
}

void ContextChart::paintEvent(QPaintEvent *)
{
    QPainter painter(this);
    painter.fillRect(rect(), theme().page);
    painter.setFont(theme().font(12));
    painter.setPen(theme().muted);
    double most = 0;
    for (const CallContext &call : calls())
        most = std::max(most, static_cast<double>(call.tokens));
    if (most == 0) {
        const QString lack = calls().empty() ? tr("There are no chat calls here.")
                                             : tr("These calls record neither their input nor its size.");
        painter.drawText(rect(), Qt::AlignCenter, m_model.isReading() ? tr("Reading…") : lack);
        return;
    }
    const Player &player = m_session.player;
    const SpanTree &tree = *m_model.context()->story->tree;
    const auto ahead = std::ranges::find_if(calls(), [&](const CallContext &call) {
        return player.isReplaying() && tree[call.node].start > player.position();
    });
    painter.drawPixmap(0, 0, picture(most, false));
    if (ahead != calls().end()) {
        painter.setClipRect(
            rect().adjusted(qRound(columnOf(static_cast<int>(ahead - calls().begin())).left()), 0, 0, 0));
        painter.drawPixmap(0, 0, picture(most, true));
        painter.setClipping(false);
    }
    paintSelection(painter, most);
}

const QPixmap &ContextChart::picture(double most, bool isAhead)
{
    const std::tuple look(size(), devicePixelRatioF(), theme().page.rgb(), theme().px(100));
    if (m_pictured.lock() != m_model.context() || m_picturedLook != look)
        m_pictures = {};
    m_pictured = m_model.context();
    m_picturedLook = look;
    QPixmap &pixmap = m_pictures.at(isAhead ? 1 : 0);
    if (pixmap.isNull()) {
        pixmap = QPixmap(size() * devicePixelRatioF());
        pixmap.setDevicePixelRatio(devicePixelRatioF());
        pixmap.fill(theme().page);
        QPainter painter(&pixmap);
        painter.setFont(theme().font(12));
        paintLegend(painter);
        paintBars(painter, most, isAhead);
        paintAxes(painter, most);
    }
    return pixmap;
}

void ContextChart::paintLegend(QPainter &painter) const
{
    const int height = theme().px(22);
    const double dot = theme().px(9);
    double x = 12;
    const auto write = [&](const QString &text) {
        painter.setPen(theme().muted);
        painter.drawText(QRectF(x, 0, width() - x, height), Qt::AlignVCenter, text);
        x += painter.fontMetrics().horizontalAdvance(text) + dot;
    };
    write(tr("Estimated shares:"));
    for (std::size_t share = 0; share < shareCount; ++share) {
        if (std::ranges::none_of(calls(), [share](const CallContext &call) { return call.shares.at(share) > 0; }))
            continue;
        paintRounded(painter, {x, (height - dot) / 2, dot, dot}, 3, colourOf(static_cast<Share>(share)));
        x += dot + 4;
        write(qs(shareTitle(static_cast<Share>(share))));
    }
}

void ContextChart::paintBars(QPainter &painter, double most, bool isAhead) const
{
    painter.setRenderHint(QPainter::Antialiasing, false);
    for (int index = 0; index < std::ssize(calls()); ++index) {
        const CallContext &call = calls()[static_cast<std::size_t>(index)];
        const QRectF column = columnOf(index);
        // Whole pixels fill several times faster.
        const int left = qRound(column.left());
        const int wide = std::max(1, qRound(column.right()) - left - (column.width() > 4 ? 1 : 0));
        double tokens = 0;
        int bottom = qRound(column.bottom());
        for (std::size_t share = 0; share < shareCount; ++share) {
            tokens += call.shares.at(share);
            const int top = qRound(column.bottom() - tokens / most * column.height());
            if (top < bottom)
                painter.fillRect(left, top, wide, bottom - top,
                                 isAhead ? faint(static_cast<Share>(share)) : colourOf(static_cast<Share>(share)));
            bottom = top;
        }
        if (!call.isRecorded) // or a low guess would look like a history that shrank
            painter.fillRect(left, bottom, wide, qRound(column.bottom()) - bottom,
                             QBrush(theme().page, Qt::BDiagPattern));
    }
}

void ContextChart::paintSelection(QPainter &painter, double most) const
{
    if (const int index = selected(); index >= 0) {
        QRectF bar = columnOf(index);
        bar.setTop(bar.bottom() -
                   static_cast<double>(calls()[static_cast<std::size_t>(index)].tokens) / most * bar.height());
        painter.setPen(QPen(theme().text, hasFocus() ? 3 : 2));
        painter.setBrush(Qt::NoBrush);
        painter.drawRect(bar.adjusted(-1, -1, 0, 1));
    }
}

void ContextChart::paintAxes(QPainter &painter, double most) const
{
    const QRectF area = plot();
    const int line = theme().px(18);
    const auto step = static_cast<double>(roundUp(most * 2 * line / std::max(1.0, area.height())));
    for (int rule = 1; rule * step <= most; ++rule) {
        const double y = area.bottom() - rule * step / most * area.height();
        painter.setPen(QPen(theme().muted, 1, Qt::DotLine));
        painter.drawLine(QLineF(area.left(), y, area.right(), y));
        painter.drawText(QRectF(0, y - line / 2.0, area.left() - 6, line), Qt::AlignRight | Qt::AlignVCenter,
                         qs(formatShortCount(std::llround(rule * step))));
    }
    painter.setPen(theme().muted);
    painter.drawText(QRectF(0, area.bottom() + 3, area.left() - 6, line), Qt::AlignRight, tr("call"));
    const int room = theme().px(44);
    const std::int64_t every = roundUp(room / std::max(0.001, columnOf(0).width()));
    for (std::int64_t number = every; number <= std::ssize(calls()); number += every) {
        const double x = columnOf(static_cast<int>(number) - 1).center().x();
        painter.drawText(QRectF(x - room / 2.0, area.bottom() + 3, room, line), Qt::AlignHCenter,
                         QString::number(number));
    }
}

} // namespace spanreel
