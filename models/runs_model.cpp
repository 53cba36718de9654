#include "models/runs_model.h"

#include "models/row_model.h"
#include "models/run_cells.h"
#include "models/run_picks.h"
#include "models/settings.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

using Column = RunColumn::Kind;

} // namespace

RunsModel::RunsModel(const Workspace &workspace, const Filter &filter, QObject *parent)
    : QAbstractTableModel(parent), m_workspace(workspace), m_filter(filter), m_chosenColumns(Settings().runColumns()),
      m_addedFacets(Settings().runFacets())
{
    connect(&filter, &Filter::indexReplaced, this, &RunsModel::startOver);
    connect(&filter, &Filter::dataChanged, &m_job, &LatestJob::request);
    connect(&filter, &Filter::queryChanged, this, [this] {
        Job::discard(std::exchange(m_spans, nullptr));
        m_reading.stop(); // so that the runs which match are read first
        askAnew();
    });
    connect(&workspace, &Workspace::statusChanged, this, [this, wasLoading = false]() mutable {
        if (std::exchange(wasLoading, m_workspace.isLoading()) && !m_workspace.isLoading())
            m_job.request();
    });
    connect(&m_reading, &RunReading::progressed, &m_job, &LatestJob::request);
    connect(&m_reading, &RunReading::runRead, this,
            [this](const RunSet *set, std::uint32_t place, const DigestPtr &digest) {
                RunTable &table = m_listing.table;
                if (set != table.set.get())
                    return;
                table.digests[place] = digest;
                const auto row = static_cast<int>(std::ranges::find(table.order, place) - table.order.begin());
                if (row < m_rowCount)
                    emit dataChanged(index(row, 0), index(row, columnCount() - 1));
            });
    connect(&m_reading, &RunReading::failed, this, &RunsModel::failed);
    connect(&m_job, &Job::failed, this, &RunsModel::failed);
    startOver();
}

void RunsModel::startOver()
{
    m_foundColumns.clear();
    m_scoreColumns.clear();
    Job::discard(std::exchange(m_spans, nullptr));
    keepAttributes();
    replace({});
    askAnew();
}

void RunsModel::askAnew()
{
    m_isOutdated = true;
    m_job.restart();
    emit becameOutdated();
}

void RunsModel::keepAttributes()
{
    QStringList facets = QStringList{"user.id", "enduser.id"} + m_addedFacets;
    facets.removeDuplicates();
    m_request.facetAttributes.clear();
    for (const QString &key : facets)
        m_filter.index()->keepAttribute(m_request.facetAttributes.emplace_back(key.toStdString()));
    for (const QString &name : addedColumns())
        if (const RunColumn column = RunColumn::named(name.toStdString()); column.kind == Column::Attribute)
            m_filter.index()->keepAttribute(column.key);
    m_reading.stop();
}

void RunsModel::setWanted(bool isWanted)
{
    m_isWanted = isWanted;
    m_reading.stop();
    m_job.restart();
}

void RunsModel::setUnit(RunUnit unit)
{
    if (std::exchange(m_request.unit, unit) == unit)
        return;
    m_reading.stop();
    askAnew();
}

void RunsModel::setAddedColumns(const QStringList &names)
{
    m_chosenColumns = names;
    Settings().setRunColumns(names);
    keepAttributes();
    m_job.restart();
}

void RunsModel::setAddedFacets(const QStringList &keys)
{
    m_addedFacets = keys;
    Settings().setRunFacets(keys);
    keepAttributes();
    m_job.restart();
}

void RunsModel::sort(int column, Qt::SortOrder order)
{
    if (column < 0 || column >= columnCount() || std::pair(column, order) == sorting())
        return;
    m_request.sortedBy = m_columns[static_cast<std::size_t>(column)];
    m_request.isDescending = order == Qt::DescendingOrder;
    askAnew();
}

std::pair<int, Qt::SortOrder> RunsModel::sorting() const
{
    const auto column = std::ranges::find(m_columns, m_request.sortedBy);
    return {column == m_columns.end() ? -1 : static_cast<int>(column - m_columns.begin()),
            m_request.isDescending ? Qt::DescendingOrder : Qt::AscendingOrder};
}

void RunsModel::update()
{
    if (!m_isWanted)
        return;
    const FilteredData data = m_filter.data();
    if (m_spans && (m_spans->sharedOverview() != data.overview || m_listing.table.notes != data.notes))
        Job::discard(std::exchange(m_spans, nullptr));
    m_job.run([data, request = m_request,
               spans = m_spans](const std::stop_token &stop) { return listRuns(data, request, spans, stop); },
              [this](RunListing listing) {
                  m_spans = listing.table.set->unit() == RunUnit::Span ? listing.table.set : nullptr;
                  replace(std::move(listing));
                  // A file that is still loading needs both cores, and its runs may yet change.
                  if (!m_workspace.isLoading())
                      m_reading.readAll(m_filter.index(), m_listing.table);
              });
}

