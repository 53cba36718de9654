#include "ui/common/text_cell.h"

#include <QPainter>

namespace spanreel {

int drawCell(QPainter &painter, const QRect &row, int from, int to, const QString &text, const QFont &font,
             const QColor &colour, Qt::Alignment side)
{
    if (text.isEmpty() || to <= from)
        return from;
    painter.setFont(font);
    painter.setPen(colour);
    // Shaping text is most of a frame's work, so what cannot fit is cut first.
    const qsizetype fitting = (to - from) / 4;
    const QString start = text.size() > fitting ? text.left(fitting) + "…" : text;
    const QString shown = painter.fontMetrics().elidedText(start, Qt::ElideRight, to - from);
    painter.drawText(QRect(from, row.top(), to - from, row.height()),
                     static_cast<int>(side | Qt::AlignAbsolute | Qt::AlignVCenter) | Qt::TextSingleLine, shown);
    return from + painter.fontMetrics().horizontalAdvance(shown);
}

} // namespace spanreel
