// One spelling for roles and finish reasons, and one form for lists of messages.
#include "core/base/text.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <map>
#include <span>

namespace spanreel {
namespace {

/// Objects whose keys are all numbers become lists.
void numbersToLists(Value &value)
{
    if (!value.isObject())
        return;
    for (auto &member : value.editMembers())
        numbersToLists(member.value);
    if (!std::ranges::all_of(value.members(),
                             [](const Value::Member &member) { return parseInteger(member.key).has_value(); }))
        return;
    std::ranges::stable_sort(value.editMembers(), {},
                             [](const Value::Member &member) { return parseInteger(member.key); });
    Value::Array items;
    for (auto &member : value.editMembers())
        items.push_back(std::move(member.value));
    value = std::move(items);
}

} // namespace

std::string normalRole(std::string_view recorded)
{
    const std::string lower = asciiLower(recorded.substr(recorded.rfind('.') + 1));
    if (isOneOf(lower, {"system", "developer", "instruction"}))
        return std::string(role::system);
    if (isOneOf(lower, {"user", "human", "customer"}))
        return std::string(role::user);
    if (isOneOf(lower, {"assistant", "ai", "model", "bot", "chatbot"}))
        return std::string(role::assistant);
    return std::string(isOneOf(lower, {"tool", "function", "tool-response"}) ? role::tool : recorded);
}

bool isKnownRole(std::string_view recorded)
{
    return isOneOf(normalRole(recorded), {role::system, role::user, role::assistant, role::tool});
}

std::string normalFinishReason(std::string_view recorded)
{
    std::string lower = asciiLower(recorded.substr(recorded.rfind('.') + 1)); // Python writes an enum with its class
    std::erase_if(lower, [](char c) { return c == '_' || c == '-'; });
    if (isOneOf(lower, {"stop", "endturn", "stopsequence", "completed"}))
        return "stop";
    if (isOneOf(lower, {"length", "maxtokens", "maxoutputtokens"}))
        return "length";
    if (isOneOf(lower, {"toolcall", "toolcalls", "tooluse", "functioncall", "functioncalls"}))
        return "tool_call";
    if (isOneOf(lower, {"contentfilter", "contentfiltered", "safety", "guardrailintervened", "prohibitedcontent"}))
        return "content_filter";
    return std::string(recorded);
}

void putThoughtFirst(std::vector<Part> &parts)
{
    if (!parts.empty() && std::ranges::find(parts, PartType::Reasoning, &Part::type) == parts.end() - 1)
        std::rotate(parts.begin(), parts.end() - 1, parts.end());
}

void joinAssistantPieces(Messages &messages)
{
    Messages joined;
    joined.reserve(messages.size());
    for (MessagePtr &message : messages) {
        const Message *previous = joined.empty() ? nullptr : joined.back().get();
        const bool continues = previous && message->role == role::assistant && previous->role == role::assistant &&
                               (previous->hasOnly(PartType::Reasoning) ||
                                (previous->finishReason.empty() && message->hasOnly(PartType::ToolCall)));
        if (!continues) {
            joined.push_back(std::move(message));
            continue;
        }
        Message whole = *previous;
        whole.parts.insert(whole.parts.end(), message->parts.begin(), message->parts.end());
        whole.finishReason = message->finishReason;
        joined.back() = share(std::move(whole));
    }
    messages = std::move(joined);
}

void removeRepeatedResults(Messages &messages)
{
    const auto areBothResults = [](const MessagePtr &a, const MessagePtr &b) {
        return a->hasOnly(PartType::ToolResult) && b->hasOnly(PartType::ToolResult);
    };
    if (std::ranges::adjacent_find(messages, areBothResults) == messages.end())
        return;
    std::size_t kept = 0;
    // The places of the results that follow one answer.
    std::map<std::pair<std::string_view, std::uint64_t>, std::size_t> results;
    for (MessagePtr &message : messages) {
        if (!message->hasOnly(PartType::ToolResult)) {
            results.clear();
        } else if (const Part &result = message->parts.front(); !result.id.empty()) {
            const auto [first, isFirst] = results.try_emplace({result.id, message->fingerprint}, kept);
            if (!isFirst && result.failed) // only one of the two may say so
                messages[first->second].swap(message);
            if (!isFirst)
                continue;
        }
        messages[kept++].swap(message);
    }
    messages.resize(kept);
}

Value unflatten(const Value &attributes, std::string_view prefix)
{
    constexpr int deepest = 12;
    Value root;
    for (const auto &[key, value] : attributes.members()) {
        if (!key.starts_with(prefix) || key.size() == prefix.size() || !isDigit(key[prefix.size()]))
            continue;
        Value *slot = &root;
        std::string_view path = std::string_view(key).substr(prefix.size());
        for (int depth = 0; depth < deepest && contains(path, "."); ++depth) {
            slot = &slot->slot(path.substr(0, path.find('.')));
            path.remove_prefix(path.find('.') + 1);
        }
        slot->slot(path) = value;
    }
    numbersToLists(root);
    return root;
}

} // namespace spanreel
