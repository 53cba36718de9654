#include "ui/usage/usage_view.h"

#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/export/usage_table.h"
#include "models/session.h"
#include "models/strings.h"
#include "ui/common/commands.h"
#include "ui/common/table_view.h"
#include "ui/common/widgets.h"
#include "ui/usage/bar_chart.h"

namespace spanreel {
namespace {

double tokens(const Count &count)
{
    return static_cast<double>(count.value_or(0));
}

QString describeRuns(const UsageModel::Runs &runs, bool isFiltered)
{
    const auto number = [](std::size_t count) { return qs(formatCount(count)); };
    const QString all = qs(counted(runs.all, "run"));
    const QString which = isFiltered ? UsageView::tr("%1 of %2 match the search").arg(number(runs.counted), all) : all;
    return runs.failed > 0 ? UsageView::tr("%1, %2 failed").arg(which, number(runs.failed)) : which;
}

} // namespace

UsageView::UsageView(Session &session, const Commands &commands, QWidget *parent) : QWidget(parent)
{
    UsageModel &model = session.usage;
    auto *tokenChart = new BarChart(
        tr("Tokens"), model.report(),
        {{tr("cached"), &Theme::other, [](const Totals &sum) { return tokens(sum.usage.cacheRead); }},
         {tr("other input"), &Theme::model,
          [](const Totals &sum) { return std::max(0.0, tokens(sum.usage.input) - tokens(sum.usage.cacheRead)); }},
         {tr("output"), &Theme::tool, [](const Totals &sum) { return tokens(sum.usage.output); }}},
        [](double count) { return formatShortCount(std::llround(count)); });
    auto *costChart =
        new BarChart(tr("Cost"), model.report(),
                     {{tr("cost"), &Theme::agent, [](const Totals &sum) { return sum.cost.value_or(0); }}}, formatCost);

    auto *table = new TableView(&model, tr("Usage"), 0, [](int column) { return column == 0 ? 160 : 72; });
    table->setSelectionMode(QAbstractItemView::SingleSelection);
    table->viewport()->setCursor(Qt::PointingHandCursor);
    const auto choose = [this, &model](int row) {
        if (const QString term = model.queryFor(row); !term.isEmpty())
            emit rowChosen(term);
    };
    connect(table, &TableView::opened, this, choose);
    connect(table, &TableView::clicked, this, [choose](const QModelIndex &index) { choose(index.row()); });
    setFocusProxy(table);

    auto *totals = new ElidedLabel("muted");
    totals->setObjectName("usageTotals");
    QLabel *note = makeLabel({}, "muted", true);
    connect(&model, &UsageModel::reportChanged, this, [=, &model, &filter = session.filter] {
        const UsageReport &report = model.report();
        const Totals &sum = report.total.totals;
        totals->setLine(describeRuns(model.runs(), filter.isActive()) + " · " +
                        qs(report.grouping == Grouping::Tool ? counted(sum.calls, "tool run") : formatTotals(sum)));
        note->setText(report.rows.empty() ? tr("There is nothing to count here. Try another grouping or search.")
                                          : (tr("Click a row to search for it.") + " " + qs(describeCost(sum))));
        table->fitColumns();
        tokenChart->update();
        costChart->update();
    });
    setSurface(this, "page");
    setLayout(lay(QBoxLayout::TopToBottom,
                  {makeRow({makeLabel(tr("Usage"), "title"), totals, nullptr,
                            makeButton(commands["exportUsage"], tr("Export CSV…"), "link")},
                           {}, 12),
                   makeRow({tokenChart, costChart}, {}, 12), table, note},
                  {12, 8, 12, 10}, 10));
}

} // namespace spanreel
