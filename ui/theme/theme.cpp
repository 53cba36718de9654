#include "ui/theme/theme.h"

#include <QApplication>
#include <QFile>
#include <QFontInfo>
#include <QIconEngine>
#include <QPainter>
#include <QPixmapCache>
#include <QProxyStyle>
#include <QSvgRenderer>
#include <QToolTip>

// NOLINTNEXTLINE(misc-use-anonymous-namespace): Qt's macro works only outside namespaces
static void loadResources()
{
    Q_INIT_RESOURCE(resources);
}

namespace spanreel {
namespace {

Theme &current()
{
    static Theme active = Theme::light();
    return active;
}

QByteArray resource(const QString &path)
{
    QFile file(path);
    return file.open(QIODevice::ReadOnly) ? file.readAll() : QByteArray();
}

QPixmap tinted(const QString &name, QSize size, const QColor &colour)
{
    const QString key = QString("%1 %2 %3").arg(name).arg(size.width()).arg(colour.rgba());
    QPixmap pixmap;
    if (QPixmapCache::find(key, &pixmap) || size.isEmpty())
        return pixmap;
    pixmap = QPixmap(size);
    pixmap.fill(Qt::transparent);
    QPainter painter(&pixmap);
    painter.setOpacity(colour.alphaF());
    QSvgRenderer(resource(":/icons/" + name + ".svg").replace("currentColor", colour.name().toLatin1()))
        .render(&painter);
    painter.end();
    QPixmapCache::insert(key, pixmap);
    return pixmap;
}

class ThemedIcon : public QIconEngine {
public:
    ThemedIcon(QString name, QColor Theme::*colour) : m_name(std::move(name)), m_colour(colour) {}

    QIconEngine *clone() const override { return new ThemedIcon(m_name, m_colour); }
    void paint(QPainter *painter, const QRect &rect, QIcon::Mode mode, QIcon::State) override
    {
        paintIcon(*painter, m_name, rect, colour(mode));
    }
    QPixmap pixmap(const QSize &size, QIcon::Mode mode, QIcon::State) override
    {
        return tinted(m_name, size, colour(mode));
    }

private:
    QColor colour(QIcon::Mode mode) const { return theme().*(mode == QIcon::Disabled ? &Theme::other : m_colour); }

    QString m_name;
    QColor Theme::*m_colour;
};

/// Fusion with our own icons. Its own are PNG files, and Qt loads every image plugin before it reads one.
class FusionStyle : public QProxyStyle {
public:
    FusionStyle() : QProxyStyle("Fusion") {}

