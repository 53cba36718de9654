#include "core/query/search.h"
#include "app/commands/support.h"
#include "core/base/text.h"

namespace spanreel {

namespace {

std::string describeHit(const Hit &hit)
{
    std::string text = toHex(hit.key.span) + "  " + excerpt(hit.name, 80) + "\n";
    if (hit.excerpt != hit.name)
        text += "    " + (hit.role.empty() ? "" : hit.role + ": ") + hit.excerpt + "\n";
    if (!hit.evidence.empty())
        text += "    " + hit.evidence + "\n";
    if (!hit.error.empty())
        text += "    failed: " + hit.error + "\n";
    return text;
}

} // namespace

int runSearch(const Options &options)
{
    const Query query = parseQuery(options.query);
    const DataSet data(options.paths);
    const std::vector<Hit> hits = Lens().hits(*data.store, withNotes(query, *data.store));
    for (const Hit &hit : hits) {
        if (options.json)
            printJson(toValue(hit));
        else
            print(terminalSafe(describeHit(hit)));
    }
    return data.exitStatus(hits.empty() ? exitNo : exitDone);
}

} // namespace spanreel
