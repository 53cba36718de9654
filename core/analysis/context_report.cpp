#include "core/analysis/context_report.h"

#include "core/analysis/gist.h"
#include "core/base/format.h"
#include "core/base/text.h"
#include "core/genai/prices.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace spanreel {
namespace {

constexpr std::size_t longestLabel = 80;

std::string labelOfResult(const Story &story, const Entry &entry)
{
    if (entry.toolUses.empty() || entry.toolUses.front() < 0)
        return entry.message->parts.empty() || entry.message->parts.front().name.empty()
                   ? "Tool result"
                   : entry.message->parts.front().name;
    const Part &call = story.callOf(story.tool(entry.toolUses.front()));
    return std::string(trimmed(call.name + " " + mainArgument(call.data)));
}

std::string labelOf(const Story &story, const ContextPiece &piece)
{
    constexpr std::array names{"System prompt", "Tool definitions", "User", "Assistant", "Tool result", "Media"};
    std::string name = names.at(static_cast<std::size_t>(piece.share));
    if (const auto &tools = story.call(piece.call).tools; piece.share == Share::ToolDefinitions && tools)
        return counted(tools->size(), "tool definition");
    if (piece.entry < 0 || piece.share == Share::System)
        return name;
    const Entry &entry = story.entry(piece.entry);
    if (piece.share == Share::ToolResult)
        return labelOfResult(story, entry);
    if (entry.message->role == role::unknown)
        name = "No role";
    const auto &parts = entry.message->parts;
    if (const auto call = std::ranges::find(parts, PartType::ToolCall, &Part::type); call != parts.end())
        return name + " calls " + call->name;
    const std::string words = excerpt(entry.message->text(), longestLabel);
    return words.empty() ? name : name + ": " + words;
}

/// The part of the call's cost that its input stands for, cache discounts included.
std::optional<double> inputCost(const Node &call)
{
    Facts facts = *call.facts;
    facts.cost = {};
    const auto estimate = costOf(facts, call.start);
    facts.usage.output = facts.usage.reasoning = 0;
    facts.billing.audioOutput = facts.billing.imageOutput = 0;
    const auto input = costOf(facts, call.start);
    if (!input || !estimate || *estimate <= 0)
        return input;
    return call.facts->cost.value_or(*estimate) * *input / *estimate;
}

} // namespace

std::string_view shareTitle(Share share)
{
    constexpr std::array titles{"System", "Tool definitions", "User", "Assistant", "Tool results",
                                "Media",  "Not recorded"};
    return titles.at(static_cast<std::size_t>(share));
}

std::vector<ContextPart> partsOf(const RunContext &context, const CallContext &call)
{
    std::vector<ContextPart> parts;
    // Rounding the running sum, not each part, keeps the total exact.
    double sum = 0;
    std::int64_t given = 0;
    for (const auto &[first, end] : call.pieces) {
        for (int index = first; index < end; ++index) {
            const ContextPiece &piece = context.pieces[static_cast<std::size_t>(index)];
            sum += piece.estimate * call.scale;
            const std::int64_t tokens = std::min<std::int64_t>(std::llround(sum), call.tokens) - given;
            given += tokens;
            parts.push_back({piece.share, labelOf(*context.story, piece), tokens, index, piece.entry});
        }
    }
    if (given < call.tokens)
        parts.push_back({Share::NotRecorded, "Not recorded", call.tokens - given});
    std::ranges::stable_sort(parts, std::greater(), &ContextPart::tokens);
    return parts;
}

std::string describeEstimate(const CallContext &call)
{
    if (call.pieces.empty())
        return "This call's input was not recorded, so its parts are not known.";
    const std::string method = call.isRecorded
                                   ? "Shares are estimates, scaled to the recorded total."
                                   : "No token count was recorded. All figures are estimates, at four bytes a token.";
    return method + (call.lacksRoles ? " Messages without a recorded role count as the user's." : "");
}

std::string describeLargest(const RunContext &context, std::span<const ContextPart> parts)
{
    const auto largest = std::ranges::find_if(parts, [](const ContextPart &one) { return one.piece >= 0; });
    if (largest == parts.end())
        return "";
    const ContextPart &part = *largest;
    std::size_t times = 0;
    double tokens = 0;
    double cost = 0;
    bool isPriced = true;
    const auto holdsPart = [&part](std::pair<int, int> range) {
        return range.first <= part.piece && part.piece < range.second;
    };
    for (const CallContext &call : context.calls) {
        if (std::ranges::none_of(call.pieces, holdsPart))
            continue;
        const double sent = context.pieces[static_cast<std::size_t>(part.piece)].estimate * call.scale;
        ++times;
        tokens += sent;
        if (!call.isRecorded || call.tokens == 0)
            continue; // as in the run's total, a call without a count costs nothing
        const auto usd = inputCost((*context.story->tree)[call.node]);
        isPriced = isPriced && usd.has_value();
        cost += usd.value_or(0) * sent / static_cast<double>(call.tokens);
    }
    return "The largest recorded part is “" + excerpt(part.label, 60) + "”. It was sent in " + counted(times, "call") +
           ": about " + formatShortCount(std::llround(tokens)) + " tokens" +
           (isPriced && cost > 0 ? ", or " + formatCost(cost) : "") + ".";
}

std::string describeUnusedTools(const RunContext &context, const CallContext &call)
{
    const Story &story = *context.story;
    std::shared_ptr<const ToolDefinitions> offered;
    for (const auto &[first, end] : call.pieces)
        for (const ContextPiece &piece : std::span(context.pieces.begin() + first, context.pieces.begin() + end))
            if (piece.share == Share::ToolDefinitions)
                offered = story.call(piece.call).tools;
    if (!offered)
        return "";
    std::set<std::string_view> called;
    for (const ToolUse &use : story.tools)
        called.insert(story.callOf(use).name);
    std::size_t count = 0;
    std::string names;
    for (const ToolDefinition &tool : *offered)
        if (!called.contains(tool.name))
            names.append(count++ == 0 ? "" : ", ").append(tool.name);
    if (count == 0)
        return "";
    return std::to_string(count) + " of " + counted(offered->size(), "tool") + ": " + excerpt(names, 600);
}

Value toValue(const ContextPart &part, const RunContext &context)
{
    constexpr std::array kinds{"system", "tool_definitions", "user", "assistant", "tool_result",
                               "media",  "not_recorded"};
    const Story &story = *context.story;
    return Value::object({{"kind", kinds.at(static_cast<std::size_t>(part.share))},
                          {"label", part.label},
                          {"tokens", part.tokens},
                          {"span_id", part.entry < 0 ? Value() : story.tree->spanIdOf(story.entry(part.entry).node)}});
}

} // namespace spanreel
