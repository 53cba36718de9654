#include "models/facet_model.h"

#include "core/base/format.h"
#include "models/strings.h"

#include <algorithm>

namespace spanreel {

FacetModel::FacetModel(const RunsModel &runs, QObject *parent) : RowModel(parent), m_runs(runs)
{
    connect(&runs, &RunsModel::listingChanged, this, &FacetModel::update);
}

void FacetModel::update()
{
    std::vector<Row> rows;
    for (const Facet &facet : m_runs.listing().facets) {
        if (facet.choices.empty() && !m_runs.addedFacets().contains(qs(facet.attribute)))
            continue;
        rows.push_back({Row::Kind::Heading, oneLine(facet.title)});
        for (const Facet::Choice &choice : facet.choices)
            rows.push_back({Row::Kind::Choice, oneLine(choice.name),
                            qs(formatCount(static_cast<std::int64_t>(choice.runs))), choice.term, choice.isChosen});
        if (facet.choices.empty())
            rows.push_back(
                {Row::Kind::Remark, m_runs.listing().unread > 0 ? tr("Reading…") : tr("None of these has it")});
    }
    rows.push_back({Row::Kind::Another, tr("+ Another attribute…")});
    const auto movedTo = [&](int before) {
        const Row &old = rows[static_cast<std::size_t>(before)];
        const auto same = std::ranges::find_if(
            m_rows, [&old](const Row &row) { return row.text == old.text && row.term == old.term; });
        return same == m_rows.end() ? -1 : static_cast<int>(same - m_rows.begin());
    };
    replaceRows(static_cast<int>(rows.size()), [&] { m_rows.swap(rows); }, movedTo);
}

QVariant FacetModel::rowData(int row, int role) const
{
    switch (role) {
    case Qt::DisplayRole: return rowAt(row).text;
    case DetailRole: return rowAt(row).count;
    case AlertRole: return rowAt(row).isChosen ? tr("chosen") : QString();
    default: return {};
    }
}

} // namespace spanreel
