#include "core/analysis/compare.h"

#include "core/analysis/findings.h"
#include "core/analysis/step_order.h"
#include "core/analysis/text_diff.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/conversation/alignment.h"
#include "core/genai/parameter_names.h"

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

namespace spanreel {
namespace {

/// The parameters that shape an answer, by names that every dialect's spelling reduces to.
Value comparableParameters(const Facts &facts, const Value &parameters)
{
    Value result = Value::object({{"model", Value::orNull(facts.model.text())}});
    for (const auto &[key, value] : parameters.members()) {
        std::string name;
        for (const char c : key)
            name += c >= 'A' && c <= 'Z' ? "_" + asciiLower({&c, 1}) : std::string(1, c);
        if (isOneOf(name, {"max_output_tokens", "max_completion_tokens"}))
            name = "max_tokens";
        else if (name == "stop")
            name = "stop_sequences";
        else if (name == "n")
            name = "choice.count";
        const bool isTransport = contains(name, "stream") || name.ends_with("_id") || name.ends_with(".id") ||
                                 isOneOf(name, {"user", "metadata"}) || !isAskedOfModel(key);
        if (!isTransport && !value.isEmpty())
            result.slot(name) =
                name == "stop_sequences" && !essenceOf(value).isArray() ? Value::array({value}) : essenceOf(value);
    }
    return result;
}

Value comparableTools(const ToolDefinitions &tools)
{
    Value result = Value::object();
    for (const ToolDefinition &tool : tools) {
        Value parameters = tool.parameters;
        if (parameters.isObject())
            std::erase_if(parameters.editMembers(),
                          [](const Value::Member &member) { return member.key == "$schema"; });
        result.slot(tool.name) = Value::object({{"description", tool.description}, {"parameters", parameters}});
        if (tool.strict.value_or(false))
            result.slot(tool.name).add("strict", true);
    }
    return result;
}

class RunWriter {
public:
    RunWriter(Run &run, const SpanTree &tree) : m_run(run), m_tree(tree) {}

    void add(int node, std::string kind, std::string name, Value content)
    {
        m_run.steps.push_back({std::move(kind), std::move(name), std::move(content), m_tree[node].key});
    }

    /// Settings are a step where they change, so that one edit is one difference.
    void request(int node, const Value &parameters, const ToolDefinitions *tools)
    {
        const Value settings = comparableParameters(*m_tree[node].facts, parameters);
        if (std::exchange(m_settings, settings.hash()) != settings.hash())
            add(node, "request", "", settings);
        if (!tools || std::exchange(m_tools, tools) == tools)
            return;
        if (const Value offered = comparableTools(*tools); std::exchange(m_toolsHash, offered.hash()) != offered.hash())
            add(node, "tools", "", offered);
    }

    void part(int node, const Message &message, const Part &part, std::string_view toolName)
    {
        if (part.type == PartType::Text && &part != message.parts.data() && std::prev(&part)->type == PartType::Text)
            m_run.steps.back().content =
                m_run.steps.back().content.toString() + "\n" + std::string(trimmed(part.content));
        else if (part.type == PartType::Text || part.type == PartType::Reasoning)
            add(node, part.type == PartType::Text ? message.role : "reasoning", "", unfolded(trimmed(part.content)));
        else if (part.type == PartType::ToolCall)
            add(node, "tool call", part.name, essenceOf(part.data));
        else if (part.type == PartType::ToolResult)
            add(node, "tool result", std::string(toolName), essenceOf(part.data));
        else if (part.type == PartType::Blob)
            add(node, message.role, part.modality,
                counted(part.content.size() / 4 * 3, "byte") + ", digest " + toHex(hashBytes(part.content)));
        else
            add(node, message.role, part.modality, part.isMedia() ? Value(part.content) : withoutId(part.data));
    }

    /// `tool` is empty for a model call. Ids and numbers within the error would make every failure differ.
    void failure(int node, const std::string &tool, std::string_view error)
    {
        const std::string what = tool.empty() ? "the call failed" : "the tool failed";
        add(node, "error", tool, error.empty() ? what : what + ": " + std::string(error));
        const bool wasCut = error.ends_with("…");
        m_run.steps.back().pattern = what + (wasCut ? errorPattern(error) : wholeErrorPattern(error));
    }

