#include "models/key_groups.h"

#include "core/base/text.h"
#include "models/strings.h"

#include <QHash>

#include <algorithm>

namespace spanreel {
namespace {

constexpr int deepest = 12;

/// Empty if the key cannot be split.
QString headOf(const QString &key)
{
    const qsizetype dot = key.indexOf('.');
    return dot > 0 && dot + 1 < key.size() ? key.left(dot) : QString();
}

std::optional<int> indexOf(const InspectorItem &row)
{
    bool isNumber = false;
    const int index = row.key.section('.', 0, 0).toInt(&isNumber);
    return isNumber ? std::optional(index) : std::nullopt;
}

void nest(std::vector<InspectorItem> &rows, int depth)
{
    QHash<QString, int> counts;
    for (const InspectorItem &row : rows)
        ++counts[headOf(row.key)];
    std::vector<InspectorItem> nested;
    QHash<QString, std::size_t> groups;
    for (InspectorItem &row : rows) {
        const QString head = headOf(row.key);
        if (head.isEmpty() || counts[head] < 2 || depth == deepest) {
            nested.push_back(std::move(row));
            continue;
        }
        if (!groups.contains(head)) {
            groups[head] = nested.size();
            nested.push_back(
                {.key = head, .text = qs(counted(static_cast<std::size_t>(counts[head]), "key")), .isKeyGroup = true});
        }
        row.key.remove(0, head.size() + 1);
        nested[groups[head]].children.push_back(std::move(row));
    }
    for (const std::size_t place : std::as_const(groups)) {
        InspectorItem &group = nested[place];
        nest(group.children, depth + 1);
        if (group.children.size() == 1) {
            InspectorItem only = std::move(group.children.front());
            only.key.prepend(group.key + ".");
            group = std::move(only);
        }
    }
    if (std::ranges::all_of(nested, [](const InspectorItem &row) { return indexOf(row).has_value(); }))
        std::ranges::stable_sort(nested, {}, indexOf);
    rows = std::move(nested);
}

} // namespace

void nestByKey(std::vector<InspectorItem> &rows)
{
    nest(rows, 0);
}

} // namespace spanreel
