#include "core/export/csv.h"

#include "core/base/text.h"

namespace spanreel {
namespace {

std::string csvCell(const Value &value)
{
    std::string text = terminalSafe(value.toString());
    const std::string_view start = trimmed(text).substr(0, 1);
    if (value.isString() && ((!start.empty() && contains("=+-@", start)) || text.starts_with('\t')))
        text.insert(0, "'");
    if (text.find_first_of(",;\"\n\t") == std::string::npos)
        return text;
    std::string quoted = "\"";
    for (const char c : text)
        quoted.append(c == '"' ? 2 : 1, c);
    return quoted + '"';
}

} // namespace

std::string toCsv(const Value &blank, std::size_t count, const std::function<Value(std::size_t)> &rowAt)
{
    std::string csv;
    for (const auto &cell : blank.members())
        csv += (csv.empty() ? "" : ",") + csvCell(cell.key);
    csv += "\r\n";
    for (std::size_t row = 0; row < count; ++row) {
        const Value cells = rowAt(row);
        for (const auto &cell : cells.members())
            csv += (&cell == cells.members().data() ? "" : ",") + csvCell(cell.value);
        csv += "\r\n";
    }
    return csv;
}

} // namespace spanreel
