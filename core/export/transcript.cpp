#include "core/export/transcript.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/genai/prices.h"
#include "core/privacy/lens.h"

#include <algorithm>

namespace spanreel {
namespace {

std::string indented(std::string_view text, std::string_view indent)
{
    std::string out(indent);
    for (const char c : text)
        out.append(1, c).append(c == '\n' ? indent : "");
    return out + "\n";
}

/// What a part is, and what it holds.
std::pair<std::string, std::string> captionAndBody(const Part &part)
{
    switch (part.type) {
    case PartType::Text: return {"", part.content};
    case PartType::Reasoning: return {"Reasoning", part.content};
    case PartType::ToolCall: return {dotted({"Tool call " + part.name, part.id}), displayText(part.data)};
    case PartType::ToolResult:
        return {dotted({part.failed ? "Failed" : "Result", part.name, part.id}), displayText(part.data)};
    case PartType::Card: return {dotted({part.name, part.content}), displayText(part.data)};
    case PartType::Other: {
        const OtherPart other = explainOther(part.data);
        return {describeOther(other), displayText(other.body)};
    }
    default: return {describeMedia(part), ""};
    }
}

/// More backticks than the text has in a row.
std::string fenceFor(std::string_view text, std::size_t least)
{
    std::size_t run = 0;
    for (const char c : text) {
        run = c == '`' ? run + 1 : 0;
        least = std::max(least, run + 1);
    }
    return std::string(least, '`'); // NOLINT(modernize-return-braced-init-list): braces would list two characters
}

/// One line that shows as written.
std::string escapeMarkdown(std::string_view text)
{
    std::string out;
    for (const char c : excerpt(text, 1000))
        out.append(contains("\\`*_[]<>#|!&~:@", {&c, 1}) ? "\\" : "").append(1, c);
    return out;
}

std::string entryToMarkdown(const Story &story, const Entry &entry)
{
    if (entry.type == Entry::Type::Note)
        return "*" + escapeMarkdown(describeNote(entry)) + "*\n";
    std::string out =
        "**" + escapeMarkdown(entry.type == Entry::Type::Section ? "Sub-agent " + entry.text : entry.message->role) +
        "** " + escapeMarkdown(describeEntry(story, entry)) + "\n";
    for (const Part &part : entry.message ? std::span(entry.message->parts) : std::span<const Part>()) {
        const auto [caption, body] = captionAndBody(part);
        if (!caption.empty())
            out += "\n*" + escapeMarkdown(caption) + "*\n";
        if (const std::string fence = fenceFor(body, 3); !body.empty())
            out.append("\n")
                .append(fence)
                .append(part.data.isObject() || part.data.isArray() ? "json\n" : "text\n")
                .append(body)
                .append("\n")
                .append(fence)
                .append("\n");
    }
    return out;
}

std::string figuresOf(const Node &node, const std::function<std::string(const std::string &)> &shown)
{
    if (!node.facts)
        return formatTimeTaken(node.start, node.end);
    const auto cost = costOf(*node.facts, node.start);
    std::string model = shown(node.facts->model.text());
    if (wasAnsweredByAnother(*node.facts))
        model += " → " + shown(node.facts->responseModel.text());
    return dotted({model, formatUsage(node.facts->usage), cost ? formatCost(*cost) : "",
                   node.duration() != 0 ? formatTimeTaken(node.start, node.end) : ""});
}

} // namespace

std::string displayText(const Value &value)
{
    Value essence = value.isArray() ? readableOf(value) : value;
    if (value.isString())
        essence = unfolded(value);
    return essence.isArray() || essence.isObject() ? toPrettyJson(essence) : repairUtf8(essence.toString());
}

std::string describeOther(const OtherPart &part)
{
    using enum OtherPart::Meaning;
    switch (part.meaning) {
    case Citation: return dotted({"Source", part.title});
    case ServerCall: return dotted({"Tool run by the provider", part.title});
    case ServerResult: return dotted({"Result from the provider", part.title});
    case Compaction: return "Summary of the earlier history";
    case Unknown: break;
    }
    return dotted({"Part", part.title});
}

std::string describeMedia(const Part &part)
{
    const std::string what = part.mimeType.empty() ? (part.modality.empty() ? "file" : part.modality) : part.mimeType;
    if (part.content.empty() || isPlaceholder(part.content))
        return dotted({part.name, what, "not recorded"});
    return dotted(
        {part.name, what,
         part.type == PartType::Blob ? formatBytes(part.content.size() / 4 * 3) : excerpt(part.content, 500)});
}

std::string describeCall(const Node &node, const Lens &lens)
{
    return figuresOf(node, [&lens](const std::string &name) { return lens.name(name); });
}

std::string describeCall(const Story &story, int node)
{
    return figuresOf((*story.tree)[node], [&story](const std::string &name) {
        const auto shown = story.shownModels.find(name);
        return shown == story.shownModels.end() ? name : shown->second;
    });
}

std::string describeEntry(const Story &story, const Entry &entry)
{
    const Node &node = (*story.tree)[entry.node];
    if (entry.type == Entry::Type::Section) {
        Totals totals = story.tree->subtreeTotals(entry.node);
        totals.tools -= node.isToolRun ? 1 : 0; // the run that started the sub-agent is its caller's
        return dotted({formatTotals(totals), formatTimeTaken(node.start, node.end)});
    }
    const std::string choice =
        entry.choices > 1 ? "choice " + std::to_string(entry.choice + 1) + " of " + std::to_string(entry.choices) : "";
    return dotted({entry.message->name, entry.choice == 0 ? describeCall(story, entry.node) : "", choice});
}

std::vector<std::string> toolFailures(const Story &story, int entry)
{
    std::vector<std::string> sentences;
    for (const int index : story.entry(entry).toolUses)
        if (const ToolUse *use = index < 0 ? nullptr : &story.tool(index);
            use && use->failed && use->callEntry == entry)
            sentences.push_back("The tool " + story.callOf(*use).name + " failed" +
                                (use->error.empty() ? "" : ": " + use->error));
    return sentences;
}

Value toValue(const Story &story, const Entry &entry)
{
    Value message = toValue(*entry.message);
    for (std::size_t part = 0; part < entry.toolUses.size(); ++part)
        if (const int use = entry.toolUses[part];
            use >= 0 && story.tool(use).node >= 0 && entry.message->parts[part].type == PartType::ToolCall)
            message.slot("parts").editItems()[part].add("span_id", story.tree->spanIdOf(story.tool(use).node));
    for (std::size_t part = 0; part < entry.toolUses.size(); ++part)
        if (const int use = entry.toolUses[part]; use >= 0 && story.tool(use).failed && story.tool(use).resultEntry < 0)
            message.slot("parts").editItems()[part].add("error", story.tool(use).error);
    message.add("span_id", story.tree->spanIdOf(entry.node));
    message.add("depth", entry.depth);
    return message;
}

Value remarksToValue(const Story &story)
{
    Value remarks = Value::array();
    for (const Remark &remark : story.remarks)
        remarks.push(Value::object(
            {{"span_id", remark.entry < 0 ? Value() : story.tree->spanIdOf(remark.node)}, {"text", remark.text}}));
    return remarks;
}

Value toValue(const Story &story)
{
    Value messages = Value::array();
    Value notes = Value::array();
    for (const Entry &entry : story.entries) {
        if (entry.type == Entry::Type::Message)
            messages.push(toValue(story, entry));
        else if (entry.type == Entry::Type::Note)
            notes.push(Value::object({{"before_message", messages.items().size()},
                                      {"span_id", story.tree->spanIdOf(entry.node)},
                                      {"text", describeNote(entry)}}));
    }
    Value json = Value::object({{"id", story.shownId}, {"title", story.title}});
    json.add("messages", std::move(messages));
    json.add("notes", std::move(notes));
    if (!story.remarks.empty())
        json.add("user_notes", remarksToValue(story));
    return json;
}

Value callToValue(const SpanTree &tree, int node, const Content &content)
{
    const Facts facts = tree[node].facts ? *tree[node].facts : Facts();
    const bool isTimed = isKnownTime(tree[node].start) || isKnownTime(tree[node].end);
    Value json =
        Value::object({{"trace_id", tree.traceIdOf(node)},
                       {"span_id", tree.spanIdOf(node)},
                       {"conversation_id", tree.conversationOf(node)},
                       {"name", tree.nameOf(node)},
                       {"start", isTimed ? formatIsoTime(tree[node].start) : Value()},
                       {"duration_ms", isTimed ? static_cast<double>(tree[node].duration()) / 1e6 : Value()},
                       {"operation", Value::orNull(facts.operation.text())},
                       {"provider", Value::orNull(facts.provider.text())},
                       {"model", Value::orNull(facts.model.text())},
                       {"answered_by", Value::orNull(wasAnsweredByAnother(facts) ? facts.responseModel.text() : "")},
                       {"input_tokens", facts.usage.input},
                       {"output_tokens", facts.usage.output},
                       {"cache_read_tokens", facts.usage.cacheRead},
                       {"cache_write_tokens", facts.usage.cacheWrite},
                       {"reasoning_tokens", facts.usage.reasoning},
                       {"cost_usd", Totals{.cost = costOf(facts, tree[node].start)}.roundedCost()},
                       {"error", tree[node].failed()},
                       {"error_message", Value::orNull(tree[node].failed() ? describeError(content) : "")}});
    json.add("input", toValue(content.input));
    json.add("output", toValue(content.output));
    json.add("notices", Value::Array(content.notices.begin(), content.notices.end()));
    Value &copies = json.slot("also_recorded_as") = Value::array();
    for (const auto &[recording, reason, failed] : tree.identityOf(node).copies)
        copies.push(Value::object({{"trace_id", recording.trace.isValid() ? Value(toHex(recording.trace)) : Value()},
                                   {"span_id", toHex(recording.key.span)},
                                   {"name", recording.name()},
                                   {"reason", reasonName(reason)}}));
    if (facts.kind == Kind::Tool)
        json.add("tool", Value::object({{"name", facts.subject.text()},
                                        {"arguments", content.toolArguments},
                                        {"result", content.toolResult}}));
    for (const Part &card : content.cards)
        json.slot("cards").push(toValue(card));
    return json;
}

std::string toText(const Message &message, std::string_view heading, int depth)
{
    const std::string indent(static_cast<std::size_t>(std::min(depth, 20)) * 4, ' ');
    std::string out = indented(dotted({message.role, std::string(heading)}), indent);
    for (const Part &part : message.parts) {
        const auto [caption, body] = captionAndBody(part);
        if (!caption.empty())
            out += indented("[" + caption + "]", indent + "  ");
        if (!body.empty())
            out += indented(body, indent + (caption.empty() ? "  " : "    "));
    }
    return terminalSafe(out);
}

std::string toText(const Story &story)
{
    std::string out = terminalSafe("== " + dotted({story.title, story.shownId}) + "\n\n");
    for (const std::string &remark : story.remarksOn(-1))
        out += toText({"-- Note: " + remark}, "", 0) + "\n";
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        const Entry &entry = story.entry(index);
        if (entry.type == Entry::Type::Note)
            out += toText({"-- " + describeNote(entry)}, "", entry.depth);
        else
            out += toText(entry.message ? *entry.message : Message{"-- Sub-agent " + entry.text},
                          describeEntry(story, entry), entry.depth);
        for (const std::string &failure : toolFailures(story, index))
            out += toText({"-- " + failure}, "", entry.depth);
        for (const std::string &remark : story.remarksOn(index))
            out += toText({"-- Note: " + remark}, "", entry.depth);
        out += "\n";
    }
    return out;
}

std::string toMarkdown(const Story &story)
{
    std::string out = "# " + escapeMarkdown(story.title) + "\n\nConversation " + escapeMarkdown(story.shownId) + "\n\n";
    for (const std::string &remark : story.remarksOn(-1))
        out += "**Note:** " + escapeMarkdown(remark) + "\n\n";
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        const Entry &entry = story.entry(index);
        std::string quote;
        for (int level = 0; level < std::min(entry.depth, 20); ++level)
            quote += "> ";
        out += indented(trimmed(entryToMarkdown(story, entry)), quote) + "\n";
        for (const std::string &failure : toolFailures(story, index))
            out += indented("*" + escapeMarkdown(failure) + "*", quote) + "\n";
        for (const std::string &remark : story.remarksOn(index))
            out += indented("**Note:** " + escapeMarkdown(remark), quote) + "\n";
    }
    return terminalSafe(out);
}

} // namespace spanreel
