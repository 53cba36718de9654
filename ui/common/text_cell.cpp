#include "ui/common/text_cell.h"

#include <QCache>
#include <QCoreApplication>
#include <QPainter>
#include <QTextLayout>

namespace spanreel {
namespace {

struct CellText {
    QString text;
    QFont font;
    int width = 0;
    Qt::LayoutDirection direction = Qt::LeftToRight;

    bool operator==(const CellText &) const = default;
    friend std::size_t qHash(const CellText &cell, std::size_t seed) { return qHashMulti(seed, cell.text, cell.width); }
};

void layOutLine(QTextLayout &layout, const QString &text)
{
    layout.setText(text);
    layout.beginLayout();
    layout.createLine();
    layout.endLayout();
}

std::unique_ptr<QTextLayout> shapeCell(const CellText &cell)
{
    auto layout = std::make_unique<QTextLayout>(QString(), cell.font);
    QTextOption option;
    option.setTextDirection(cell.direction);
    option.setAlignment(Qt::AlignLeft | Qt::AlignAbsolute);
    option.setWrapMode(QTextOption::NoWrap);
    option.setFlags(QTextOption::IncludeTrailingSpaces);
    layout->setTextOption(option);
    layout->setCacheEnabled(true);
    QString line = cell.text;
    for (const QChar space : {QChar('\n'), QChar('\r'), QChar('\t'), QChar(QChar::LineSeparator)})
        line.replace(space, ' ');
    layOutLine(*layout, line);
    if (layout->lineAt(0).naturalTextWidth() > cell.width)
        layOutLine(*layout, QFontMetrics(cell.font).elidedText(line, Qt::ElideRight, cell.width));
    return layout;
}

/// Shaping text is most of a frame's work, and the next frame mostly has the same cells. Good until the next call.
const QTextLayout &shapedCell(const CellText &cell)
{
    constexpr int severalScreens = 2000;
    static QCache<CellText, QTextLayout> shaped(severalScreens);
    if (shaped.isEmpty())
        qAddPostRoutine([] { shaped.clear(); }); // fonts must not outlive the application
    if (!shaped.contains(cell))
        shaped.insert(cell, shapeCell(cell).release());
    return *shaped.object(cell);
}

} // namespace

int drawCell(QPainter &painter, const QRect &row, int from, int to, const QString &text, const QFont &font,
             const QColor &colour, Qt::Alignment side)
{
    if (text.isEmpty() || to <= from)
        return from;
    const int room = to - from;
    const qsizetype fitting = room / 4; // what cannot fit need not be shaped
    const QString start = text.size() > fitting ? text.left(fitting) + "…" : text;
    const QTextLine line = shapedCell({start, font, room, painter.layoutDirection()}).lineAt(0);
    const double spare = room - line.naturalTextWidth();
    double left = from;
    if (side.testFlag(Qt::AlignRight))
        left += spare;
    else if (side.testFlag(Qt::AlignHCenter))
        left += spare / 2;
    painter.setFont(font);
    painter.setPen(colour);
    line.draw(&painter, {left, row.top() + (row.height() - line.height()) / 2});
    return from + qRound(line.naturalTextWidth());
}

} // namespace spanreel
