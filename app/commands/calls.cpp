#include "app/commands/support.h"
#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/export/transcript.h"

#include <algorithm>

namespace spanreel {
namespace {

void printCall(const SpanTree &tree, int node, HistoryCache &cache, bool json)
{
    const Content content = Lens().contentToShow(tree, node, &cache);
    if (json) {
        printJson(callToValue(tree, node, content));
        return;
    }
    print(terminalSafe("== " +
                       dotted({std::string(tree.nameOf(node)), tree.spanIdOf(node).toString(),
                               isKnownTime(tree[node].start) ? formatIsoTime(tree[node].start) : ""}) +
                       "\n\n"));
    for (const MessagePtr &message : content.input)
        print(toText(*message, "", 0));
    for (const MessagePtr &message : content.output)
        print(toText(*message, dotted({describeCall(tree[node], Lens()), message->finishReason}), 0));
    Message details{"details", content.cards};
    for (const auto &[title, value] :
         {std::pair("Arguments", &content.toolArguments), std::pair("Result", &content.toolResult)})
        if (!value->isNull())
            details.parts.push_back({.type = PartType::Card, .name = title, .data = *value});
    if (!details.parts.empty())
        print(toText(details, "", 0));
    for (const Copy &copy : tree.identityOf(node).copies)
        print(terminalSafe("-- Also recorded as " + describeCopy(copy) + "\n"));
    if (tree[node].failed())
        print(terminalSafe("-- Failed. " + describeError(content) + "\n"));
    for (const std::string &notice : content.notices)
        print(terminalSafe("-- " + notice + "\n"));
    print("\n");
}

} // namespace

int runCalls(const Options &options)
{
    const DataSet data(options.paths);
    HistoryCache cache;
    if (!options.span.empty()) {
        const NodeKey key = spanNamed(*data.store, options.span);
        const auto tree = data.store->tree({&key.trace, 1});
        for (int node = 0; node < tree->size(); ++node)
            if ((*tree)[node].key.span == key.span)
                printCall(*tree, node, cache, options.json);
        return data.exitStatus();
    }
    std::vector<TraceIndex> traces;
    for (const auto &trace : data.overview->traces)
        if (trace->totals.calls > 0)
            traces.push_back(trace->index);
    const auto tree = data.store->tree(traces);
    std::vector<int> calls;
    for (int node = 0; node < tree->size(); ++node)
        if ((*tree)[node].isCall)
            calls.push_back(node);
    std::ranges::sort(calls, {}, [&tree](int node) { return std::pair((*tree)[node].start, (*tree)[node].key.span); });
    for (const int node : calls)
        printCall(*tree, node, cache, options.json);
    return data.exitStatus();
}

} // namespace spanreel
