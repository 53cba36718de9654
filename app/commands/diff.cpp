#include "app/commands/support.h"
#include "core/analysis/compare.h"
#include "core/analysis/text_diff.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/figures.h"

#include <algorithm>

namespace spanreel {
namespace {

using Change = ComparedStep::Change;

bool namesTraceOrConversation(const DataSet &data, const std::string &id)
{
    const auto hasId = [&id](const auto &trace) { return toHex(trace->id) == asciiLower(id); };
    return data.overview->conversation(id) || std::ranges::any_of(data.overview->traces, hasId);
}

/// A whole run always differs from a single call. So if only the other side names a span, this side is its one call.
std::string idToMatch(const DataSet &data, const std::string &id, const DataSet &other, const std::string &otherId)
{
    if (!id.empty() || otherId.empty() || namesTraceOrConversation(other, otherId))
        return id;
    if (data.overview->totals.calls == 1)
        for (const auto &trace : data.overview->traces)
            for (const auto tree = data.store->tree({&trace->index, 1}); const Node &node : tree->nodes())
                if (node.isCall && node.row)
                    return toHex(node.key.span);
    warn("one span is compared with a whole run; to compare two calls, give both --a and --b");
    return id;
}

/// Everything in the path, or the conversation, trace or span with this id.
Run loadRun(const DataSet &data, const std::string &path, const std::string &id)
{
    const Lens lens;
    Run run;
    bool lacksAnswers = false;
    const auto add = [&](const ConversationSummary &conversation, std::optional<TraceIndex> onlyTrace) {
        const auto story = lens.story(*data.store, conversation);
        addStory(run, *story, onlyTrace);
        lacksAnswers = lacksAnswers || std::ranges::any_of(story->calls, &StoryCall::lacksAnswer);
    };
    const auto trace = std::ranges::find_if(data.overview->traces,
                                            [&id](const auto &one) { return toHex(one->id) == asciiLower(id); });
    if (id.empty() || data.overview->conversation(id)) {
        for (const ConversationSummary *conversation : data.conversations(id))
            add(*conversation, std::nullopt);
    } else if (trace != data.overview->traces.end()) {
        for (const ConversationShare &share : (*trace)->conversations)
            add(*data.overview->conversation(share.id), (*trace)->index);
    } else {
        const NodeKey key = spanNamed(*data.store, id);
        const auto tree = data.store->tree({&key.trace, 1});
        addCall(run, *tree, tree->find(key), lens.content(*tree, tree->find(key)));
    }
    if (run.steps.empty())
        throw Error(path + " holds no messages to compare");
    if (lacksAnswers)
        warn(path + " has calls whose answers were not recorded, so the comparison lacks them");
    return run;
}

std::string changedText(const KeyChange &change)
{
    auto pieces = diffWords(change.spell(change.before), change.spell(change.after));
    foldSameRuns(pieces, 60);
    return markedUp(pieces);
}

Value stepToValue(const Comparison &comparison, const ComparedStep &step)
{
    const RunStep *before = comparison.before(step);
    const RunStep *after = comparison.after(step);
    const RunStep &either = before ? *before : *after;
    const auto side = [](const RunStep *one) {
        return one ? Value::object({{"span_id", toHex(one->node.span)}, {"content", one->content}}) : Value();
    };
    std::string_view change = before ? "changed" : "added";
    if (!after)
        change = "removed";
    Value json = Value::object({{"change", change},
                                {"kind", either.kind},
                                {"name", Value::orNull(either.name)},
                                {"a", side(before)},
                                {"b", side(after)}});
    if (before && after)
        for (const KeyChange &key : diffKeys(before->content, after->content))
            json.slot("keys").push(Value::object({{"path", key.path}, {"a", key.before}, {"b", key.after}}));
    return json;
}

std::string stepToText(const Comparison &comparison, const ComparedStep &step)
{
    const RunStep *before = comparison.before(step);
    const RunStep *after = comparison.after(step);
    if (!before || !after) {
        const RunStep &only = before ? *before : *after;
        return (before ? "- " : "+ ") + only.label() + "\n    " + excerpt(only.content.toString(), 600) + "\n";
    }
    std::string text = "~ " + before->label() + "\n";
    for (const KeyChange &key : diffKeys(before->content, after->content)) {
        text += "    " + (key.path.empty() ? "" : key.path + ": ");
        if (key.before && key.after)
            text += changedText(key) + "\n";
        else
            text += key.before ? "[-" + toJson(key.before) + "-]\n" : "{+" + toJson(key.after) + "+}\n";
    }
    return text;
}

} // namespace

int runDiff(const Options &options)
{
    const DataSet a({options.paths.front()});
    const DataSet b({options.paths.back()});
    const std::string idA = idToMatch(a, options.selectA, b, options.selectB);
    const std::string idB = idToMatch(b, options.selectB, a, options.selectA);
    const Comparison comparison =
        compareRuns(loadRun(a, options.paths.front(), idA), loadRun(b, options.paths.back(), idB));
    std::size_t same = 0;
    const auto foldSame = [&] {
        if (same > 0 && !options.json)
            print("  (" + counted(same, "equal step") + ")\n");
        same = 0;
    };
    for (const ComparedStep &step : comparison.steps) {
        if (step.change == Change::Same) {
            ++same;
            continue;
        }
        foldSame();
        print(options.json ? toJson(stepToValue(comparison, step)) + "\n" : terminalSafe(stepToText(comparison, step)));
    }
    foldSame();
    if (!options.json)
        print("\n" +
              dotted({comparison.differences == 0
                          ? "No differences"
                          : counted(static_cast<std::size_t>(comparison.differences), "difference"),
                      formatChange(comparison.a.totals, comparison.b.totals)}) +
              "\n");
    return a.exitStatus(b.exitStatus(comparison.differences > 0 ? exitNo : exitDone));
}

} // namespace spanreel
