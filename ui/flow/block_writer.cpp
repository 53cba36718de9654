#include "ui/flow/block_writer.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "models/strings.h"
#include "ui/flow/markdown.h"
#include "ui/flow/text_chunks.h"

#include <algorithm>
#include <cmath>

namespace spanreel {
namespace {

std::string_view revealed(const Canvas &canvas, std::string_view text)
{
    return utf8Prefix(text, static_cast<std::size_t>(static_cast<double>(text.size()) * canvas.state().reveal.share));
}

void codeSlice(Canvas &canvas, double top, bool isTop, bool isBottom, bool onPage)
{
    canvas.y = std::round(canvas.y);
    canvas.slice({canvas.left, top, canvas.width(), canvas.y - top}, isTop, isBottom,
                 onPage ? theme().page : theme().code, theme().line);
}

} // namespace

Action setOpen(std::uint64_t fold, bool open)
{
    return {.type = Action::Type::SetOpen, .key = fold, .number = open ? 1 : 0};
}

void BlockWriter::begin(Block like)
{
    current = std::move(like);
    m_serial = 0;
}

std::uint64_t BlockWriter::foldKey(int number) const
{
    return hashCombine(~current.key, static_cast<std::uint64_t>(number));
}

Block &BlockWriter::add(int lines, std::function<void(Canvas &)> draw)
{
    Block &block = document.blocks.emplace_back(current);
    block.key = hashCombine(current.key, m_serial++);
    block.lines = lines;
    block.draw = std::move(draw);
    current.anchor = 0; // only an item's first block has it
    return block;
}

void BlockWriter::gap(int height)
{
    const std::uint64_t anchor = current.anchor;
    Block &block = add(0, [height](Canvas &canvas) { canvas.y += Canvas::px(height); });
    block.anchor = 0;
    current.anchor = anchor;
}

int BlockWriter::countMatches(std::string_view text) const
{
    std::size_t count = 0;
    for (const TextPattern &pattern : state.patterns)
        count += pattern.findAll(text).size();
    return static_cast<int>(count);
}

bool BlockWriter::isOpen(std::uint64_t fold, bool byDefault, std::string_view text) const
{
    if (const auto chosen = state.open.find(fold); chosen != state.open.end())
        return chosen->second;
    return byDefault || std::ranges::any_of(state.patterns, [text](const TextPattern &pattern) {
               return !text.empty() && pattern.find(text);
           });
}

void BlockWriter::paragraphs(const SharedText &owner, std::string_view text, const Style &style)
{
    for (const TextChunk &chunk : chunkText(text)) {
        add(guessLines(chunk.text), [owner, chunk, style,
                                     plain = state.mode != ViewState::Mode::Rendered](Canvas &canvas) {
            canvas.joinWith(chunk.continuesLine ? "" : "\n");
            const std::string_view shown = revealed(canvas, chunk.text);
            if (plain) {
                canvas.paragraph({displayed(shown), style});
                return;
            }
            canvas.y += chunk.text.starts_with('\n') ? Canvas::px(6) : 0;
            drawMarkdown(canvas, shown, style);
        }).matches = countMatches(chunk.text);
    }
}

void BlockWriter::prose(const SharedText &text, const Style &style, std::uint64_t fold, int foldedLines)
{
    const std::string_view start = foldedStart(*text, foldedLines);
    const bool open = isOpen(fold, false, std::string_view(*text).substr(start.size()));
    const std::string_view shown = open ? std::string_view(*text) : start;
    for (const TextSection &section :
         state.mode == ViewState::Mode::Rendered ? splitAtFences(shown) : std::vector{TextSection{shown}}) {
        if (!section.isCode) {
            paragraphs(text, section.text, style);
        } else if (!section.text.empty()) {
            gap(5);
            code({.text = text,
                  .part = section.text,
                  .language = std::string(section.language),
                  .caption = section.language.empty() ? tr("code") : oneLine(section.language)},
                 0);
            gap(3);
        }
    }
    if (start.size() < text->size())
        showAll(fold, open, *text, nullptr);
}

void BlockWriter::code(const Code &code, std::uint64_t fold)
{
    const std::string_view whole = code.part.empty() ? std::string_view(*code.text) : code.part;
    const std::string_view start = code.foldedLines > 0 ? foldedStart(whole, code.foldedLines) : whole;
    const bool folds = start.size() < whole.size();
    const bool open = folds && isOpen(fold, false, whole.substr(start.size()));
    const auto chunks = chunkText(open ? whole : start);
    for (const TextChunk &chunk : chunks) {
        const bool isFirst = &chunk == chunks.data();
        const bool isLast = &chunk == &chunks.back() && !folds;
        add(guessLines(chunk.text), [code, whole, chunk, isFirst, isLast](Canvas &canvas) {
            const double top = canvas.y;
            const double padding = Canvas::px(12);
            if (isFirst && !code.opensBox)
                canvas.fill({canvas.left, top, canvas.width(), 1}, theme().line);
            canvas.y += isFirst ? Canvas::px(5) : 0;
            double right = canvas.right - padding;
            if (isFirst) {
                Rich corner(code.caption, {.colour = &Theme::muted, .size = 11});
                corner.addLink(tr("Copy"),
                               {.type = Action::Type::Copy,
                                .text = whole.size() == code.text->size() ? code.text : shareText(std::string(whole))});
                const double cornerStart = canvas.trailing(corner, right, Canvas::px(18)) - padding;
                // In a narrow view the caption gets a line of its own.
                if (cornerStart - canvas.left > Canvas::px(360))
                    right = cornerStart;
                else
                    canvas.y += Canvas::px(18);
            }
            canvas.joinWith(chunk.continuesLine ? "" : "\n");
            canvas.y += canvas.wrap(highlighted(displayed(revealed(canvas, chunk.text)), code.language),
                                    canvas.left + padding, right) +
                        (isLast ? Canvas::px(6) : 0);
            codeSlice(canvas, top, isFirst && code.opensBox, isLast && code.closesBox, code.onPage);
        }).matches = countMatches(chunk.text);
    }
    if (folds)
        showAll(fold, open, whole, &code);
}

void BlockWriter::showAll(std::uint64_t fold, bool open, std::string_view text, const Code *box)
{
    const QString label = open ? tr("Show less") : tr("Show all (%1)").arg(qs(formatBytes(text.size())));
    add(1, [=, inBox = box != nullptr, closes = box && box->closesBox, onPage = box && box->onPage](Canvas &canvas) {
        const double top = canvas.y;
        const Rich link = Rich({}, linkStyle).addLink(label, setOpen(fold, !open));
        canvas.trailing(link, canvas.left + (inBox ? Canvas::px(12) : 0) + canvas.naturalWidth(link), Canvas::px(24));
        canvas.y += Canvas::px(26);
        if (inBox)
            codeSlice(canvas, top, false, closes, onPage);
    });
}

Block &BlockWriter::foldRow(std::uint64_t fold, bool open, const QString &title, QColor Theme::*colour,
                            const QString &preview, const QString &aside)
{
    return add(1, [=](Canvas &canvas) {
        const double height = Canvas::px(22);
        const double x = canvas.lineIcon(open ? "chevron-down" : "chevron-right", canvas.left - Canvas::px(3), height,
                                         theme().muted);
        const double end = aside.isEmpty() || canvas.width() < Canvas::px(420)
                               ? canvas.right
                               : canvas.trailing({aside, quietStyle}, canvas.right, height) - Canvas::px(24);
        Rich row(title, {.colour = colour, .size = 12, .bold = true});
        row.add(preview.isEmpty() ? QString() : "  " + preview, quietStyle);
        const double right = canvas.label(row, x, end, height);
        canvas.control({canvas.left - 4, canvas.y, right - canvas.left + 8, height}, setOpen(fold, !open), title);
        canvas.y += height;
    });
}

void BlockWriter::remark(const QString &iconName, const QString &text, QColor Theme::*colour)
{
    add(1, [=](Canvas &canvas) {
        canvas.y += 2;
        const double x = canvas.lineIcon(iconName, canvas.left, Canvas::px(18), theme().*colour);
        canvas.y += canvas.wrap({text, {.colour = colour, .size = 12}}, x + 2, canvas.right) + 2;
    }).matches = countMatches(text.toStdString());
}

} // namespace spanreel
