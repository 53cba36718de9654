#include "models/finding_group_model.h"

#include "core/base/text.h"
#include "models/run_cells.h"
#include "models/strings.h"

#include <algorithm>

namespace spanreel {

FindingGroupModel::FindingGroupModel(const RunsModel &runs, const Filter &filter, QObject *parent)
    : RowModel(parent), m_runs(runs), m_filter(filter)
{
    connect(&runs, &RunsModel::listingChanged, this, &FindingGroupModel::update);
}

void FindingGroupModel::update()
{
    std::vector<Group> groups;
    for (const FindingGroup &group : m_runs.listing().groups)
        groups.push_back({group.kind, group.runs.size(), group.count});
    const auto movedTo = [&](int before) {
        const auto same = std::ranges::find(m_groups, groups[static_cast<std::size_t>(before)].kind, &Group::kind);
        return same == m_groups.end() ? -1 : static_cast<int>(same - m_groups.begin());
    };
    replaceRows(static_cast<int>(groups.size()), [&] { m_groups.swap(groups); }, movedTo);
    m_index = m_runs.listing().table.index;
}

FindingGroupModel::Row FindingGroupModel::rowAt(int row) const
{
    const Group &group = m_groups[static_cast<std::size_t>(row)];
    const std::string term = quotedTerm("finding:", group.kind->shown);
    const auto hasTerm = [&term](const std::vector<Term> &terms) {
        return std::ranges::count(terms, term, &Term::source) > 0;
    };
    // A tool and the step around it often fail with one name and one error.
    const QString subject = oneLine(group.kind->subject, 80);
    return {.subject = group.kind->key.starts_with("failed-step") ? tr("Step %1").arg(subject) : subject,
            .cause = oneLine(group.kind->cause),
            .runs = countedRuns(group.runs, m_runs.unit()),
            .times = qs(counted(group.count, "time")),
            .share = static_cast<double>(group.runs) / static_cast<double>(m_groups.front().runs),
            .isFailure = FindingGroup{group.kind}.isFailure(),
            .isChosen = std::ranges::any_of(m_filter.query().groups, hasTerm),
            .term = term};
}

QVariant FindingGroupModel::rowData(int row, int role) const
{
    if (role != Qt::DisplayRole && role != DetailRole)
        return {};
    const Row group = rowAt(row);
    return role == DetailRole ? QString(group.runs + ", " + group.times)
                              : QString(group.subject + " " + group.cause).trimmed();
}

} // namespace spanreel
