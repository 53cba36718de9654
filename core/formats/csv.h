#pragma once

#include "core/base/value.h"

namespace spanreel {

/// The first line of a table of spans or traces.
class CsvHeader {
public:
    /// Nothing unless the line is a list of at least three names, and one of them is a span's or a trace's id.
    static std::optional<CsvHeader> parse(std::string_view line);

    /// Without its line end. Nothing if `text` does not reach that.
    std::optional<std::size_t> lengthOfRow(std::string_view text) const;
    /// An object of the cells that are not empty, as text. Throws Error if the row does not fit the header.
    Value readRow(std::string_view row) const;

private:
    char m_separator = ',';
    std::vector<std::string> m_names;
};

} // namespace spanreel
