#include "models/run_cells.h"

#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/export/usage_table.h"
#include "models/strings.h"

#include <QCoreApplication>

#include <array>

namespace spanreel {
namespace {

using Column = RunColumn::Kind;

struct Words {
    Q_DECLARE_TR_FUNCTIONS(RunCells)
};

} // namespace

QString titleOfColumn(const RunColumn &column, RunUnit unit)
{
    switch (column.kind) {
    case Column::Marks: return "★";
    case Column::Run:
        return QStringList{Words::tr("Run"), Words::tr("Trace"), Words::tr("Span")}[static_cast<int>(unit)];
    case Column::Start: return Words::tr("Started");
    case Column::Calls: return Words::tr("Calls");
    case Column::Tools: return Words::tr("Tools");
    case Column::Tokens: return Words::tr("Tokens");
    case Column::Cost: return Words::tr("Cost");
    case Column::Duration: return Words::tr("Time");
    case Column::Trouble: return Words::tr("Trouble");
    default: return oneLine(column.key);
    }
}

bool holdsNumbers(const RunColumn &column)
{
    return column.kind >= Column::Calls && column.kind <= Column::Duration;
}

QString cellText(const RunTable &table, std::size_t position, const RunColumn &column)
{
    const Totals &totals = *table.row(position).totals;
    switch (column.kind) {
    case Column::Marks: return oneLine(table.marks(position));
    case Column::Run: return shortTitle(table.title(position));
    case Column::Start: return dayAndTime(totals.start);
    case Column::Calls: return qs(formatCount(totals.calls));
    case Column::Tools: return qs(toolsCell(totals));
    case Column::Tokens: return qs(tokensCell(totals, formatShortCount));
    case Column::Cost: return qs(costCell(totals));
    case Column::Duration: return qs(formatTimeTaken(totals.start, totals.end));
    case Column::Trouble: return oneLine(table.trouble(position));
    default: return oneLine(table.valueText(position, column));
    }
}

QString cellTip(const RunTable &table, std::size_t position, const RunColumn &column)
{
    const Totals &totals = *table.row(position).totals;
    QStringList lines;
    switch (column.kind) {
    case Column::Marks:
        for (const PlacedNote *placed : table.set->notesOn(table.row(position), *table.notes))
            lines << oneLine(table.index->lens().notes({*placed}).front().note.line());
        break;
    case Column::Run: lines << oneLine(table.title(position)) << oneLine(table.digest(position).answer); break;
    case Column::Start: lines << fullTime(totals.start); break;
    case Column::Tokens: lines << qs(formatUsage(totals.usage)); break;
    case Column::Cost: lines << qs(describeCost(totals)); break;
    case Column::Trouble:
        for (const Tag *kind : table.digest(position).findings)
            lines << oneLine(dotted({kind->subject, kind->cause}));
        break;
    default: lines << cellText(table, position, column);
    }
    constexpr qsizetype mostLines = 12;
    lines.removeDuplicates();
    return lines.mid(0, mostLines).join('\n').trimmed();
}

QString countedRuns(std::size_t count, RunUnit unit)
{
    return qs(counted(count, std::array{"run", "trace", "span"}.at(static_cast<std::size_t>(unit))));
}

} // namespace spanreel
