#include "models/usage_model.h"

#include "core/base/text.h"
#include "core/export/usage_table.h"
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

} // namespace

UsageModel::UsageModel(const Workspace &workspace, QObject *parent)
    : QAbstractTableModel(parent), m_workspace(workspace)
{
    connect(&workspace, &Workspace::replaced, this, [this] {
        m_job.cancel();
        m_titles.clear();
        replace({});
    });
    connect(&workspace, &Workspace::overviewChanged, this, &UsageModel::update);
    connect(&workspace, &Workspace::redactionChanged, this, [this] {
        m_titles.clear();
        m_job.cancel();
        replace({});
        update();
    });
    connect(&m_titles, &LazyTexts::arrived, this, [this] {
        if (m_rowCount > 0)
            emit dataChanged(index(0, 0), index(m_rowCount - 1, 0));
    });
    connect(&m_job, &Job::finished, this, [this] {
        if (m_stale)
            update();
    });
}

void UsageModel::setActive(bool active)
{
    m_active = active;
    update();
}

void UsageModel::setGrouping(Grouping grouping)
{
    m_grouping = grouping;
    update();
}

void UsageModel::sort(int column, Qt::SortOrder order)
{
    m_sortColumn = column;
    m_sortOrder = order;
    update();
}

void UsageModel::update()
{
    m_stale = m_job.isRunning();
    if (m_stale || !m_active)
        return;
    m_job.run(
        [store = m_workspace.store(), grouping = m_grouping, column = m_sortColumn, order = m_sortOrder,
         lens = m_workspace.lens()](const std::stop_token &stop) {
            UsageReport report = lens.usage(*store, grouping, stop);
            sortRows(report.rows, column, order);
            return report;
        },
        [this](UsageReport report) { replace(std::move(report)); });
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
    emit headerDataChanged(Qt::Horizontal, 0, 1);
    emit reportChanged();
}

QString UsageModel::queryFor(int row) const
{
    const std::string &name = m_report.rows[static_cast<std::size_t>(row)].key;
    // Quotes ask for the whole name, so that gpt-4o does not also find gpt-4o-mini.
    return name.empty() ? QString() : fieldQuery(std::string(groupingName(m_report.grouping)) + ":", name, true);
}

QString UsageModel::nameOf(const UsageRow &row) const
{
    if (m_report.grouping != Grouping::Conversation)
        return oneLine(row.name);
    return m_titles.get(hashBytes(row.key), std::min(row.totals.calls, 3U), [&] {
        return
            [store = m_workspace.store(), overview = m_workspace.overview(), id = row.key, lens = m_workspace.lens()] {
                const ConversationSummary *conversation = overview->conversation(id);
                return conversation ? shortTitle(lens.title(*store, *conversation)) : shortTitle(lens.words(id));
            };
    });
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
    const QStringList names{groupingTitle(m_report.grouping),
                            m_report.grouping == Grouping::Tool ? tr("Runs") : tr("Calls"),
                            tr("Errors"),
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
    return QStringList{
        tr("Model"), tr("Provider"), tr("Agent"), tr("Tool"), tr("Service"), tr("Conversation")}[static_cast<int>(
        grouping)];
}

} // namespace spanreel
