#pragma once

#include "ui/flow/block.h"
#include "ui/theme/theme.h"

#include <QTextLayout>

namespace spanreel {

class MediaStore;

struct Style {
    QColor Theme::*colour = &Theme::text;
    double size = 13.5;
    bool bold = false;
    bool italic = false;
    bool mono = false;
    bool struck = false;
    QColor Theme::*background = nullptr;
};

constexpr Style quietStyle{.colour = &Theme::muted, .size = 12};
constexpr Style linkStyle{.colour = &Theme::accent, .size = 12};
constexpr Style codeStyle{.size = 12, .mono = true};

/// Styled text. It is never parsed as markup.
struct Rich {
    struct Link {
        qsizetype start;
        qsizetype length;
        Action action;
    };

    Rich() = default;
    Rich(const QString &first, const Style &style) : base(style) { add(first, style); }
    Rich &add(const QString &more, const Style &style);
    Rich &addLink(const QString &label, Action action);
    void format(qsizetype start, qsizetype length, const Style &style);

    Style base;
    QString text;
    QList<QTextLayout::FormatRange> formats;
    std::vector<Link> links;
};

/// Trace content as a view may show it: with control characters made visible.
QString displayed(std::string_view text);

/// A block, laid out.
struct Drawing {
    struct Run {
        std::unique_ptr<QTextLayout> layout;
        QRectF rect;
        QString joiner; ///< what stands before it when copied
        bool isContent = true;
    };
    struct Control {
        QRectF rect;
        Action action;
        QString label;
    };

    int height = 0;
    BlockState state;
    std::vector<std::function<void(QPainter &)>> shapes;
    std::vector<Run> runs;
    std::vector<Control> controls;
};

/// What a block draws on, from `y` downwards between `left` and `right`.
class Canvas {
public:
    /// Without `measures`, only the texts are collected, for copying.
    Canvas(Drawing &drawing, double left, double right, MediaStore *media, bool measures)
        : left(left), right(right), media(media), m_drawing(drawing), m_measures(measures)
    {
    }

    const BlockState &state() const { return m_drawing.state; }
    double width() const { return right - left; }
    static double px(double length) { return theme().px(length); }
    double naturalWidth(const Rich &text) const;

    /// Wraps the text between `from` and `to` at `y`, and gives its height. It does not move `y`.
    double wrap(const Rich &text, double from, double to, Qt::Alignment alignment = {});
    void paragraph(const Rich &text, double indent = 0) { y += wrap(text, left + indent, right); }
    /// One line of `height` at `y`, cut to end by `to`. Gives the x at which it ends.
    double label(Rich text, double from, double to, double height);
    /// Likewise, ending at `to`. Gives the x at which it starts. Such controls are left out when copying.
    double trailing(const Rich &text, double to, double height);
    /// A rounded label; gives the x at which it ends.
    double pill(const QString &text, QColor Theme::*colour, double from, double height);
    /// What stands before the next text when copied, in place of a newline.
    void joinWith(const QString &joiner) { m_joiner = joiner; }

    void fill(const QRectF &rect, const QColor &colour, double radius = 0, const QColor &border = {});
    /// A part of a rounded box that may go on in the blocks above and below.
    void slice(const QRectF &rect, bool isTop, bool isBottom, const QColor &colour, const QColor &border = {});
    void icon(const QString &name, const QRectF &rect, const QColor &colour);
    /// An icon at `x`, in the middle of a line of `height` at `y`. Gives the x after it.
    double lineIcon(const QString &name, double x, double height, const QColor &colour);
    void image(const QRectF &rect, const QImage &picture);
    void control(const QRectF &rect, Action action, const QString &label);

    double left;
    double right;
    double y = 0;
    MediaStore *media;

private:
    Drawing::Run &addRun(const Rich &text, double from, double top, double width, bool wraps, Qt::Alignment alignment);

    Drawing &m_drawing;
    bool m_measures;
    QString m_joiner = "\n";
};

} // namespace spanreel
