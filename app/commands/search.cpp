#include "core/query/search.h"
#include "app/commands/support.h"
#include "core/base/text.h"

namespace spanreel {

int runSearch(const Options &options)
{
    const Query query = parseQuery(options.query);
    const DataSet data(options.paths);
    const std::vector<Hit> hits = Lens().hits(*data.store, query);
    for (const Hit &hit : hits) {
        if (options.json)
            printJson(toValue(hit));
        else
            print(terminalSafe(
                toHex(hit.key.span) + "  " + excerpt(hit.name, 80) +
                (hit.excerpt == hit.name ? "" : "\n    " + (hit.role.empty() ? "" : hit.role + ": ") + hit.excerpt) +
                "\n"));
    }
    return data.exitStatus(hits.empty() ? exitNo : exitDone);
}

} // namespace spanreel
