#include "core/analysis/outline.h"
#include "app/commands/support.h"
#include "core/base/format.h"
#include "core/base/text.h"

namespace spanreel {
namespace {

std::string lineOf(const OutlineStep &step)
{
    constexpr std::size_t numberWidth = 4;
    const std::string number = step.number > 0 ? std::to_string(step.number) : "";
    std::string line(numberWidth - std::min(numberWidth, number.size()), ' ');
    line += number + std::string(2 + 2 * static_cast<std::size_t>(step.depth), ' ');
    line += (step.kind == StepKind::User ? "User: " : "") + std::string(step.kind == StepKind::Agent ? "Agent " : "");
    line += step.line() + (step.outcome.empty() ? "" : "  → " + step.outcome);
    const std::string figures = dotted({step.context ? formatShortCount(*step.context) + " in" : "",
                                        step.duration ? formatDuration(*step.duration) : ""});
    line += figures.empty() ? "" : "  (" + figures + ")";
    if (step.failed && step.findings.empty())
        line += "  [failed]";
    for (const std::string_view rule : step.findings)
        line.append("  [").append(rule).append("]");
    return line;
}

} // namespace

int runOutline(const Options &options)
{
    const Lens lens = lensFor(options);
    const DataSet data(options.paths);
    lens.forEachCheckedStory(*data.store, data.conversations(options.conversation), [&](const CheckedStory &checked) {
        const auto &[story, findings] = checked;
        if (!options.json)
            print(terminalSafe("== " + story->shownId + "\n"));
        for (const OutlineStep &step : outlineOf(*story, findings)) {
            if (options.json)
                printJson(toValue(step, *story));
            else
                print(terminalSafe(lineOf(step) + "\n"));
        }
    });
    return data.exitStatus();
}

} // namespace spanreel
