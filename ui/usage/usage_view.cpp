#include "ui/usage/usage_view.h"

#include "core/calls/figures.h"
#include "core/export/usage_table.h"
#include "models/strings.h"
#include "models/usage_model.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/usage/bar_chart.h"

#include <QHeaderView>
#include <QTableView>

namespace spanreel {
namespace {

double tokens(const Count &count)
{
    return static_cast<double>(count.value_or(0));
}

} // namespace

UsageView::UsageView(UsageModel &model, const Commands &commands, QWidget *parent) : QWidget(parent)
{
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

    auto *table = new QTableView;
    table->setModel(&model);
    table->setAccessibleName(tr("Usage"));
    table->setShowGrid(false);
    table->setWordWrap(false);
    table->setTabKeyNavigation(false);
    table->setSelectionBehavior(QAbstractItemView::SelectRows);
    table->setSelectionMode(QAbstractItemView::SingleSelection);
    table->verticalHeader()->hide();
    table->viewport()->setCursor(Qt::PointingHandCursor);
    QHeaderView *header = table->horizontalHeader();
    header->setHighlightSections(false);
    header->setSectionResizeMode(0, QHeaderView::Stretch);
    header->setSortIndicator(-1, Qt::DescendingOrder);
    table->setSortingEnabled(true);
    for (const auto signal : {&QTableView::clicked, &QTableView::activated}) {
        connect(table, signal, this, [this, &model](const QModelIndex &index) {
            if (const QString query = model.queryFor(index.row()); !query.isEmpty())
                emit searchWanted(query);
        });
    }

    auto *totals = new ElidedLabel("muted");
    QLabel *note = makeLabel({}, "muted", true);
    connect(&model, &UsageModel::reportChanged, this, [=, &model] {
        const UsageReport &report = model.report();
        totals->setLine(report.grouping == Grouping::Tool ? tr("%1 runs").arg(report.total.totals.calls)
                                                          : qs(formatTotals(report.total.totals)));
        note->setText(report.rows.empty()
                          ? tr("There is nothing to count in this data. Try another grouping.")
                          : (tr("Click a row to see its spans.") + " " + qs(describeCost(report.total.totals))));
        header->setDefaultSectionSize(theme().px(84));
        header->resizeSection(UsageModel::costColumn, theme().px(116));
        table->verticalHeader()->setDefaultSectionSize(theme().px(30));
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
