#include "ui/rerun/cards.h"

#include "core/api/blocks.h"
#include "core/api/tool_turns.h"
#include "core/base/format.h"
#include "core/base/text.h"
#include "models/strings.h"
#include "ui/flow/markdown.h"
#include "ui/flow/text_chunks.h"

#include <cmath>
#include <utility>

namespace spanreel {
namespace {

using Pieces = std::vector<DiffPiece>;

constexpr std::size_t cardBlockBytes = 2000;
constexpr int foldedCardLines = 12;
constexpr double cardPadding = 11;

void frame(Canvas &canvas, double top, bool isTop, bool isBottom, bool isMarked)
{
    canvas.y = std::round(canvas.y);
    canvas.slice({canvas.left, top, canvas.width(), canvas.y - top}, isTop, isBottom, theme().page,
                 isMarked ? theme().accent : theme().line);
}

std::string textOf(const Part *part)
{
    if (!part)
        return "";
    switch (part->type) {
    case PartType::Text: return part->content;
    case PartType::Reasoning: return part->content.empty() ? "[hidden reasoning]" : part->content;
    case PartType::ToolCall: return "→ " + part->name + " " + argumentsText(*part);
    case PartType::ToolResult: break;
    default: return "[" + nounFor(*part) + "]";
    }
    std::string text;
    for (const Part &piece : resultParts(*part))
        text += (text.empty() ? "" : "\n") + textOf(&piece);
    return text;
}

Style styleOf(PartType type)
{
    if (type == PartType::ToolCall || type == PartType::ToolResult)
        return codeStyle;
    return type == PartType::Text ? Style() : Style{.colour = &Theme::muted, .size = 12.5, .italic = true};
}

} // namespace

Card::Card(BlockWriter &writer, const Head &head) : m_writer(writer), m_isMarked(head.isMarked)
{
    writer.gap(10);
    writer.add(1, [head](Canvas &canvas) {
        const double top = std::exchange(canvas.y, canvas.y + Canvas::px(4));
        const double height = Canvas::px(22);
        double right = canvas.right - Canvas::px(cardPadding);
        Rich links({}, linkStyle);
        for (const auto &[label, action] : head.links)
            links.addLink(label, action);
        if (!head.links.empty())
            right = canvas.trailing(links, right, height) - Canvas::px(10);
        const double x = canvas.label({head.title, {.colour = head.colour, .size = 12, .bold = true}},
                                      canvas.left + Canvas::px(cardPadding), right, height) +
                         Canvas::px(10);
        if (!head.aside.isEmpty()) {
            const Rich aside(head.aside, quietStyle);
            canvas.label(aside, std::max(x, right - canvas.naturalWidth(aside) - 2), right, height);
        }
        canvas.y += height;
        frame(canvas, top, true, false, head.isMarked);
    });
}

Card::~Card()
{
    m_writer.add(0, [isMarked = m_isMarked](Canvas &canvas) {
        frame(canvas, std::exchange(canvas.y, canvas.y + Canvas::px(8)), false, true, isMarked);
    });
}

void Card::line(int lines, std::function<Rich()> make)
{
    m_writer.add(lines, [make = std::move(make), isMarked = m_isMarked](Canvas &canvas) {
        const double top = canvas.y;
        canvas.y +=
            canvas.wrap(make(), canvas.left + Canvas::px(cardPadding), canvas.right - Canvas::px(cardPadding)) + 2;
        frame(canvas, top, false, false, isMarked);
    });
}

void Card::note(const QString &text, QColor Theme::*colour)
{
    line(1, [text, colour] { return Rich(text, {.colour = colour, .size = 12.5}); });
}

void Card::pieces(const Pieces &all, const Style &style)
{
    Pieces block;
    std::size_t bytes = 0;
    const auto flush = [&] {
        line(static_cast<int>(std::exchange(bytes, 0) / 70) + 1,
             [shown = std::exchange(block, {}), style] { return diffText(shown, true, true, style); });
    };
    for (const DiffPiece &piece : all) {
        for (std::string_view rest = piece.text; !rest.empty();) {
            const std::string_view part = utf8Prefix(rest, cardBlockBytes);
            block.push_back({piece.type, std::string(part)});
            rest.remove_prefix(part.size());
            bytes += part.size();
            if (bytes >= cardBlockBytes - 4)
                flush();
        }
    }
    if (!block.empty())
        flush();
}

void Card::text(std::string_view before, std::string_view after, const Style &style)
{
    const std::uint64_t fold = m_writer.foldKey(++m_folds);
    if (before != after) {
        Pieces changes = diffWords(before, after);
        foldSameRuns(changes, 400);
        pieces(changes, style);
        return;
    }
    const std::string_view start = foldedStart(after, foldedCardLines);
    const bool isOpen = m_writer.isOpen(fold, false);
    pieces({{DiffPiece::Type::Same, std::string(isOpen ? after : start)}}, style);
    if (start.size() == after.size())
        return;
    const QString label = isOpen ? tr("Show less") : tr("Show all (%1)").arg(qs(formatBytes(after.size())));
    line(1, [=] { return Rich({}, linkStyle).addLink(label, setOpen(fold, !isOpen)); });
}

/// The nth text is compared with the nth text, and the nth call of a tool with the nth call of that tool.
void Card::parts(const std::vector<Part> &before, const std::vector<Part> &after)
{
    std::vector<const Part *> unmatched;
    for (const Part &part : before)
        unmatched.push_back(&part);
    for (const Part &part : after) {
        const auto isAlike = [&part](const Part *other) {
            return other->type == part.type && other->name == part.name;
        };
        const auto found = std::ranges::find_if(unmatched, isAlike);
        const Part *earlier = found == unmatched.end() ? nullptr : *found;
        if (earlier)
            unmatched.erase(found);
        // Reasoning is never the same twice, and does not count as a difference.
        text(textOf(part.type == PartType::Reasoning ? &part : earlier), textOf(&part), styleOf(part.type));
    }
    for (const Part *part : unmatched)
        if (part->type != PartType::Reasoning)
            text(textOf(part), "", styleOf(part->type));
}

} // namespace spanreel
