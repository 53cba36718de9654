#include "models/log_list_model.h"

#include "core/base/error.h"
#include "core/base/format.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>

namespace spanreel {
namespace {

QString bodyOf(const LogRow &row, const Lens &lens)
{
    try {
        const Log log = lens.log(row);
        const bool saysNothing = log.body.isEmpty() || log.body.text() == *row.name;
        return oneLine((saysNothing ? log.attributes : log.body).toString());
    } catch (const Error &error) {
        return qs(error.what());
    }
}

} // namespace

LogListModel::LogListModel(const Workspace &workspace, QObject *parent) : RowModel(parent), m_workspace(workspace)
{
    connect(&m_bodies, &LazyTexts::arrived, this, &LogListModel::refreshRows);
    connect(&workspace, &Workspace::redactionChanged, this, [this] {
        m_bodies.clear();
        refreshRows();
    });
}

void LogListModel::show(const std::shared_ptr<const SpanTree> &tree, int node)
{
    if (std::ranges::all_of(tree->traces(),
                            [&tree](const SpanTree::Trace &trace) { return tree->logsOf(trace).empty(); })) {
        m_job.cancel();
        replace(nullptr, {});
        return;
    }
    m_job.run(
        [tree, node](const std::stop_token &) {
            std::vector<const LogRow *> logs;
            if (node < 0)
                for (const SpanTree::Trace &trace : tree->traces())
                    std::ranges::copy(tree->logsOf(trace), std::back_inserter(logs));
            for (int inner = node; node >= 0 && inner < (*tree)[node].subtreeEnd; ++inner)
                std::ranges::copy(tree->logsOf(inner), std::back_inserter(logs));
            std::ranges::stable_sort(logs, {}, &LogRow::time);
            return logs;
        },
        [this, tree](std::vector<const LogRow *> logs) { replace(tree, std::move(logs)); });
}

void LogListModel::replace(std::shared_ptr<const SpanTree> tree, std::vector<const LogRow *> logs)
{
    replaceRows(
        static_cast<int>(logs.size()),
        [&] {
            m_tree.swap(tree);
            m_logs.swap(logs);
        },
        [&](int row) {
            const auto found = std::ranges::find(m_logs, logs[static_cast<std::size_t>(row)]);
            return found == m_logs.end() ? -1 : static_cast<int>(found - m_logs.begin());
        });
    Job::discard(std::move(tree));
    emit rowsUpdated();
}

QVariant LogListModel::rowData(int row, int role) const
{
    const LogRow *log = logAt(row);
    const bool isError = log->severity >= severityError;
    if (role == Qt::DisplayRole)
        return m_bodies.get(hashCombine(log->hash, log->place.checksum), 0, [&] {
            return [tree = m_tree, log, lens = m_workspace.lens()] { return bodyOf(*log, lens); };
        });
    if (role == DetailRole)
        return m_workspace.shown(
            dotted({fullTime(log->time).toStdString(), isError ? "" : std::string(severityName(log->severity)),
                    *log->name, log->place.origin->service}));
    return role == AlertRole && isError ? qs(severityName(log->severity)) : QVariant();
}

} // namespace spanreel
