#include "models/subject_list.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

using Key = std::tuple<std::int64_t, Nanos, std::uint32_t>;

bool hasTraces(const SubjectList &list)
{
    return list.content == SubjectList::Content::Traces;
}

std::size_t itemCount(const SubjectList &list)
{
    return hasTraces(list) ? list.overview->traces.size() : list.overview->conversations.size();
}

bool exists(const SubjectList &list, std::uint32_t item)
{
    return !hasTraces(list) || !list.overview->traces[item]->isEmpty();
}

Key keyOf(const SubjectList &list, std::uint32_t item)
{
    const Totals &totals = list.totalsOf(item);
    const std::array<std::int64_t, 5> keys{0, totals.start, -totals.duration(), -totals.usage.total(),
                                           -std::int64_t{totals.failures}};
    return {keys[static_cast<std::size_t>(list.order)], -totals.start, item};
}

std::vector<std::uint32_t> sorted(const SubjectList &list, std::vector<std::uint32_t> items)
{
    std::vector<Key> keys(items.size());
    std::ranges::transform(items, keys.begin(), [&list](std::uint32_t item) { return keyOf(list, item); });
    std::ranges::sort(keys);
    std::ranges::transform(keys, items.begin(), [](const Key &key) { return std::get<std::uint32_t>(key); });
    return items;
}

std::optional<std::uint32_t> latestOf(const SubjectList &list, const std::vector<std::uint32_t> &items)
{
    const auto last = std::ranges::max_element(items, {}, [&](std::uint32_t item) { return list.totalsOf(item).end; });
    return last == items.end() ? std::nullopt : std::optional(*last);
}

} // namespace

const Totals &SubjectList::totalsOf(std::uint32_t item) const
{
    return hasTraces(*this) ? overview->traces[item]->totals : *overview->conversations[item].totals;
}

void SubjectList::fill(const std::vector<bool> &passes)
{
    std::vector<std::uint32_t> items;
    for (std::uint32_t item = 0; item < passes.size(); ++item) {
        if (!exists(*this, item))
            continue;
        ++total;
        if (passes[item])
            items.push_back(item);
    }
    rows = sorted(*this, std::move(items));
    latest = latestOf(*this, rows);
}

void SubjectList::fillFrom(const SubjectList &earlier)
{
    const std::size_t count = itemCount(*this);
    if (!earlier.latest || earlier.overview->owner != overview->owner || earlier.content != content ||
        earlier.order != order || earlier.rows.size() != earlier.total) {
        fill(std::vector<bool>(count, true));
        return;
    }
    std::vector<std::uint32_t> changed =
        hasTraces(*this) ? overview->traces.changesSince(earlier.overview->traces)
                         : overview->conversations.items().changesSince(earlier.overview->conversations.items());
    std::vector<char> stays(std::max(count, itemCount(earlier)));
    std::fill_n(stays.begin(), count, 1);
    for (const std::uint32_t item : changed)
        stays[item] = 0;
    std::vector<std::uint32_t> kept = earlier.rows;
    std::erase_if(kept, [&stays](std::uint32_t item) { return stays[item] == 0; });
    std::erase_if(changed, [this](std::uint32_t item) { return !exists(*this, item); });
    changed = sorted(*this, std::move(changed));

    rows.reserve(kept.size() + changed.size());
    auto next = kept.begin();
    for (const std::uint32_t item : changed) {
        const auto place = std::ranges::lower_bound(next, kept.end(), keyOf(*this, item), {},
                                                    [this](std::uint32_t other) { return keyOf(*this, other); });
        rows.insert(rows.end(), next, place);
        rows.push_back(item);
        next = place;
    }
    rows.insert(rows.end(), next, kept.end());
    total = rows.size();

    if (stays[*earlier.latest] != 0)
        changed.push_back(*earlier.latest);
    latest = latestOf(*this, changed);
    if (!latest || totalsOf(*latest).end < earlier.totalsOf(*earlier.latest).end)
        latest = latestOf(*this, rows); // the one that was has lost records
}

} // namespace spanreel
