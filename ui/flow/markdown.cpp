#include "ui/flow/markdown.h"

#include "core/export/markdown_source.h"
#include "models/strings.h"

#include <md4c.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace spanreel {
namespace {

struct Cell {
    Rich text;
    Qt::Alignment alignment;
};

/// Gives each column its natural width; if they do not fit, the widest give way.
std::vector<double> columnWidths(const Canvas &canvas, const std::vector<std::vector<Cell>> &rows, double available,
                                 double padding)
{
    std::vector<double> widths(rows.front().size());
    for (const auto &row : rows)
        for (std::size_t column = 0; column < std::min(row.size(), widths.size()); ++column)
            widths[column] = std::max(widths[column], canvas.naturalWidth(row[column].text) + 2 * padding + 1);
    std::vector<double> sorted = widths;
    std::ranges::sort(sorted);
    for (std::size_t index = 0; index < sorted.size(); available -= sorted[index++]) {
        if (const double share = std::floor(available / static_cast<double>(sorted.size() - index));
            sorted[index] > share) {
            for (double &width : widths)
                width = std::min(width, share);
            break;
        }
    }
    return widths;
}

void drawTable(Canvas &canvas, const std::vector<std::vector<Cell>> &rows, double left)
{
    const double padding = Canvas::px(12);
    const std::vector<double> widths = columnWidths(canvas, rows, canvas.right - left - 1, padding);
    canvas.y += Canvas::px(3);
    for (const auto &row : rows) {
        const double top = std::exchange(canvas.y, canvas.y + Canvas::px(3));
        double height = 0;
        double x = left;
        for (std::size_t column = 0; column < std::min(row.size(), widths.size()); x += widths[column++]) {
            canvas.joinWith(column == 0 ? "\n" : "\t");
            height = std::max(height, canvas.wrap(row[column].text, x + padding, x + widths[column] - padding,
                                                  row[column].alignment));
        }
        canvas.y += height + Canvas::px(3);
        x = left;
        for (std::size_t column = 0; column < widths.size(); x += widths[column++])
            canvas.fill({x, top, widths[column] + 1, canvas.y - top + 1}, &row == rows.data() ? theme().code : QColor(),
                        0, theme().line);
    }
    canvas.y += Canvas::px(4);
}

class Renderer {
public:
    Renderer(Canvas &canvas, const Style &style) : m_canvas(canvas), m_styles{style} { m_text.base = style; }

    void run(const std::string &source)
    {
        MD_PARSER parser{};
        parser.flags = markdownFlags();
        parser.enter_block = call<&Renderer::enterBlock>;
        parser.leave_block = call<&Renderer::leaveBlock>;
        parser.enter_span = call<&Renderer::enterSpan>;
        parser.leave_span = call<&Renderer::leaveSpan>;
        parser.text = [](MD_TEXTTYPE type, const MD_CHAR *text, MD_SIZE size, void *self) {
            static_cast<Renderer *>(self)->add(type == MD_TEXT_BR || type == MD_TEXT_SOFTBR ? "\n" : qs({text, size}));
            return 0;
        };
        md_parse(source.data(), static_cast<MD_SIZE>(source.size()), &parser, this);
    }

private:
    template <auto method, class Type> static int call(Type type, void *detail, void *self)
    {
        (static_cast<Renderer *>(self)->*method)(type, detail);
        return 0;
    }

    void add(const QString &text) { m_text.add(text, m_styles.back()); }
    Style &push() { return m_styles.emplace_back(m_styles.back()); }
    double indent() const { return std::min(m_indent, m_canvas.width() / 2); }

    Rich takeText()
    {
        Rich text = std::exchange(m_text, {});
        text.base = m_styles.back();
        return text;
    }

    void flush()
    {
        if (m_text.text.isEmpty() && m_marker.isEmpty())
            return;
        m_canvas.y += std::exchange(m_gap, 0);
        if (!m_marker.isEmpty()) {
            const double x = m_canvas.left + indent();
            m_canvas.wrap({std::exchange(m_marker, {}), {.colour = &Theme::muted}}, x - Canvas::px(60),
                          x - Canvas::px(6), Qt::AlignRight);
            m_canvas.joinWith(" ");
        }
        m_canvas.paragraph(takeText(), indent());
    }

