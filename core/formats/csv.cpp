#include "core/formats/csv.h"

#include "core/base/error.h"
#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

/// The place after the quote that closes the cell that opens at `open`, or npos.
std::size_t skipQuoted(std::string_view text, std::size_t open)
{
    for (std::size_t quote = text.find('"', open + 1); quote != std::string_view::npos;
         quote = text.find('"', quote + 2))
        if (!text.substr(quote).starts_with("\"\""))
            return quote + 1;
    return std::string_view::npos;
}

std::string unquoted(std::string_view quoted)
{
    std::string cell;
    for (std::size_t at = 1; at + 1 < quoted.size(); at += quoted[at] == '"' ? 2 : 1)
        cell += quoted[at];
    return cell;
}

/// Nothing if a quote is left open.
std::optional<std::vector<std::string>> cellsOf(std::string_view row, char separator)
{
    std::vector<std::string> cells;
    for (std::size_t start = 0; start <= row.size();) {
        start = std::min(row.find_first_not_of(' ', start), row.size());
        const std::size_t closed = row.substr(start).starts_with('"') ? skipQuoted(row, start) : start;
        if (closed == std::string_view::npos)
            return std::nullopt;
        const std::size_t end = std::min(row.find(separator, closed), row.size());
        cells.push_back(unquoted(row.substr(start, closed - start)).append(row.substr(closed, end - closed)));
        start = end + 1;
    }
    return cells;
}

} // namespace

std::optional<CsvHeader> CsvHeader::parse(std::string_view line)
{
    const auto namesId = [](const std::string &name) {
        return isOneOf(name, {"context.span_id", "span_id", "spanId", "trace_id", "traceId"});
    };
    if (!contains(line, "_id") && !contains(line, "Id"))
        return std::nullopt;
    for (const char separator : {',', '\t', ';'}) {
        CsvHeader header;
        header.m_separator = separator;
        header.m_names = cellsOf(line, separator).value_or(header.m_names);
        for (std::string &name : header.m_names)
            name = std::string(trimmed(name));
        if (header.m_names.size() >= 3 && std::ranges::any_of(header.m_names, namesId))
            return header;
    }
    return std::nullopt;
}

std::optional<std::size_t> CsvHeader::lengthOfRow(std::string_view text) const
{
    bool startsCell = true;
    for (std::size_t at = 0; at < text.size();) {
        const bool opensQuote = text[at] == '"' && startsCell;
        if (text[at] == '\n' || text[at] == '\r')
            return at;
        startsCell = text[at] == m_separator || (startsCell && text[at] == ' ');
        at = opensQuote ? skipQuoted(text, at) : at + 1;
    }
    return std::nullopt;
}

Value CsvHeader::readRow(std::string_view row) const
{
    auto cells = cellsOf(row, m_separator);
    if (!cells)
        throw Error("a quote in this row is never closed");
    if (cells->size() != m_names.size())
        throw Error("this row has " + counted(cells->size(), "cell") + ", and the header " +
                    std::to_string(m_names.size()));
    Value object = Value::object();
    for (std::size_t column = 0; column < m_names.size(); ++column)
        if (!(*cells)[column].empty() && !m_names[column].empty())
            object.slot(m_names[column]) = std::move((*cells)[column]);
    return object;
}

} // namespace spanreel
