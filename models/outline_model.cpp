#include "models/outline_model.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "models/selection.h"
#include "models/strings.h"

#include <algorithm>

namespace spanreel {

OutlineModel::OutlineModel(const Selection &selection, QObject *parent) : RowModel(parent), m_selection(selection)
{
    connect(&selection, &Selection::storyChanged, this, &OutlineModel::load);
    connect(&m_job, &Job::finished, this, &OutlineModel::load);
}

void OutlineModel::load()
{
    if (!m_selection.timeline()) {
        m_loaded.reset();
        m_job.cancel();
        m_opened.clear();
        show({});
        return;
    }
    // What arrives meanwhile is picked up afterwards, so that a steady stream cannot starve the job.
    if (m_job.isRunning() || m_loaded == m_selection.timeline())
        return;
    m_loaded = m_selection.timeline();
    m_job.run([timeline = m_loaded, findings = m_selection.findings()](
                  const std::stop_token &) { return Outline{timeline, outlineOf(timeline->story(), findings)}; },
              [this](Outline outline) { show(std::move(outline)); });
}

void OutlineModel::show(Outline outline)
{
    setRows(foldOutline(outline.steps, m_opened), [&] { std::swap(m_outline, outline); });
    emit stepsChanged();
    Job::discard(std::make_shared<Outline>(std::move(outline)));
}

void OutlineModel::setRows(std::vector<OutlineRow> rows, const std::function<void()> &alsoSwap)
{
    const auto swap = [&] {
        m_rows.swap(rows);
        alsoSwap();
    };
    replaceRows(static_cast<int>(rows.size()), swap, [&](int row) {
        const auto found = std::ranges::find(m_rows, rows[static_cast<std::size_t>(row)].key, &OutlineRow::key);
        return found == m_rows.end() ? -1 : static_cast<int>(found - m_rows.begin());
    });
}

void OutlineModel::toggle(int row)
{
    if (rowAt(row).fold == OutlineRow::Fold::None)
        return;
    if (m_opened.erase(rowAt(row).key) == 0)
        m_opened.insert(rowAt(row).key);
    setRows(foldOutline(m_outline.steps, m_opened), [] {});
}

int OutlineModel::rowOfStep(int step) const
{
    int row = static_cast<int>(std::ranges::upper_bound(m_rows, step, {}, &OutlineRow::first) - m_rows.begin()) - 1;
    while (row >= 0 && rowAt(row).end <= step) // past the failures that a folded agent still shows
        --row;
    return row;
}

int OutlineModel::rowOfEntry(int entry) const
{
    const auto &steps = m_outline.steps;
    return rowOfStep(static_cast<int>(std::ranges::upper_bound(steps, entry, {}, &OutlineStep::entry) - steps.begin()) -
                     1);
}

int OutlineModel::rowOfNode(const NodeKey &node) const
{
    const int index = timeline() ? timeline()->story().tree->find(node) : -1;
    if (index < 0)
        return -1;
    const auto &steps = m_outline.steps;
    const auto run = std::ranges::find_if(
        steps, [index](const OutlineStep &step) { return step.kind == StepKind::Tool && step.node == index; });
    if (run != steps.end())
        return rowOfStep(static_cast<int>(run - steps.begin()));
    return rowOfEntry(timeline()->story().entryFor(index));
}

OutlineModel::Line OutlineModel::lineAt(int row) const
{
    const OutlineRow &folded = rowAt(row);
    const OutlineStep &first = stepAt(row);
    const std::span steps(m_outline.steps.begin() + folded.first,
                          m_outline.steps.begin() + (folded.isStretch ? folded.end : folded.first + 1));
    const OutlineStep &last = steps.back();
    Line line;
    line.number = first.number > 0 ? QString::number(first.number) : QString();
    if (first.number > 0 && last.number > first.number)
        line.number += "–" + QString::number(last.number);
    line.context = last.context ? qs(formatShortCount(*last.context)) : QString();
    Nanos time = 0;
    for (const OutlineStep &step : steps)
        time = later(time, step.duration.value_or(0));
    line.time = time > 0 ? qs(formatDuration(time)) : QString();
    if (folded.isStretch) {
        line.name = oneLine(describeStretch(steps));
        line.outcome = qs(counted(steps.size(), "tool call"));
        return line;
    }
    line.name = first.kind == StepKind::Agent ? tr("Agent %1").arg(oneLine(first.name)) : oneLine(first.name);
    line.text = oneLine(first.text);
    line.outcome = oneLine(first.outcome);
    line.remark = oneLine(first.remark);
    QStringList alerts;
    for (const std::string_view rule : first.findings)
        alerts << qs(rule).replace('-', ' ');
    line.alert = alerts.isEmpty() && first.failed ? tr("failed") : alerts.join(", ");
    return line;
}

QVariant OutlineModel::rowData(int row, int role) const
{
    if (role != Qt::DisplayRole && role != DetailRole && role != AlertRole)
        return {};
    const Line line = lineAt(row);
    if (role == Qt::DisplayRole)
        return (line.name + " " + line.text).trimmed();
    if (role == AlertRole)
        return line.alert;
    QStringList details{line.remark, line.outcome,
                        line.context.isEmpty() ? QString() : tr("%1 tokens in").arg(line.context), line.time,
                        rowAt(row).fold == OutlineRow::Fold::Closed ? tr("folded") : QString()};
    details.removeAll(QString());
    return details.join(" · ");
}

} // namespace spanreel
