#include "ui/flow/flow.h"

#include "models/job.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace spanreel {
namespace {

constexpr int endMargin = 10;
constexpr int deepestIndent = 8;
constexpr std::size_t drawingsKept = 400;

} // namespace

void Flow::setDocument(std::shared_ptr<const Document> document)
{
    std::unordered_map<std::uint64_t, int> indexOf;
    indexOf.reserve(document->blocks.size());
    std::vector<int> heights;
    for (const Block &one : document->blocks) {
        indexOf.emplace(one.key, static_cast<int>(heights.size()));
        heights.push_back(theme().px(20) * one.lines + theme().px(6));
    }
    int anchor = 0;
    int offset = 0;
    for (int old = 0; old < size(); ++old) {
        const auto found = indexOf.find(block(old).key);
        if (found == indexOf.end())
            continue;
        heights[static_cast<std::size_t>(found->second)] = m_heights[static_cast<std::size_t>(old)];
        if (old <= m_anchor && (m_anchor > 0 || m_offset > 0)) {
            anchor = found->second;
            offset = old == m_anchor ? m_offset : 0;
        }
    }
    m_anchor = anchor;
    m_offset = offset;
    m_heights = std::move(heights);
    m_drawings.clear();
    Job::discard(std::exchange(m_document, std::move(document)));
    setReplayPosition(m_position);
}

void Flow::setViewport(QSize size)
{
    if (size.width() != m_viewport.width())
        invalidate();
    m_viewport = size;
}

void Flow::setReplayPosition(std::optional<Nanos> position)
{
    m_position = position;
    m_hidden.assign(m_heights.size(), false);
    for (int index = 0; position && index < size(); ++index)
        m_hidden[static_cast<std::size_t>(index)] = !isVisible(index);
}

void Flow::invalidate(bool onlyMedia)
{
    std::erase_if(m_drawings, [&](const auto &kept) { return !onlyMedia || block(kept.first).hasMedia; });
}

BlockState Flow::stateOf(const Block &block) const
{
    if (!m_position || !m_document->timeline || block.entry < 0)
        return {};
    BlockState state{m_document->timeline->reveal(block.entry, *m_position)};
    Reveal &reveal = state.reveal;
    if (block.to > 0 && reveal.share < 1) {
        reveal.visible = reveal.visible && !reveal.waiting && reveal.share >= block.from;
        reveal.share =
            block.to > block.from ? std::clamp((reveal.share - block.from) / (block.to - block.from), 0.0, 1.0) : 1;
    } else if (reveal.share < 1) {
        reveal.share = 0; // a heading shows only whether its answer is whole
    }
    if (block.toolUse >= 0)
        state.phase = m_document->timeline->phase(block.toolUse, *m_position);
    reveal.visible = reveal.visible && (!block.awaitsResult || state.phase == ToolPhase::Done);
    return state;
}

double Flow::leftOf(int index) const
{
    return m_sideMargin + theme().px(18) * std::min(block(index).depth, deepestIndent);
}

Drawing Flow::draw(int index, bool measures) const
{
    const Block &drawn = block(index);
    Drawing drawing{.state = stateOf(drawn)};
    const double left = leftOf(index);
    const double right = std::max(left + 120, static_cast<double>(m_viewport.width() - m_sideMargin + 10));
    const double padding = drawn.inBubble ? theme().px(12) : 0;
    const auto continuesBubble = [&](int other) { return other >= 0 && other < size() && block(other).inBubble; };
    Canvas canvas(drawing, left + padding, right - padding, m_media, measures);
    const double top = index == 0 ? 4 : 0;
    canvas.y = top + (drawn.inBubble && !continuesBubble(index - 1) ? theme().px(6) : 0);
    drawn.draw(canvas);
    if (drawn.inBubble) {
        canvas.y = std::round(canvas.y) + (continuesBubble(index + 1) ? 0 : theme().px(8));
        canvas.slice({left, top, right - left, canvas.y - top}, !continuesBubble(index - 1),
                     !continuesBubble(index + 1), theme().bubble);
    }
    drawing.height = qRound(canvas.y);
    return drawing;
}

Drawing Flow::texts(int index) const
{
    return draw(index, false);
}

const Drawing &Flow::drawing(int index)
{
    const auto kept = m_drawings.find(index);
    if (kept != m_drawings.end() && kept->second.state == stateOf(block(index)))
        return kept->second;
    const Drawing &drawn = m_drawings[index] = draw(index, true);
    m_heights[static_cast<std::size_t>(index)] = drawn.height;
    return drawn;
}

int Flow::heightOf(int index)
{
    return m_hidden[static_cast<std::size_t>(index)] ? 0 : drawing(index).height;
}
int Flow::guessedHeight(int index) const
{
    return m_hidden[static_cast<std::size_t>(index)] ? 0 : m_heights[static_cast<std::size_t>(index)];
}

std::vector<Flow::Placed> Flow::settle()
{
    if (m_drawings.size() > drawingsKept)
        std::erase_if(m_drawings, [this](const auto &kept) {
            return std::abs(kept.first - m_anchor) > static_cast<int>(drawingsKept / 4);
        });
    std::vector<Placed> placed;
    for (int pass = 0; pass < 2 && size() > 0; ++pass) {
        while (m_offset < 0 && m_anchor > 0)
            m_offset += heightOf(--m_anchor);
        m_offset = std::max(m_offset, 0);
        while (m_anchor + 1 < size() && m_offset >= heightOf(m_anchor))
            m_offset -= heightOf(m_anchor++);
        placed.clear();
        int y = -m_offset;
        for (int index = m_anchor; index < size() && y < m_viewport.height(); y += heightOf(index++))
            if (heightOf(index) > 0)
                placed.push_back({index, y});
        const int emptyBelow = m_viewport.height() - y - endMargin;
        if (emptyBelow <= 0 || pass > 0)
            break;
        m_offset -= emptyBelow;
    }
    return placed;
}

void Flow::scrollBy(int distance)
{
    m_offset += distance;
}

void Flow::scrollTo(int index, int offset)
{
    m_anchor = std::clamp(index, 0, std::max(0, size() - 1));
    m_offset = offset;
}

void Flow::scrollToY(int y)
{
    for (m_anchor = 0; m_anchor + 1 < size() && y >= guessedHeight(m_anchor);)
        y -= guessedHeight(m_anchor++);
    m_offset = y;
}

int Flow::scrollY() const
{
    int y = m_offset;
    for (int index = 0; index < m_anchor; ++index)
        y += guessedHeight(index);
    return y;
}

int Flow::totalHeight() const
{
    int height = endMargin;
    for (int index = 0; index < size(); ++index)
        height += guessedHeight(index);
    return height;
}

} // namespace spanreel
