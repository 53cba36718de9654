#pragma once

#include "core/api/api.h"

#include <string>
#include <vector>

namespace spanreel {

/// How a request differs from the call that was really made. It names things, and never quotes their values.
class Gaps {
public:
    /// Each call counts one more of `noun`.
    void notRecorded(std::string_view noun);
    void notCarried(Api api, std::string_view noun);
    void count(std::string_view heading, std::string_view noun);
    /// Adds to the names that are listed after `heading`.
    void list(std::string_view heading, std::string_view name);
    void add(std::string_view sentence);

    std::vector<std::string> sentences() const;

private:
    struct Item {
        std::string name;
        std::optional<std::size_t> count; ///< nothing for a name that is only listed
    };
    struct Line {
        std::string heading;
        std::vector<Item> items;
    };

    Line &line(std::string_view heading);
    Item &item(std::string_view heading, std::string_view name);

    std::vector<Line> m_lines;
};

} // namespace spanreel
