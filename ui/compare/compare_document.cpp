#include "ui/compare/compare_document.h"

#include "core/base/format.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "models/strings.h"
#include "ui/flow/markdown.h"

#include <utility>

namespace spanreel {
namespace {

template <class Pointer> DiffPiece::Type pieceType(const Pointer &before, const Pointer &after)
{
    if (!after)
        return DiffPiece::Type::Removed;
    return before ? DiffPiece::Type::Same : DiffPiece::Type::Added;
}

using Change = ComparedStep::Change;
using Pieces = std::vector<DiffPiece>;
constexpr std::size_t blockBytes = 2000;
constexpr std::size_t mostKeys = 200;
constexpr std::size_t shortResult = 200;

class CompareWriter {
    Q_DECLARE_TR_FUNCTIONS(CompareWriter)
public:
    CompareWriter(BlockWriter &writer, const Comparison &comparison)
        : m_writer(writer), m_comparison(comparison), m_steps(comparison.steps)
    {
    }

    void write()
    {
        std::uint64_t difference = 0;
        for (std::size_t index = 0; index < m_steps.size(); ++index) {
            // One equal step stays in view on each side of a difference.
            std::size_t foldable = 0;
            while (isSame(index + foldable) && isSame(index + foldable + 1, true) && (index == 0 || isSame(index - 1)))
                ++foldable;
            if (foldable > 1 && index >= m_foldEnd) {
                m_foldEnd = index + foldable;
                const bool open = m_writer.isOpen(index + 1, false);
                m_writer.begin({.key = ~index});
                m_writer.gap(8);
                m_writer.foldRow(index + 1, open, qs(counted(foldable, "equal step")), &Theme::muted, {});
                if (!open) {
                    index = m_foldEnd - 1;
                    continue;
                }
            }
            m_writer.begin({.key = index, .anchor = isSame(index) ? 0 : ++difference});
            step(m_steps[index], ~index);
        }
    }

private:
    bool isSame(std::size_t index, bool pastTheEnd = false) const
    {
        return index < m_steps.size() ? m_steps[index].change == Change::Same : pastTheEnd;
    }

    static std::pair<double, double> side(const Canvas &canvas, bool isRight)
    {
        const double middle = (canvas.left + canvas.right) / 2;
        return isRight ? std::pair(middle + 14, canvas.right) : std::pair(canvas.left, middle - 14);
    }

    static void divide(Canvas &canvas, double top)
    {
        canvas.fill({(canvas.left + canvas.right) / 2, top, 1, canvas.y - top}, theme().line);
    }

    void step(const ComparedStep &step, std::uint64_t fold)
    {
        const RunStep *before = m_comparison.before(step);
        const RunStep *after = m_comparison.after(step);
        const RunStep &either = before ? *before : *after;
        auto colour = &Theme::muted;
        if (either.kind == role::user)
            colour = &Theme::accent;
        else if (either.kind == role::assistant)
            colour = &Theme::model;
        else if (either.kind.starts_with("tool "))
            colour = &Theme::tool;
        else if (either.kind == "error")
            colour = &Theme::error;
        m_writer.add(1, [label = oneLine(either.label(), 100), colour, change = step.change](Canvas &canvas) {
            const double top = std::exchange(canvas.y, canvas.y + Canvas::px(8));
            for (const bool isRight : {false, true}) {
                const auto [from, to] = side(canvas, isRight);
                if (change == (isRight ? Change::Removed : Change::Added))
                    continue;
                const double x = canvas.label({label, {.colour = colour, .size = 12, .bold = true}}, from,
                                              to - Canvas::px(90), Canvas::px(22));
                const QString onlyHere = isRight ? tr("only in B") : tr("only in A");
                if (change != Change::Same)
                    canvas.pill(change == Change::Changed ? tr("changed") : onlyHere, &Theme::agent, x + Canvas::px(8),
                                Canvas::px(22));
            }
            canvas.y += Canvas::px(24);
            divide(canvas, top);
        });
        if (step.change != Change::Changed) {
            const auto type = pieceType(before, after);
            const std::string whole = either.content.toString();
            const bool isLoneResult = type != DiffPiece::Type::Same && either.kind == "tool result";
            if (isLoneResult && whole.size() > shortResult && !resultRow(whole, type, fold))
                return;
            const bool isLongJson = !either.content.isString() && whole.size() > 80;
            text({{type, isLongJson ? toPrettyJson(either.content) : whole}}, !either.content.isString());
            return;
        }
        const auto changes = diffKeys(before->content, after->content);
        for (const KeyChange &change : std::span(changes).first(std::min(changes.size(), mostKeys))) {
            const auto &[path, old, fresh] = change;
            Pieces pieces = diffWords(change.spell(old), change.spell(fresh));
            const auto pathType = pieceType(old, fresh);
            if (!path.empty())
                pieces.insert(pieces.begin(), {pathType, path + ": "});
            text(std::move(pieces), !path.empty());
        }
        if (changes.size() > mostKeys)
            m_writer.remark("info", tr("%1 more keys differ.").arg(changes.size() - mostKeys), &Theme::muted);
    }

    /// A result that only one run has is folded to its start. Gives whether it is open.
    bool resultRow(const std::string &result, DiffPiece::Type type, std::uint64_t fold)
    {
        const bool isOpen = m_writer.isOpen(fold, false);
        if (!isOpen)
            text({{type, excerpt(result, shortResult / 2)}}, true);
        m_writer.foldRow(fold, isOpen, tr("Whole result"), &Theme::muted, qs(formatBytes(result.size())));
        return isOpen;
    }

    /// In blocks of a size that is quick to lay out, each level on both sides.
    void text(Pieces pieces, bool isCode)
    {
        foldSameRuns(pieces, 240);
        Pieces block;
        std::size_t bytes = 0;
        const auto flush = [&] {
            m_writer.add(static_cast<int>(std::exchange(bytes, 0) / 70) + 1, [shown = std::exchange(block, {}),
                                                                              isCode](Canvas &canvas) {
                double height = 0;
                for (const bool isRight : {false, true})
                    height =
                        std::max(height, canvas.wrap(diffText(shown, !isRight, isRight, isCode ? codeStyle : Style()),
                                                     side(canvas, isRight).first, side(canvas, isRight).second));
                divide(canvas, std::exchange(canvas.y, canvas.y + height + 2));
            });
        };
        for (const DiffPiece &piece : pieces) {
            for (std::string_view rest = piece.text; !rest.empty();) {
                const std::string_view part = utf8Prefix(rest, blockBytes);
                block.push_back({piece.type, std::string(part)});
                rest.remove_prefix(part.size());
                if (bytes += part.size(); bytes >= blockBytes - 4)
                    flush();
            }
        }
        if (!block.empty())
            flush();
    }

    BlockWriter &m_writer;
    const Comparison &m_comparison;
    const std::vector<ComparedStep> &m_steps;
    std::size_t m_foldEnd = 0;
};

} // namespace

void writeComparison(BlockWriter &writer, const Comparison &comparison)
{
    CompareWriter(writer, comparison).write();
}

} // namespace spanreel
