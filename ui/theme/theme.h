#pragma once

#include "core/genai/facts.h"

#include <QColor>
#include <QFont>
#include <QIcon>

class QPainter;

namespace spanreel {

/// Every colour that is used for text has a contrast of 4.5:1 on every surface.
struct Theme {
    bool isDark = false;
    QColor page, panel, line, text, muted, accent, onAccent, selected, hover, bubble, code;
    QColor model, tool, agent, retrieval, error, other;
    QColor mark, currentMark, added, removed;
    double zoom = 1;

    static Theme light();
    static Theme dark();

    QColor colourOf(Kind kind, bool failed = false) const;
    /// A length that grows with the text.
    int px(double length) const;
    QFont font(double size = 13, QFont::Weight weight = QFont::Normal) const;
    QFont mono(double size = 12) const;
};

const Theme &theme();
/// `name` is light, dark or system. Widgets learn of it as a style change.
void chooseTheme(const QString &name, double zoom);
/// Best done once the widgets exist: under a style sheet, each change of parent restyles all that lies within.
void applyStyleSheet();

/// From resources/icons, in the text colour of whichever theme is current, or in `colour`.
QIcon icon(const QString &name, QColor Theme::*colour = &Theme::text);
void paintIcon(QPainter &painter, const QString &name, const QRectF &rect, const QColor &colour);
void paintRounded(QPainter &painter, const QRectF &rect, double radius, const QColor &fill, const QColor &border = {});

} // namespace spanreel
