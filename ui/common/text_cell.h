#pragma once

#include <QColor>
#include <QFont>
#include <QRect>

class QPainter;

namespace spanreel {

/// Draws one line of text between two places of a row, cut to fit, and gives where it ends.
int drawCell(QPainter &painter, const QRect &row, int from, int to, const QString &text, const QFont &font,
             const QColor &colour, Qt::Alignment side = Qt::AlignLeft);

} // namespace spanreel