    void enterBlock(MD_BLOCKTYPE type, void *detail)
    {
        if (!m_text.text.isEmpty())
            flush();
        Style &style = push();
        switch (type) {
        case MD_BLOCK_H:
            style.bold = true;
            style.size += std::max(0.0, 5.0 - 1.5 * static_cast<MD_BLOCK_H_DETAIL *>(detail)->level);
            break;
        case MD_BLOCK_UL:
        case MD_BLOCK_OL:
            m_lists.push_back(type == MD_BLOCK_OL ? std::optional(static_cast<MD_BLOCK_OL_DETAIL *>(detail)->start)
                                                  : std::nullopt);
            m_indent += Canvas::px(24);
            break;
        case MD_BLOCK_LI: {
            const auto *item = static_cast<MD_BLOCK_LI_DETAIL *>(detail);
            std::optional<unsigned> &number = m_lists.back();
            if (item->is_task)
                m_marker = item->task_mark == ' ' ? "☐" : "☑";
            else
                m_marker = number ? QString::number((*number)++) + "." : "•";
            break;
        }
        case MD_BLOCK_QUOTE:
            m_canvas.y += std::exchange(m_gap, 0);
            m_quoteTops.push_back(m_canvas.y);
            m_indent += Canvas::px(14);
            style.colour = &Theme::muted;
            break;
        case MD_BLOCK_CODE: style = codeStyle; break;
        case MD_BLOCK_TH: style.bold = true; break;
        case MD_BLOCK_TR: m_table.emplace_back(); break;
        case MD_BLOCK_HR:
            m_canvas.fill({m_canvas.left, m_canvas.y + Canvas::px(8), m_canvas.width(), 1}, theme().line);
            m_canvas.y += Canvas::px(10);
            break;
        default: break;
        }
    }

    void leaveBlock(MD_BLOCKTYPE type, void *detail)
    {
        if (type == MD_BLOCK_TH || type == MD_BLOCK_TD) {
            const MD_ALIGN side = static_cast<MD_BLOCK_TD_DETAIL *>(detail)->align;
            const auto unlessRight = side == MD_ALIGN_CENTER ? Qt::AlignHCenter : Qt::AlignLeft;
            m_table.back().push_back({takeText(), side == MD_ALIGN_RIGHT ? Qt::AlignRight : unlessRight});
        }
        flush();
        if (type == MD_BLOCK_TABLE && !m_table.empty()) {
            drawTable(m_canvas, std::exchange(m_table, {}), m_canvas.left + indent());
        } else if (type == MD_BLOCK_UL || type == MD_BLOCK_OL) {
            m_lists.pop_back();
            m_indent -= Canvas::px(24);
        } else if (type == MD_BLOCK_QUOTE) {
            m_indent -= Canvas::px(14);
            m_canvas.fill({m_canvas.left + indent(), m_quoteTops.back(), 3, m_canvas.y - m_quoteTops.back()},
                          theme().line);
            m_quoteTops.pop_back();
        }
        if (m_lists.empty())
            m_gap = Canvas::px(type == MD_BLOCK_H ? 2 : 7);
        m_styles.pop_back();
    }

    void enterSpan(MD_SPANTYPE type, void *)
    {
        Style &style = push();
        style.italic = style.italic || type == MD_SPAN_EM;
        style.bold = style.bold || type == MD_SPAN_STRONG;
        style.struck = style.struck || type == MD_SPAN_DEL;
        if (type == MD_SPAN_CODE) {
            style = {.colour = style.colour, .size = 12.5, .mono = true, .background = &Theme::code};
        } else if (type == MD_SPAN_A) {
            style.colour = &Theme::accent;
            m_linkStart = m_text.text.size();
        } else if (type == MD_SPAN_IMG) {
            add("![");
        }
    }

    void addTitle(const MD_ATTRIBUTE &title)
    {
        if (title.size > 0)
            add(" (" + qs({title.text, title.size}) + ")");
    }

    void leaveSpan(MD_SPANTYPE type, void *detail)
    {
        if (type == MD_SPAN_IMG) {
            const MD_ATTRIBUTE &source = static_cast<MD_SPAN_IMG_DETAIL *>(detail)->src;
            add("](" + qs({source.text, source.size}) + ")");
            addTitle(static_cast<MD_SPAN_IMG_DETAIL *>(detail)->title);
        } else if (type == MD_SPAN_A) {
            const MD_ATTRIBUTE &target = static_cast<MD_SPAN_A_DETAIL *>(detail)->href;
            const auto url =
                std::make_shared<const std::string>(target.size > 0 ? std::string(target.text, target.size) : "");
            if (m_text.text.size() == m_linkStart)
                add(qs(*url));
            m_text.links.push_back(
                {m_linkStart, m_text.text.size() - m_linkStart, {.type = Action::Type::OpenUrl, .text = url}});
            addTitle(static_cast<MD_SPAN_A_DETAIL *>(detail)->title);
        }
        m_styles.pop_back();
    }

    Canvas &m_canvas;
    std::vector<Style> m_styles;
    Rich m_text;
    QString m_marker;
    double m_indent = 0;
    double m_gap = 0;
    qsizetype m_linkStart = 0;
    std::vector<std::optional<unsigned>> m_lists; ///< the next number of each open list
    std::vector<double> m_quoteTops;
    std::vector<std::vector<Cell>> m_table;
};

} // namespace

void drawMarkdown(Canvas &canvas, std::string_view markdown, const Style &style)
{
    Renderer(canvas, style).run(losslessMarkdown(displayed(markdown).toStdString()));
}

} // namespace spanreel
