#include "models/usage_model.h"

#include "core/base/text.h"
#include "core/export/usage_table.h"
#include "models/filter.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

void sortRows(std::vector<UsageRow> &rows, int column, Qt::SortOrder order)
{
    const auto key = [column](const UsageRow &row) {
        const Totals &totals = row.totals;
        const std::array<std::int64_t, 10> numbers{0,
                                                   totals.calls,
                                                   totals.failures,
                                                   totals.usage.input.value_or(-1),
                                                   totals.usage.cacheRead.value_or(-1),
                                                   totals.usage.output.value_or(-1),
                                                   totals.usage.reasoning.value_or(-1),
                                                   totals.cost ? toNanos(*totals.cost, second) : -1,
                                                   row.p50.value_or(-1),
                                                   row.p95.value_or(-1)};
        return std::pair(numbers[static_cast<std::size_t>(column)], std::string_view(row.name));
    };
    if (column >= 0)
        std::ranges::sort(rows, [&](const UsageRow &a, const UsageRow &b) {
            return order == Qt::AscendingOrder ? key(a) < key(b) : key(b) < key(a);
        });
}

UsageModel::Runs countRuns(const RunMatches &matches)
{
    UsageModel::Runs runs{matches.misses.size()};
    for (std::size_t row = 0; row < runs.all; ++row) {
        runs.counted += matches.has(row) ? 1 : 0;
        runs.failed += matches.has(row) && matches.set->rows()[row].totals->failures > 0 ? 1 : 0;
    }
    return runs;
}

} // namespace

UsageModel::UsageModel(const Workspace &workspace, const Filter &filter, QObject *parent)
    : QAbstractTableModel(parent), m_workspace(workspace), m_filter(filter)
{
    connect(&filter, &Filter::indexReplaced, this, [this] {
        m_titles.clear();
        m_runs = {};
        replace({});
        m_job.restart();
    });
    connect(&filter, &Filter::dataChanged, &m_job, &LatestJob::request);
    connect(&filter, &Filter::queryChanged, &m_job, &LatestJob::restart);
    connect(&m_titles, &LazyTexts::arrived, this, [this] {
        if (m_rowCount > 0)
            emit dataChanged(index(0, 0), index(m_rowCount - 1, 0));
    });
}

void UsageModel::setWanted(bool isWanted)
{
    m_isWanted = isWanted;
    m_job.restart();
}

void UsageModel::setGrouping(Grouping grouping, const std::string &attribute)
{
    m_request = {grouping, attribute};
    m_job.restart();
}

void UsageModel::sort(int column, Qt::SortOrder order)
{
    m_sortColumn = column;
    m_sortOrder = order;
    m_job.restart();
}

void UsageModel::update()
{
    if (!m_isWanted)
        return;
    m_job.run(
        [data = m_filter.data(), request = m_request, column = m_sortColumn,
         order = m_sortOrder](const std::stop_token &stop) mutable {
            const RunMatches matches = data.match(RunUnit::Conversation, stop);
            if (!data.query.groups.empty())
                request.conversations = matches.ids();
            UsageReport report = data.index->lens().usage(*data.index->store(), request, stop);
            sortRows(report.rows, column, order);
            return std::pair(std::move(report), countRuns(matches));
        },
        [this](std::pair<UsageReport, Runs> counted) {
            m_runs = counted.second;
            replace(std::move(counted.first));
        });
}

void UsageModel::replace(UsageReport report)
{
    const auto count = static_cast<int>(report.rows.size());
    if (count < m_rowCount) {
        beginRemoveRows({}, count, m_rowCount - 1);
        m_rowCount = count;
        endRemoveRows();
    }
    m_report = std::move(report);
    if (count > m_rowCount) {
        beginInsertRows({}, m_rowCount, count - 1);
        m_rowCount = count;
        endInsertRows();
    }
    if (count > 0)
        emit dataChanged(index(0, 0), index(count - 1, columnCount() - 1));
    emit headerDataChanged(Qt::Horizontal, 0, 2);
    emit reportChanged();
}

QString UsageModel::queryFor(int row) const
{
    // Not its key, which would put what is hidden in the search box.
    const std::string &name = m_report.rows[static_cast<std::size_t>(row)].name;
    if (name.empty())
        return {};
    const bool isAttribute = m_report.grouping == Grouping::Attribute;
    const std::string field =
        isAttribute ? attributeField(m_report.attribute) : std::string(groupingName(m_report.grouping)) + ":";
    // Quotes ask for the whole name, so that gpt-4o does not also find gpt-4o-mini.
    return isAttribute ? fieldQuery(field, name) : qs(quotedTerm(field, name));
}

QString UsageModel::nameOf(const UsageRow &row) const
{
    if (m_report.grouping != Grouping::Conversation)
        return oneLine(row.title());
    return m_titles.get(hashBytes(row.key), std::min(row.totals.calls, 3U),
                        [&] { return titleReader(m_workspace, row.key); });
}

QVariant UsageModel::data(const QModelIndex &index, int role) const
{
    if (role == Qt::TextAlignmentRole && index.isValid())
        return static_cast<int>((index.column() == 0 ? Qt::AlignLeft : Qt::AlignRight) | Qt::AlignVCenter);
    if (role != Qt::DisplayRole || !index.isValid())
        return {};
    const UsageRow &row = m_report.rows[static_cast<std::size_t>(index.row())];
    return index.column() == 0 && !row.name.empty() ? nameOf(row)
                                                    : qs(usageCells(row)[static_cast<std::size_t>(index.column())]);
}

QVariant UsageModel::headerData(int section, Qt::Orientation orientation, int role) const
{
    if (orientation != Qt::Horizontal || section < 0 || section >= columnCount())
        return {};
    if (role == Qt::TextAlignmentRole)
        return static_cast<int>((section == 0 ? Qt::AlignLeft : Qt::AlignRight) | Qt::AlignVCenter);
    if (role == Qt::InitialSortOrderRole)
        return section == 0 ? Qt::AscendingOrder : Qt::DescendingOrder;
    const bool countsOnlyCalls = m_report.grouping != Grouping::Tool && m_report.grouping != Grouping::Conversation;
    const QStringList names{m_report.attribute.empty() ? groupingTitle(m_report.grouping) : oneLine(m_report.attribute),
                            m_report.grouping == Grouping::Tool ? tr("Runs") : tr("Calls"),
                            countsOnlyCalls ? tr("Failed calls") : tr("Failures"),
                            tr("Input"),
                            tr("Cached"),
                            tr("Output"),
                            tr("Reasoning"),
                            tr("Cost"),
                            tr("p50"),
                            tr("p95")};
    return role == Qt::DisplayRole ? names[section] : QVariant();
}

QString UsageModel::groupingTitle(Grouping grouping)
{
    return QStringList{tr("Model"),   tr("Provider"),     tr("Agent"),    tr("Tool"),
                       tr("Service"), tr("Conversation"), tr("Attribute")}[static_cast<int>(grouping)];
}

} // namespace spanreel