    /// Only a cut counts, since emitters differ in whether and how they record an ordinary end.
    void finish(int node, const Message &answer)
    {
        if (isOneOf(answer.finishReason, {"length", "content_filter"}))
            add(node, "finish", "", answer.finishReason);
    }

private:
    static Value withoutId(Value json)
    {
        if (json.isObject())
            std::erase_if(json.editMembers(), [](const Value::Member &member) { return member.key == "id"; });
        return json;
    }

    Run &m_run;
    const SpanTree &m_tree;
    std::uint64_t m_settings = 0;
    const ToolDefinitions *m_tools = nullptr;
    std::uint64_t m_toolsHash = 0;
};

void diffAt(const std::string &path, const Value *before, const Value *after, std::vector<KeyChange> &changes)
{
    if (before && after && before->hash() == after->hash())
        return;
    if (before && after && before->isObject() && after->isObject()) {
        const std::string prefix = path.empty() ? "" : path + ".";
        for (const auto &[key, value] : before->members())
            diffAt(prefix + key, &value, after->has(key) ? &(*after)[key] : nullptr, changes);
        for (const auto &[key, value] : after->members())
            if (!before->has(key))
                diffAt(prefix + key, nullptr, &value, changes);
    } else if (before && after && before->isArray() && after->isArray()) {
        for (std::size_t index = 0; index < std::max(before->items().size(), after->items().size()); ++index)
            diffAt(path + "[" + std::to_string(index) + "]",
                   index < before->items().size() ? &before->at(index) : nullptr,
                   index < after->items().size() ? &after->at(index) : nullptr, changes);
    } else {
        changes.push_back(
            {path, before ? std::optional(*before) : std::nullopt, after ? std::optional(*after) : std::nullopt});
    }
}

std::vector<std::uint64_t> hashesOf(const Run &run)
{
    std::vector<std::uint64_t> hashes;
    hashes.reserve(run.steps.size());
    for (const RunStep &step : run.steps)
        hashes.push_back(hashBytes(step.label(), step.contentHash()));
    return hashes;
}

/// A step that recurs could match any of its repeats. It takes the one that keeps the two runs level for longest.
void keepLevel(std::vector<std::pair<int, int>> &anchors, const std::vector<std::uint64_t> &a,
               const std::vector<std::uint64_t> &b)
{
    constexpr int reach = 256;
    const auto earliest = [](const std::vector<std::uint64_t> &hashes, int from, int matched) {
        const auto end = hashes.begin() + std::min(matched, from + reach);
        const auto found = std::find(hashes.begin() + from, end, hashes[static_cast<std::size_t>(matched)]);
        return found == end ? matched : static_cast<int>(found - hashes.begin());
    };
    std::pair next(0, 0);
    for (auto &[x, y] : anchors) {
        const int level = std::min(x - next.first, y - next.second);
        x = earliest(a, next.first + level, x);
        y = earliest(b, next.second + level, y);
        next = {x + 1, y + 1};
    }
}

} // namespace

std::uint64_t RunStep::contentHash() const
{
    return pattern.empty() ? content.hash() : hashBytes(pattern);
}

void addStory(Run &run, const Story &story, std::optional<TraceIndex> onlyTrace)
{
    const SpanTree &tree = *story.tree;
    const auto wanted = [&](int node) { return !onlyTrace || tree[node].key.trace == *onlyTrace; };
    RunWriter writer(run, tree);
    int lastCall = -1;
    std::vector<bool> written(story.entries.size());
    const auto write = [&](int index) {
        const Entry &entry = story.entry(index);
        written[static_cast<std::size_t>(index)] = true;
        for (const Part &part : entry.message->parts) {
            const int use = part.type == PartType::ToolResult && !entry.toolUses.empty() ? entry.toolUses.front() : -1;
            writer.part(entry.node, *entry.message, part, use < 0 ? part.name : story.callOf(story.tool(use)).name);
        }
    };
    static const ToolDefinitions noTools;
    for (const int index : stepOrder(story)) {
        const Entry &entry = story.entry(index);
        if (!wanted(entry.node) || written[static_cast<std::size_t>(index)])
            continue;
        if ((entry.isAnswer() || entry.note == Note::Failed) && std::exchange(lastCall, entry.call) != entry.call) {
            const StoryCall &call = story.call(entry.call);
            const bool withdrawn =
                !call.tools && !call.damaged && call.previous >= 0 && story.call(call.previous).tools;
            writer.request(entry.node, call.parameters, withdrawn ? &noTools : call.tools.get());
        }
        if (entry.note == Note::Dropped || entry.note == Note::Compacted)
            writer.add(entry.node, "context", "", describeNote(entry));
        if (entry.note == Note::Failed)
            writer.failure(entry.node, "", entry.text);
        if (entry.type != Entry::Type::Message)
            continue;
        write(index);
        if (entry.isAnswer())
            writer.finish(entry.node, *entry.message);
        // Results follow in the order of their calls: the order in which parallel tools end is only timing.
        for (const int use : entry.toolUses) {
            if (use < 0 || story.tool(use).callEntry != index)
                continue;
            const ToolUse &tool = story.tool(use);
            if (tool.resultEntry >= 0)
                write(tool.resultEntry);
            else if (tool.failed) // a result says so in its own words
                writer.failure(tool.node, story.callOf(tool).name, tool.error);
        }
    }
    for (int node = 0; node < tree.size(); ++node)
        if (wanted(node) && tree.conversationOf(node) == story.id)
            tree.addTo(run.totals, node);
}

void addCall(Run &run, const SpanTree &tree, int node, const Content &content)
{
    RunWriter writer(run, tree);
    if (tree[node].facts)
        writer.request(node, content.parameters, content.tools.get());
    std::unordered_map<std::string_view, std::string_view> toolNames;
    for (const Messages *side : {&content.input, &content.output}) {
        for (const MessagePtr &message : *side) {
            for (const Part &part : message->parts) {
                if (part.type == PartType::ToolCall)
                    toolNames[part.id] = part.name;
                writer.part(node, *message, part, toolNames[part.id]);
            }
            if (side == &content.output)
                writer.finish(node, *message);
        }
    }
    for (const auto &[kind, value] :
         {std::pair("tool call", &content.toolArguments), std::pair("tool result", &content.toolResult)})
        if (!value->isNull())
            writer.add(node, kind, tree[node].facts->subject.text(), essenceOf(*value));
    if (tree[node].failed())
        writer.failure(node, "", describeError(content));
    tree.addTo(run.totals, node);
}

Comparison compareRuns(Run a, Run b)
{
    using Change = ComparedStep::Change;
    Comparison result{std::move(a), std::move(b)};
    const auto &left = result.a.steps;
    const auto &right = result.b.steps;
    int inA = 0;
    int inB = 0;
    const auto advanceTo = [&](int x, int y, Change change) {
        while (inA < x)
            result.steps.push_back({Change::Removed, inA++, -1});
        while (inB < y)
            result.steps.push_back({Change::Added, -1, inB++});
        if (x < std::ssize(left))
            result.steps.push_back({change, inA++, inB++});
    };
    const auto hashesA = hashesOf(result.a);
    const auto hashesB = hashesOf(result.b);
    auto anchors = matchSequences(hashesA, hashesB);
    keepLevel(anchors, hashesA, hashesB);
    anchors.emplace_back(left.size(), right.size());
    for (const auto &[x, y] : anchors) {
        // Between equal steps, those of one kind are the same step, changed.
        const int fromA = inA;
        const int fromB = inB;
        const auto weight = [&](int i, int j) {
            const RunStep &before = left[static_cast<std::size_t>(fromA) + static_cast<std::size_t>(i)];
            const RunStep &after = right[static_cast<std::size_t>(fromB) + static_cast<std::size_t>(j)];
            // Among equals the earlier pair wins, so that what a longer run adds comes last.
            constexpr int pairing = 64;
            return before.kind == after.kind && before.name == after.name ? pairing + std::max(0, 16 - std::abs(i - j))
                                                                          : 0;
        };
        if (x > fromA && y > fromB)
            for (const auto &[i, j] : commonSubsequence(x - fromA, y - fromB, weight))
                advanceTo(fromA + i, fromB + j, Change::Changed);
        advanceTo(x, y, Change::Same);
    }
    for (ComparedStep &step : result.steps) {
        if (step.change == Change::Changed && result.before(step)->contentHash() == result.after(step)->contentHash())
            step.change = Change::Same;
        result.differences += step.change != Change::Same ? 1 : 0;
    }
    return result;
}

std::string KeyChange::spell(const std::optional<Value> &side) const
{
    if (!side)
        return "";
    return side->isNull() || (before && after && before->toString() == after->toString()) ? toJson(*side)
                                                                                          : side->toString();
}

std::vector<KeyChange> diffKeys(const Value &before, const Value &after)
{
    std::vector<KeyChange> changes;
    diffAt("", &before, &after, changes);
    return changes;
}

} // namespace spanreel
