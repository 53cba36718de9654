#include "ui/flow/canvas.h"

#include "core/base/text.h"
#include "models/strings.h"

#include <QPainter>
#include <QPainterPath>

#include <cmath>
#include <utility>

namespace spanreel {
namespace {

constexpr double unlimited = 1e6;
constexpr double cornerRadius = 8;

QFont fontOf(const Style &style)
{
    QFont font = style.mono ? theme().mono(style.size) : theme().font(style.size);
    font.setWeight(style.bold ? QFont::DemiBold : QFont::Normal);
    font.setItalic(style.italic);
    font.setStrikeOut(style.struck);
    return font;
}

std::unique_ptr<QTextLayout> layoutOf(const Rich &rich, bool wraps, Qt::Alignment alignment)
{
    auto layout =
        std::make_unique<QTextLayout>(QString(rich.text).replace('\n', QChar::LineSeparator), fontOf(rich.base));
    const bool rightToLeft = wraps && !rich.base.mono && rich.text.isRightToLeft();
    // QTextLayout does not mirror Qt::AlignLeading.
    const Qt::Alignment leading = rightToLeft && wraps ? Qt::AlignRight : Qt::AlignLeft;
    QTextOption option((alignment ? alignment : leading) | Qt::AlignAbsolute);
    option.setTextDirection(rightToLeft ? Qt::RightToLeft : Qt::LeftToRight);
    option.setWrapMode(wraps ? QTextOption::WrapAtWordBoundaryOrAnywhere : QTextOption::NoWrap);
    option.setTabStopDistance(theme().px(29));
    layout->setTextOption(option);
    // Text that ends just short of a tab stop would touch the next column.
    auto formats = rich.formats;
    QTextCharFormat spaced;
    spaced.setFontLetterSpacingType(QFont::AbsoluteSpacing);
    spaced.setFontLetterSpacing(theme().px(4));
    for (qsizetype tab = rich.text.indexOf('\t', 1); tab > 0; tab = rich.text.indexOf('\t', tab + 1))
        if (const QChar last = rich.text[tab - 1]; last.isPrint() && !last.isSurrogate() && !last.isMark())
            formats << QTextLayout::FormatRange{static_cast<int>(tab) - 1, 1, spaced};
    layout->setFormats(formats);
    layout->setCacheEnabled(true);
    return layout;
}

/// Lines keep one pitch, whatever taller fonts stand in for emoji or other scripts.
double breakLines(QTextLayout &layout, double width, double pitch)
{
    const QFontMetricsF metrics(layout.font());
    const double baseline = std::round((pitch + metrics.ascent() - metrics.descent()) / 2);
    double y = 0;
    layout.beginLayout();
    for (QTextLine line = layout.createLine(); line.isValid(); line = layout.createLine(), y += pitch) {
        line.setLineWidth(std::max(width, 8.0));
        line.setPosition({0, y + baseline - line.ascent()});
    }
    layout.endLayout();
    return y;
}

double pitchOf(const Rich &text)
{
    return theme().px(text.base.size * 1.5);
}

} // namespace

QString displayed(std::string_view text)
{
    std::string plain(text);
    for (std::size_t at = plain.find("\r\n"); at != std::string::npos; at = plain.find("\r\n", at))
        plain.erase(at, 1);
    return qs(terminalSafe(plain));
}

Rich &Rich::add(const QString &more, const Style &style)
{
    format(text.size(), more.size(), style);
    text += more;
    return *this;
}

Rich &Rich::addLink(const QString &label, Action action)
{
    add(text.isEmpty() ? "" : "   ", linkStyle);
    links.push_back({text.size(), label.size(), std::move(action)});
    return add(label, linkStyle);
}

void Rich::format(qsizetype start, qsizetype length, const Style &style)
{
    QTextCharFormat look;
    look.setFont(fontOf(style));
    look.setForeground(theme().*style.colour);
    if (style.background)
        look.setBackground(theme().*style.background);
    if (length > 0)
        formats.push_back({static_cast<int>(start), static_cast<int>(length), look});
}

double Canvas::naturalWidth(const Rich &text) const
{
    if (!m_measures)
        return 0;
    const auto layout = layoutOf(text, false, {});
    breakLines(*layout, unlimited, pitchOf(text));
    double widest = 0;
    for (int line = 0; line < layout->lineCount(); ++line)
        widest = std::max(widest, layout->lineAt(line).naturalTextWidth());
    return std::ceil(widest);
}

Drawing::Run &Canvas::addRun(const Rich &text, double from, double top, double width, bool wraps,
                             Qt::Alignment alignment)
{
    auto layout = layoutOf(text, wraps, alignment);
    const double height = m_measures ? breakLines(*layout, width, pitchOf(text)) : 0;
    const QPointF origin(std::round(from), std::round(top));
    for (const Rich::Link &link : text.links) {
        for (int index = 0; index < layout->lineCount(); ++index) {
            const QTextLine line = layout->lineAt(index);
            const auto start = static_cast<int>(std::max<qsizetype>(link.start, line.textStart()));
            const auto end =
                static_cast<int>(std::min<qsizetype>(link.start + link.length, line.textStart() + line.textLength()));
            if (start < end)
                control(QRectF(QPointF(line.cursorToX(start), index * pitchOf(text)),
                               QPointF(line.cursorToX(end), (index + 1) * pitchOf(text)))
                            .normalized()
                            .translated(origin)
                            .adjusted(-3, 0, 3, 0),
                        link.action, text.text.mid(link.start, link.length));
        }
    }
    return m_drawing.runs.emplace_back(
        Drawing::Run{std::move(layout), {origin, QSizeF(width, height)}, std::exchange(m_joiner, "\n")});
}

double Canvas::wrap(const Rich &text, double from, double to, Qt::Alignment alignment)
{
    return addRun(text, from, y, to - from, true, alignment).rect.height();
}

double Canvas::label(Rich text, double from, double to, double height)
{
    text.text.replace('\n', ' ');
    double width = naturalWidth(text);
    if (m_measures && width > to - from) {
        const auto layout = layoutOf(text, false, {});
        breakLines(*layout, unlimited, pitchOf(text));
        const int kept =
            layout->lineAt(0).xToCursor(std::max(0.0, to - from - px(text.base.size)), QTextLine::CursorOnCharacter);
        text.text = to - from < px(20) ? QString() : text.text.left(kept) + "…";
        width = std::max(0.0, to - from);
    }
    if (!m_drawing.runs.empty() && m_joiner == "\n")
        m_joiner = "  ";
    addRun(text, from, y + (height - pitchOf(text)) / 2, width, false, {});
    return from + width;
}

double Canvas::trailing(const Rich &text, double to, double height)
{
    const double width = naturalWidth(text);
    addRun(text, to - width, y + (height - pitchOf(text)) / 2, width, false, {}).isContent = false;
    return to - width;
}

double Canvas::pill(const QString &text, QColor Theme::*colour, double from, double height)
{
    const double end = label({text, {.colour = colour, .size = 11}}, from + px(8), right, height) + px(8);
    fill({from, y + std::round((height - px(18)) / 2), end - from, px(18)}, {}, px(9), theme().*colour);
    return end;
}

void Canvas::fill(const QRectF &rect, const QColor &colour, double radius, const QColor &border)
{
    m_drawing.shapes.emplace_back(
        [=](QPainter &painter) { paintRounded(painter, rect.toRect(), radius, colour, border); });
}

void Canvas::slice(const QRectF &rect, bool isTop, bool isBottom, const QColor &colour, const QColor &border)
{
    // Behind what is there already, since a box's size is known only after its content.
    m_drawing.shapes.emplace(m_drawing.shapes.begin(), [=](QPainter &painter) {
        painter.save();
        painter.setClipRect(rect.toRect(), Qt::IntersectClip);
        paintRounded(
            painter,
            QRectF(rect.toRect()).adjusted(0, isTop ? 0 : -2 * cornerRadius, 0, isBottom ? 0 : 2 * cornerRadius),
            cornerRadius, colour, border);
        painter.restore();
    });
}

void Canvas::icon(const QString &name, const QRectF &rect, const QColor &colour)
{
    m_drawing.shapes.emplace_back([=](QPainter &painter) { paintIcon(painter, name, rect, colour); });
}

double Canvas::lineIcon(const QString &name, double x, double height, const QColor &colour)
{
    icon(name, {x, y + (height - px(14)) / 2, px(14), px(14)}, colour);
    return x + px(18);
}

void Canvas::image(const QRectF &rect, const QImage &picture)
{
    m_drawing.shapes.emplace_back([=](QPainter &painter) {
        QPainterPath outline;
        outline.addRoundedRect(rect, 6, 6);
        QBrush brush(picture);
        brush.setTransform(QTransform::fromTranslate(rect.x(), rect.y())
                               .scale(rect.width() / picture.width(), rect.height() / picture.height()));
        painter.save();
        painter.setRenderHints(QPainter::Antialiasing | QPainter::SmoothPixmapTransform);
        painter.fillPath(outline, brush);
        painter.restore();
    });
}

void Canvas::control(const QRectF &rect, Action action, const QString &label)
{
    m_drawing.controls.push_back({rect, std::move(action), label});
}

} // namespace spanreel
