#include "ui/flow/text_chunks.h"

#include "core/base/text.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

constexpr std::size_t npos = std::string_view::npos;
constexpr std::size_t chunkBytes = 2400;
constexpr int chunkLines = 60;
constexpr std::size_t bytesPerLine = 110;

/// The longest start with at most so many lines and bytes.
std::string_view head(std::string_view text, int lines, std::size_t bytes)
{
    text = utf8Prefix(text, bytes);
    std::size_t end = text.find('\n');
    while (--lines > 0 && end != npos)
        end = text.find('\n', end + 1);
    return text.substr(0, end);
}

} // namespace

std::vector<TextChunk> chunkText(std::string_view text)
{
    std::vector<TextChunk> chunks;
    for (bool continuesLine = false;;) {
        const std::string_view most = head(text, chunkLines, chunkBytes);
        if (most.size() == text.size()) {
            chunks.push_back({text, continuesLine});
            return chunks;
        }
        std::size_t cut = most.rfind("\n\n");
        if (cut == npos || cut < most.size() / 4)
            cut = text.substr(0, most.size() + 1).rfind('\n');
        const bool atLineEnd = cut != npos && cut > 0;
        if (!atLineEnd)
            cut = most.rfind(' ') == npos ? most.size() : most.rfind(' ') + 1;
        chunks.push_back({text.substr(0, cut), std::exchange(continuesLine, !atLineEnd)});
        text.remove_prefix(cut + (atLineEnd ? 1 : 0));
    }
}

std::vector<TextSection> splitAtFences(std::string_view markdown)
{
    std::vector<TextSection> sections;
    TextSection open;
    std::string_view fence;
    std::size_t start = 0;
    const auto close = [&](std::size_t end) {
        open.text = markdown.substr(std::min(start, end), end - std::min(start, end));
        if (open.isCode || !trimmed(open.text).empty())
            sections.push_back(open);
    };
    for (std::size_t at = 0; at < markdown.size();) {
        const std::size_t end = std::min(markdown.find('\n', at), markdown.size());
        const std::string_view line = trimmed(markdown.substr(at, end - at));
        const std::string_view marks = line.substr(
            0, line.starts_with("```") || line.starts_with("~~~") ? line.find_first_not_of(line.front()) : 0);
        const std::string_view info = trimmed(line.substr(marks.size()));
        if (open.isCode ? marks.starts_with(fence) && info.empty()
                        : !marks.empty() && !contains(info, "`") && info.size() < 60) {
            close(at > 0 ? at - 1 : 0);
            open = {{}, !open.isCode, info};
            fence = marks;
            start = end + 1;
        }
        at = end + 1;
    }
    close(markdown.size());
    return sections;
}

std::string_view foldedStart(std::string_view text, int lines)
{
    const auto bytes = static_cast<std::size_t>(lines) * bytesPerLine;
    return head(text, lines * 3 / 2, bytes * 3 / 2).size() == text.size() ? text : head(text, lines, bytes);
}

int guessLines(std::string_view text)
{
    return static_cast<int>(std::ranges::count(text, '\n')) + static_cast<int>(text.size() / bytesPerLine) + 1;
}

} // namespace spanreel
