#include "app/commands/context.h"

#include "app/commands/support.h"
#include "core/base/format.h"
#include "core/base/text.h"

namespace spanreel {

ContextOfCall readContextOfCall(Store &store, const Lens &lens, const std::string &spanId)
{
    const NodeKey key = spanNamed(store, spanId);
    const auto overview = store.overview();
    for (const ConversationShare &share : overview->traces[key.trace]->conversations) {
        const ConversationSummary *conversation = overview->conversation(share.id);
        if (!conversation)
            continue;
        RunContext run = readContext(lens.story(store, *conversation));
        if (const CallContext *found = run.callAt(run.story->tree->find(key))) {
            CallContext call = *found;
            return {std::move(run), std::move(call)};
        }
    }
    throw Error("span " + spanId + " is not a chat call; the outline gives each step's call as call_span_id");
}

int runContext(const Options &options)
{
    const DataSet data(options.paths);
    const auto [run, call] = readContextOfCall(*data.store, lensFor(options), options.span);
    const std::vector<ContextPart> parts = partsOf(run, call);
    if (options.json) {
        for (const ContextPart &part : parts)
            printJson(toValue(part, run));
        return data.exitStatus();
    }
    print(formatCount(call.tokens) + " tokens in. " + describeEstimate(call) + "\n\n");
    std::vector<std::vector<std::string>> rows{{"Part", "Tokens"}};
    for (const ContextPart &part : parts)
        rows.push_back({excerpt(part.label, 80), formatCount(part.tokens)});
    printTable(rows);
    if (const std::string resent = describeLargest(run, parts); !resent.empty())
        print(terminalSafe("\n" + resent + "\n"));
    if (const std::string unused = describeUnusedTools(run, call); !unused.empty())
        print(terminalSafe("Never called, " + unused + "\n"));
    return data.exitStatus();
}

} // namespace spanreel