    QIcon standardIcon(StandardPixmap which, const QStyleOption *option, const QWidget *widget) const override
    {
        switch (which) {
        case SP_ToolBarHorizontalExtensionButton: return icon("chevron-right");
        case SP_LineEditClearButton: return icon("close", &Theme::muted);
        default: return QProxyStyle::standardIcon(which, option, widget);
        }
    }
};

QPalette paletteOf(const Theme &colours)
{
    QPalette palette(colours.panel, colours.panel);
    for (const auto role : {QPalette::WindowText, QPalette::Text, QPalette::ButtonText, QPalette::ToolTipText,
                            QPalette::HighlightedText}) {
        palette.setColor(role, colours.text);
        palette.setColor(QPalette::Disabled, role, colours.other);
    }
    palette.setColor(QPalette::Base, colours.page);
    palette.setColor(QPalette::AlternateBase, colours.panel);
    palette.setColor(QPalette::ToolTipBase, colours.page);
    palette.setColor(QPalette::Highlight, colours.selected);
    palette.setColor(QPalette::PlaceholderText, colours.muted);
    palette.setColor(QPalette::Link, colours.accent);
    return palette;
}

QString styleSheetOf(const Theme &colours)
{
    QString sheet = QString::fromUtf8(resource(":/style.qss"));
    const std::initializer_list<std::pair<const char *, QColor>> names{
        {"@page", colours.page},         {"@panel", colours.panel},       {"@line", colours.line},
        {"@text", colours.text},         {"@muted", colours.muted},       {"@accent", colours.accent},
        {"@onAccent", colours.onAccent}, {"@selected", colours.selected}, {"@hover", colours.hover},
        {"@error", colours.error},       {"@other", colours.other},       {"@removed", colours.removed},
        {"@bubble", colours.bubble},     {"@code", colours.code}};
    for (const auto &[name, colour] : names)
        sheet.replace(name, colour.name());
    for (const int size : {12, 13, 15, 26})
        sheet.replace(QString("@%1px").arg(size), QString("%1px").arg(colours.px(size)));
    return sheet;
}

} // namespace

Theme Theme::light()
{
    return {.isDark = false,
            .page = 0xffffff,
            .panel = 0xf6f7f9,
            .line = 0xdfe2e8,
            .text = 0x1c2028,
            .muted = 0x5d6676,
            .accent = 0x3358d8,
            .onAccent = 0xffffff,
            .selected = 0xe4ebff,
            .hover = 0xeef0f4,
            .bubble = 0xedf2ff,
            .code = 0xf1f3f6,
            .model = 0x6f46d8,
            .tool = 0x08756a,
            .agent = 0xa05200,
            .retrieval = 0x0b6aa8,
            .error = 0xc22a34,
            .other = 0x8b94a3,
            .mark = 0xfff0a8,
            .currentMark = 0xffc94d,
            .added = 0xd5f2dd,
            .removed = 0xffe0e1};
}

Theme Theme::dark()
{
    return {.isDark = true,
            .page = 0x16181d,
            .panel = 0x1d2027,
            .line = 0x30353f,
            .text = 0xe6e9ef,
            .muted = 0x9ea7b6,
            .accent = 0x7f9eff,
            .onAccent = 0x10131a,
            .selected = 0x253052,
            .hover = 0x252932,
            .bubble = 0x1f2942,
            .code = 0x21252d,
            .model = 0xab90fa,
            .tool = 0x36c9b4,
            .agent = 0xf0a047,
            .retrieval = 0x5cb8f5,
            .error = 0xff7b84,
            .other = 0x6f7888,
            .mark = 0x54470f,
            .currentMark = 0x805d00,
            .added = 0x17402a,
            .removed = 0x4a1f26};
}

QColor Theme::colourOf(Kind kind, bool failed) const
{
    if (failed)
        return error;
    switch (kind) {
    case Kind::Chat: return model;
    case Kind::Tool: return tool;
    case Kind::Agent: return agent;
    case Kind::Embeddings:
    case Kind::Speech:
    case Kind::Retrieval: return retrieval;
    case Kind::Message: return accent;
    default: return other;
    }
}

int Theme::px(double length) const
{
    return qRound(length * zoom);
}

QFont Theme::font(double size, QFont::Weight weight) const
{
    QFont result({"Inter", "Noto Sans", "sans-serif"}, -1, weight);
    result.setPixelSize(px(size));
    result.setHintingPreference(QFont::PreferVerticalHinting);
    return result;
}

QFont Theme::mono(double size) const
{
    QFont result({"JetBrains Mono", "DejaVu Sans Mono", "monospace"});
    result.setPixelSize(px(size));
    result.setStyleHint(QFont::Monospace);
    result.setLetterSpacing(QFont::AbsoluteSpacing,
                            1.0 / 64); // switches off ligatures, which would draw != as one sign
    return result;
}

const Theme &theme()
{
    return current();
}

void chooseTheme(const QString &name, double zoom)
{
    // Qt 6.4 has no colour scheme to ask for, so the desktop's palette is judged before it is replaced.
    static const bool systemIsDark = QApplication::palette().window().color().lightness() < 128 ||
                                     qEnvironmentVariable("GTK_THEME").contains("dark", Qt::CaseInsensitive);
    static const double systemZoom = [] {
        loadResources();
        const double larger = std::max(1.0, QFontInfo(QApplication::font()).pixelSize() / 14.0);
        QApplication::setStyle(new FusionStyle);
        return larger;
    }();
    current() = name == "dark" || (name != "light" && systemIsDark) ? Theme::dark() : Theme::light();
    current().zoom = zoom * systemZoom;
    QApplication::setPalette(paletteOf(theme()));
    QApplication::setFont(theme().font());
    QToolTip::setFont(theme().font(12));
}

void applyStyleSheet()
{
    qApp->setStyleSheet(styleSheetOf(theme()));
}

QIcon icon(const QString &name, QColor Theme::*colour)
{
    return QIcon(new ThemedIcon(name, colour));
}

void paintIcon(QPainter &painter, const QString &name, const QRectF &rect, const QColor &colour)
{
    const QRect target = rect.toRect();
    painter.drawPixmap(target, tinted(name, target.size() * painter.device()->devicePixelRatioF(), colour));
}

void paintRounded(QPainter &painter, const QRectF &rect, double radius, const QColor &fill, const QColor &border)
{
    painter.save();
    painter.setRenderHint(QPainter::Antialiasing);
    painter.setPen(border.isValid() ? QPen(border) : QPen(Qt::NoPen));
    painter.setBrush(fill.isValid() ? QBrush(fill) : QBrush());
    painter.drawRoundedRect(border.isValid() ? rect.adjusted(0.5, 0.5, -0.5, -0.5) : rect, radius, radius);
    painter.restore();
}

} // namespace spanreel
