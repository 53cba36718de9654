#include "core/export/markdown_source.h"

#include "core/base/text.h"

#include <md4c.h>
#include <re2/re2.h>

#include <algorithm>
#include <vector>

namespace spanreel {
namespace {

constexpr auto npos = std::string_view::npos;

/// The length of the quote and list markers with which a line starts.
std::size_t markersIn(std::string_view line)
{
    static const RE2 markers(R"((?:[ \t>]|[-*+][ \t]|\d{1,9}[.)][ \t])*)");
    re2::StringPiece rest(line.data(), line.size());
    RE2::Consume(&rest, markers);
    return line.size() - rest.size();
}

/// "```" of "```json"; empty if the text opens or closes no fence.
std::string_view fenceOf(std::string_view text)
{
    if (!text.starts_with("```") && !text.starts_with("~~~"))
        return {};
    const std::string_view fence = text.substr(0, text.find_first_not_of(text.front()));
    const bool isCodeSpan = text.front() == '`' && contains(text.substr(fence.size()), "`");
    return isCodeSpan ? std::string_view() : fence;
}

bool mayDefineLink(std::string_view text)
{
    const std::size_t close = text.find(']');
    return text.starts_with('[') && (close == npos || text.substr(close).starts_with("]:"));
}

bool isTableRule(std::string_view text)
{
    return contains(text, "|") && contains(text, "-") && text.find_first_not_of(" \t\r|:-") == npos;
}

/// The places of the bars between the cells of a row.
std::vector<std::size_t> dividersIn(std::string_view row)
{
    std::vector<std::size_t> dividers;
    const std::size_t last = row.find_last_not_of(" \t\r");
    for (std::size_t at = row.find('|', 1); at < last; at = row.find('|', at + 1))
        if (row[at - 1] != '\\')
            dividers.push_back(at);
    return dividers;
}

std::string withSurplusCellsJoined(std::string row, std::size_t columns)
{
    for (auto dividers = dividersIn(row); dividers.size() >= columns; dividers.pop_back())
        row.insert(dividers.back(), "\\");
    return row;
}

/// md4c 0.4 wants three dashes in each cell of a table's rule, where GitHub's Markdown takes one.
std::string lengthenedRule(std::string rule)
{
    static const RE2 dashes("-+");
    RE2::GlobalReplace(&rule, dashes, "---");
    return rule;
}

std::string withTagsEscaped(std::string_view text)
{
    static const RE2 tag(R"(<[A-Za-z][\w.+-]*[:@](?:[^/]|/[^/]))");
    std::string out;
    for (std::size_t at = text.find_first_of("`<"); at != npos; at = text.find_first_of("`<")) {
        std::size_t end = at + 1;
        out += text.substr(0, at);
        if (text[at] == '`') {
            const std::string_view ticks = text.substr(at, text.find_first_not_of('`', at) - at);
            const std::size_t close = text.find(ticks, at + ticks.size());
            end = (close == npos ? at : close) + ticks.size();
        } else if (re2::StringPiece rest(text.data() + at, text.size() - at); RE2::Consume(&rest, tag)) {
            out += '\\';
        }
        out += text.substr(at, end - at);
        text.remove_prefix(end);
    }
    return out.append(text);
}

} // namespace

unsigned markdownFlags()
{
    return MD_FLAG_NOHTML | MD_FLAG_TABLES | MD_FLAG_STRIKETHROUGH | MD_FLAG_TASKLISTS | MD_FLAG_NOINDENTEDCODEBLOCKS;
}

std::string losslessMarkdown(std::string_view markdown)
{
    std::string out;
    std::string_view openFence;
    std::size_t tableColumns = 0;
    while (!markdown.empty()) {
        const std::string_view line = markdown.substr(0, markdown.find('\n'));
        markdown.remove_prefix(std::min(line.size() + 1, markdown.size()));
        const std::string_view text = line.substr(markersIn(line));
        const std::string_view fence = fenceOf(text);
        if (!openFence.empty() || !fence.empty()) {
            if (openFence.empty())
                openFence = fence;
            else if (fence.starts_with(openFence) && trimmed(text) == fence)
                openFence = {};
            tableColumns = 0;
            out.append(line).append("\n");
            continue;
        }
        if (tableColumns == 0 && isTableRule(line)) {
            tableColumns = dividersIn(trimmed(line)).size() + 1;
            out += lengthenedRule(std::string(line)) + "\n";
            continue;
        }
        if (trimmed(text).empty())
            tableColumns = 0;
        const std::string safe = (mayDefineLink(text) ? "\\" : "") + withTagsEscaped(text);
        out += line.substr(0, line.size() - text.size());
        out += (tableColumns > 0 ? withSurplusCellsJoined(safe, tableColumns) : safe) + "\n";
    }
    return out;
}

} // namespace spanreel
