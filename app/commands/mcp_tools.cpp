#include "app/commands/mcp_tools.h"

#include "app/commands/context.h"
#include "app/commands/support.h"
#include "core/analysis/findings.h"
#include "core/analysis/outline.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/export/transcript.h"
#include "core/otlp/encode.h"
#include "core/query/search.h"
#include "core/query/usage_report.h"

#include <algorithm>

namespace spanreel {
namespace {

constexpr std::size_t answerBytes = 24'000;

std::size_t number(const Value &argument, std::int64_t fallback)
{
    return static_cast<std::size_t>(std::max<std::int64_t>(0, argument.toInt().value_or(fallback)));
}

/// Cuts long strings and lists, and says so in their place.
Value shortened(const Value &value, std::size_t longest)
{
    if (value.text().size() > longest)
        return (looksLikeBase64(value.text()) ? "" : std::string(utf8Prefix(value.text(), longest))) + "… [cut from " +
               counted(value.text().size(), "byte") + "; get_span has all]";
    Value result;
    if (value.isArray())
        result = Value::array();
    else
        result = value.isObject() ? Value::object() : value;
    const std::size_t most = longest / 10;
    for (const Value &item : std::span(value.items()).first(std::min(most, value.items().size())))
        result.push(shortened(item, longest));
    for (const auto &[key, member] : std::span(value.members()).first(std::min(most, value.members().size())))
        result.add(key, shortened(member, longest));
    if (value.items().size() > most)
        result.push("… [" + counted(value.items().size() - most, "more item") + "]");
    if (value.members().size() > most)
        result.add("…", counted(value.members().size() - most, "more key"));
    return result;
}

Value fitted(const Value &item)
{
    for (const std::size_t longest : {4000, 1000, 200})
        if (Value shorter = shortened(item, longest); toJson(shorter).size() < answerBytes / 2)
            return shorter;
    return excerpt(toJson(item), answerBytes / 8);
}

/// As many items from `offset` as the limit and the size of an answer allow.
Value page(std::string_view key, std::size_t total, const Value &arguments,
           const std::function<Value(std::size_t)> &itemAt)
{
    Value items = Value::array();
    std::size_t next = number(arguments["offset"], 0);
    for (std::size_t bytes = 0;
         next < total && items.items().size() < std::max<std::size_t>(1, number(arguments["limit"], 50)); ++next) {
        Value item = fitted(itemAt(next));
        if (bytes += toJson(item).size(); bytes > answerBytes)
            break;
        items.push(std::move(item));
    }
    return Value::object(
        {{"total", total}, {"next_offset", next < total ? Value(next) : Value()}, {std::string(key), items}});
}

const ConversationSummary &conversationIn(const Overview &overview, const Lens &lens, const Value &id)
{
    if (const ConversationSummary *found = overview.conversation(id.text()))
        return *found;
    for (const ConversationSummary &conversation : overview.conversations)
        if (lens.name(conversation.id) == id.text()) // a session may be named by an email address
            return conversation;
    throw Error("There is no conversation \"" + excerpt(id.toString(), 200) + "\". list_conversations gives the ids.");
}

Value listConversations(Store &store, const Lens &lens, const Value &arguments)
{
    const auto overview = store.overview();
    const auto conversations = overview->conversationsByTime();
    Value result = page("conversations", conversations.size(), arguments, [&](std::size_t index) {
        const Totals &totals = *conversations[index]->totals;
        return Value::object({{"id", lens.name(conversations[index]->id)},
                              {"title", lens.title(store, *conversations[index])},
                              {"start", isKnownTime(totals.start) ? formatIsoTime(totals.start) : Value()},
                              {"model_calls", std::size_t{totals.calls}},
                              {"tool_runs", std::size_t{totals.tools}},
                              {"failures", std::size_t{totals.failures}},
                              {"input_tokens", totals.usage.input},
                              {"output_tokens", totals.usage.output},
                              {"cost_usd", totals.roundedCost()}});
    });
    result.add("summary", shortened(summaryToValue(*overview, lens), 150));
    return result;
}

Value getTranscript(Store &store, const Lens &lens, const Value &arguments)
{
    const auto story = lens.story(store, conversationIn(*store.overview(), lens, arguments["conversation_id"]));
    return page("messages", story->entries.size(), arguments, [&story](std::size_t index) {
        const Entry &entry = story->entries[index];
        if (entry.type == Entry::Type::Note || entry.type == Entry::Type::Section)
            return Value::object({{entry.type == Entry::Type::Note ? "note" : "sub_agent", describeNote(entry)},
                                  {"span_id", story->tree->spanIdOf(entry.node)}});
        return toValue(*story, entry);
    });
}

Value outline(Store &store, const Lens &lens, const Value &arguments)
{
    const CheckedStory checked =
        lens.checkedStory(store, conversationIn(*store.overview(), lens, arguments["conversation_id"]));
    const std::vector<OutlineStep> steps = outlineOf(*checked.story, checked.findings);
    return page("steps", steps.size(), arguments,
                [&](std::size_t index) { return toValue(steps[index], *checked.story); });
}

Value context(Store &store, const Lens &lens, const Value &arguments)
{
    const ContextOfCall found = readContextOfCall(store, lens, arguments["span_id"].toString());
    const std::vector<ContextPart> parts = partsOf(found.run, found.call);
    Value result =
        page("parts", parts.size(), arguments, [&](std::size_t index) { return toValue(parts[index], found.run); });
    result.add("input_tokens", found.call.tokens);
    result.add("method", describeEstimate(found.call));
    result.add("largest", describeLargest(found.run, parts));
    result.add("never_called", describeUnusedTools(found.run, found.call));
    return result;
}

Value getSpan(Store &store, const Lens &lens, const Value &arguments)
{
    const NodeKey key = spanNamed(store, arguments["span_id"].toString());
    const auto tree = store.tree({&key.trace, 1});
    const int node = tree->find(key);
    Value record = Value::object({{"span", (*tree)[node].row ? toOtlpJson(lens.span(*(*tree)[node].row)) : Value()},
                                  {"resource", lens.resource(*tree->originOf(node)).attributes}});
    for (const LogRow *log : tree->logsOf(node))
        record.slot("logs").push(toOtlpJson(lens.log(*log)));
    const std::string text = toJson(record);
    const std::size_t from = utf8Prefix(text, number(arguments["offset"], 0)).size();
    const std::string_view piece = utf8Prefix(std::string_view(text).substr(from), answerBytes / 2);
    const std::size_t next = from + piece.size();
    return Value::object(
        {{"name", excerpt(lens.name(tree->nameOf(node)), 200)},
         {"conversation_id", excerpt(lens.name(tree->conversationOf(node)), 200)},
         {"figures", excerpt(describeCall((*tree)[node], lens), 400)},
         {"total_bytes", text.size()},
         {"next_offset", next < text.size() ? Value(next) : Value()},
         {piece.size() == text.size() ? "record" : "record_text", piece.size() == text.size() ? record : piece}});
}

Value searchSpans(Store &store, const Lens &lens, const Value &arguments)
{
    const auto hits = lens.hits(store, withNotes(parseQuery(arguments["query"].toString()), store));
    return page("hits", hits.size(), arguments, [&hits](std::size_t index) { return toValue(hits[index]); });
}

Value usage(Store &store, const Lens &lens, const Value &arguments)
{
    UsageRequest request = usageBy(arguments["by"].isNull() ? "model" : arguments["by"].text());
    request.conversations = conversationsMatching(store, parseFilter(arguments["query"].toString()));
    const UsageReport report = lens.usage(store, request);
    return page("rows", report.rows.size(), arguments,
                [&report](std::size_t index) { return toValue(report.rows[index], report.grouping); });
}

Value findings(Store &store, const Lens &lens, const Value &arguments)
{
    const auto overview = store.overview();
    std::vector<Value> all;
    for (const ConversationSummary *conversation :
         arguments["conversation_id"].isEmpty()
             ? overview->conversationsByTime()
             : std::vector{&conversationIn(*overview, lens, arguments["conversation_id"])}) {
        const auto [story, found] = lens.checkedStory(store, *conversation);
        for (const Finding &finding : found)
            all.push_back(toValue(finding, *story));
    }
    return page("findings", all.size(), arguments, [&all](std::size_t index) { return all[index]; });
}

RunTable readRuns(Store &store, const Lens &lens, const Value &arguments)
{
    const auto index = std::make_shared<RunIndex>(store.shared_from_this(), lens);
    RunTable table = selectRuns(index, parseFilter(arguments["query"].toString()));
    readWhole(table, *index);
    return table;
}

Value runs(Store &store, const Lens &lens, const Value &arguments)
{
    const RunColumn column = columnToSortBy(arguments["sort"].isNull() ? "start" : arguments["sort"].text());
    RunTable table = readRuns(store, lens, arguments);
    sortRuns(table, column, true);
    return page("runs", table.size(), arguments, [&table](std::size_t index) { return toValue(table, index, {}); });
}

Value findingGroups(Store &store, const Lens &lens, const Value &arguments)
{
    const RunTable table = readRuns(store, lens, arguments);
    const std::vector<FindingGroup> groups = groupFindings(table);
    return page("groups", groups.size(), arguments, [&](std::size_t index) { return toValue(groups[index], table); });
}

} // namespace

std::span<const McpTool> mcpTools()
{
    constexpr McpTool::Parameter offset{"offset", "integer", "Where to go on: the next_offset of the previous answer."};
    constexpr McpTool::Parameter limit{"limit", "integer",
                                       "The most items to return; 50 by default, fewer if they are large."};
    constexpr McpTool::Parameter filter{"query", "string",
                                        "Only the runs that match, in search's syntax. Each term may match anywhere in "
                                        "a run, and cost, tokens and duration are the run's."};
    static const std::vector<McpTool> tools{
        {"list_conversations",
         "Lists the conversations by start time, with titles and totals.",
         {offset, limit},
         listConversations},
        {"get_transcript",
         "A conversation in reading order, each message once. Long texts are cut.",
         {{"conversation_id", "string", "From list_conversations.", true}, offset, limit},
         getTranscript},
        {"get_span",
         "A span and its logs as OTLP/JSON, uncut. A large one comes as pieces of text.",
         {{"span_id", "string", "16 hex digits.", true}, offset},
         getSpan},
        {"search",
         "Finds spans by their text and fields.",
         {{"query", "string",
           "Words, \"phrases\", /regex/, -not, OR, and model: tool: agent: role: status:error duration>2s tokens>2000 "
           "cost>0.01 key=value.",
           true},
          offset,
          limit},
         searchSpans},
        {"usage",
         "Calls, errors, tokens, cost in USD and latency.",
         {{"by", "string", "model (default), provider, agent, tool, service, conversation or attr:KEY."},
          filter,
          offset,
          limit},
         usage},
        {"findings",
         "What went wrong, by plain rules: failures, retries, cut answers, tool loops, bad tool calls, broken prompt "
         "caches.",
         {{"conversation_id", "string", "Only this conversation."}, offset, limit},
         findings},
        {"finding_groups",
         "What went wrong across many runs: findings of one rule, subject and error together, in most runs first.",
         {filter, offset, limit},
         findingGroups},
        {"runs",
         "Finds conversations, and sorts them. Each has its first question, last answer, totals and trouble.",
         {filter,
          {"sort", "string", "start (default), cost, tokens, duration or calls; the largest first."},
          offset,
          limit},
         runs},
        {"outline",
         "One line for each step of a conversation, with its outcome. The quickest way into a long run.",
         {{"conversation_id", "string", "From list_conversations.", true}, offset, limit},
         outline},
        {"context",
         "What a model call's input is made of, largest first, in estimated tokens.",
         {{"span_id", "string", "A model call, such as a step's call_span_id.", true}, offset, limit},
         context},
    };
    return tools;
}

} // namespace spanreel