void RunsModel::replace(RunListing listing)
{
    emit listingAboutToChange();
    const bool isSameUnit = listing.table.set && listing.table.set->unit() == unit();
    const RunPicks picked = isSameUnit ? RunPicks(m_picks, m_listing.table) : RunPicks();
    m_picks.clear();
    const auto count = static_cast<int>(listing.table.size());
    if (count < m_rowCount) {
        beginRemoveRows({}, count, m_rowCount - 1);
        m_rowCount = count;
        endRemoveRows();
    }
    Job::discard(std::make_shared<RunListing>(std::exchange(m_listing, std::move(listing))));
    if (count > m_rowCount) {
        beginInsertRows({}, m_rowCount, count - 1);
        m_rowCount = count;
        endInsertRows();
    }
    noteFacets();
    arrangeColumns();
    if (count > 0)
        emit dataChanged(index(0, 0), index(count - 1, columnCount() - 1));
    emit headerDataChanged(Qt::Horizontal, titleColumn, titleColumn);
    picked.restore(m_picks, m_listing.table);
    m_isOutdated = false;
    emit listingChanged();
}

/// What was found stays, so that columns do not come and go with the filter.
void RunsModel::noteFacets()
{
    constexpr qsizetype mostFoundColumns = 3;
    for (const Facet &facet : m_listing.facets) {
        const QString name = qs(facet.score.empty() ? facet.attribute : RunColumn{Column::Score, facet.score}.name());
        if (!facet.score.empty() && !m_scoreColumns.contains(name))
            m_scoreColumns << name;
        if (!name.isEmpty() && !facet.choices.empty() && !m_foundColumns.contains(name) &&
            m_foundColumns.size() < mostFoundColumns)
            m_foundColumns << name;
    }
}

void RunsModel::arrangeColumns()
{
    std::vector<RunColumn> columns{{Column::Marks}, {Column::Run}, {Column::Start}};
    for (const QString &name : addedColumns())
        columns.push_back(RunColumn::named(name.toStdString()));
    for (const Column kind :
         {Column::Calls, Column::Tools, Column::Tokens, Column::Cost, Column::Duration, Column::Trouble})
        columns.push_back({kind});
    if (columns == m_columns)
        return;
    beginResetModel();
    m_columns = std::move(columns);
    endResetModel();
}

std::vector<int> RunsModel::pickedRows() const
{
    return rowsIn(m_picks.selection());
}

RunTable RunsModel::tableOf(const std::vector<int> &rows) const
{
    RunTable table = m_listing.table;
    table.order.clear();
    for (const int row : rows)
        table.order.push_back(m_listing.table.order[static_cast<std::size_t>(row)]);
    return table;
}

Subject RunsModel::subjectAt(int row) const
{
    const RunSet &set = *m_listing.table.set;
    const RunRow &run = m_listing.table.row(static_cast<std::size_t>(row));
    return set.unit() == RunUnit::Conversation ? Subject{.conversation = set.idOf(run)} : Subject{.trace = run.item};
}

std::optional<NodeKey> RunsModel::spanAt(int row) const
{
    return unit() == RunUnit::Span ? std::optional(m_listing.table.row(static_cast<std::size_t>(row)).span)
                                   : std::nullopt;
}

int RunsModel::rowOf(std::uint64_t key) const
{
    for (int row = 0; row < m_rowCount; ++row)
        if (keyAt(row) == key)
            return row;
    return -1;
}

QVariant RunsModel::data(const QModelIndex &index, int role) const
{
    if (!index.isValid())
        return {};
    const RunTable &table = m_listing.table;
    const auto position = static_cast<std::size_t>(index.row());
    const RunColumn &column = m_columns[static_cast<std::size_t>(index.column())];
    const bool isTitle = column.kind == Column::Run;
    if (role == Qt::DisplayRole && isTitle &&
        !table.index->isCurrent(*table.set, table.row(position), &table.digest(position), RunDigest::Depth::Story) &&
        m_isWanted)
        m_reading.readSoon(m_filter.index(), table.set, table.order[position]);
    switch (role) {
    case Qt::DisplayRole: return cellText(table, position, column);
    case Qt::ToolTipRole: return plainTip(cellTip(table, position, column));
    case Qt::TextAlignmentRole: return headerData(index.column(), Qt::Horizontal, role);
    case DetailRole: return isTitle ? oneLine(table.digest(position).answer) : QString();
    case AlertRole: return column.kind == Column::Trouble && table.row(position).totals->failures > 0;
    default: return {};
    }
}

QVariant RunsModel::headerData(int section, Qt::Orientation orientation, int role) const
{
    if (orientation != Qt::Horizontal || section < 0 || section >= columnCount())
        return {};
    const RunColumn &column = m_columns[static_cast<std::size_t>(section)];
    const bool holdsWords = column.kind == Column::Run || column.kind == Column::Attribute;
    switch (role) {
    case Qt::DisplayRole: return titleOfColumn(column, unit());
    case Qt::TextAlignmentRole:
        return static_cast<int>((holdsNumbers(column) ? Qt::AlignRight : Qt::AlignLeft) | Qt::AlignVCenter);
    case Qt::InitialSortOrderRole: return holdsWords ? Qt::AscendingOrder : Qt::DescendingOrder;
    default: return {};
    }
}

} // namespace spanreel
