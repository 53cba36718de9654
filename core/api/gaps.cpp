#include "core/api/gaps.h"

#include "core/base/text.h"

#include <algorithm>

namespace spanreel {

Gaps::Line &Gaps::line(std::string_view heading)
{
    const auto found = std::ranges::find(m_lines, heading, &Line::heading);
    return found != m_lines.end() ? *found : m_lines.emplace_back(Line{std::string(heading), {}});
}

Gaps::Item &Gaps::item(std::string_view heading, std::string_view name)
{
    std::vector<Item> &items = line(heading).items;
    const auto found = std::ranges::find(items, name, &Item::name);
    return found != items.end() ? *found : items.emplace_back(Item{std::string(name), {}});
}

void Gaps::notRecorded(std::string_view noun)
{
    count("Not in the recording, so not sent", noun);
}

void Gaps::notCarried(Api api, std::string_view noun)
{
    count("Left out, as " + std::string(factsOf(api).title) + " cannot carry it", noun);
}

void Gaps::count(std::string_view heading, std::string_view noun)
{
    std::optional<std::size_t> &count = item(heading, noun).count;
    count = count.value_or(0) + 1;
}

void Gaps::list(std::string_view heading, std::string_view name)
{
    item(heading, excerpt(name, 60));
}

void Gaps::add(std::string_view sentence)
{
    line(sentence);
}

std::vector<std::string> Gaps::sentences() const
{
    std::vector<std::string> all;
    for (const auto &[heading, items] : m_lines) {
        std::string &sentence = all.emplace_back(heading);
        for (const Item &one : items)
            sentence.append(&one == items.data() ? ": " : ", ")
                .append(one.count ? counted(*one.count, one.name) : one.name);
        if (!items.empty())
            sentence += '.';
    }
    return all;
}

} // namespace spanreel
