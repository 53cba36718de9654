#include "core/calls/figures.h"

#include "core/base/text.h"
#include "core/calls/unread.h"

namespace spanreel {
namespace {

template <class Number, class Format> std::string change(const char *what, Number before, Number after, Format format)
{
    if (format(before) == format(after))
        return what + format(before);
    return what + format(before) + " → " + format(after) +
           (after > before ? " (+" + format(after - before) : " (−" + format(before - after)) + ")";
}

} // namespace

std::string formatUsage(const Usage &usage)
{
    const auto side = [](const Count &whole, const char *name, const Count &part, const char *partName) {
        return !whole ? ""
                      : formatCount(*whole) + name +
                            (part.value_or(0) > 0 ? " (" + formatCount(part.value_or(0)) + partName + ")" : "");
    };
    return dotted({side(usage.input, " in", usage.cacheRead, " cached"),
                   side(usage.output, " out", usage.reasoning, " reasoning")});
}

std::string formatTotals(const Totals &totals)
{
    const std::string atLeast = totals.unmetered > 0 ? "≥ " : "";
    return dotted({totals.calls > 0 ? counted(totals.calls, "call") : "",
                   totals.tools > 0 ? counted(totals.tools, "tool") : "",
                   totals.usage.isRecorded() ? atLeast + formatCount(totals.usage.total()) + " tokens" : "",
                   totals.cost ? atLeast + formatCost(*totals.cost) +
                                     (totals.unpriced > 0 ? " (" + counted(totals.unpriced, "call") + " unpriced)" : "")
                               : ""});
}

std::string describeCopy(const Copy &copy)
{
    const Recording &other = copy.recording;
    const std::string what = other.row ? "span " + toHex(other.key.span) : "a log";
    return what + (other.name().empty() ? "" : " (" + excerpt(other.name(), 80) + ")") + ": " +
           std::string(describeReason(copy.reason));
}

std::string describeUnread(const Unread &unread)
{
    return formatCount(static_cast<std::int64_t>(unread.count)) + " × " +
           (unread.name.empty() ? "a record without a name" : excerpt(unread.name, 120)) +
           (unread.scope.empty() ? "" : " from " + excerpt(unread.scope, 120));
}

std::string formatChange(const Totals &before, const Totals &after)
{
    const bool areTimed = isKnownTime(before.end) && isKnownTime(after.end);
    return dotted({before.usage.isRecorded() && after.usage.isRecorded()
                       ? change("tokens ", before.usage.total(), after.usage.total(),
                                [](std::int64_t count) { return formatCount(count); })
                       : "",
                   before.cost && after.cost ? change("cost ", *before.cost, *after.cost, formatCost) : "",
                   areTimed ? change("time ", before.duration(), after.duration(), formatDuration) : ""});
}

} // namespace spanreel
