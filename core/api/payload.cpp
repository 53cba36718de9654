#include "core/api/payload.h"

#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

using Test = bool (*)(const Value &);

bool isListOf(const Value &json, Test fits)
{
    return json.isArray() && std::ranges::all_of(json.items(), fits);
}

bool isTextOr(const Value &json, Test fitsBlock)
{
    return json.isString() || isListOf(json, fitsBlock);
}

bool hasTexts(const Value &json, std::initializer_list<std::string_view> keys)
{
    return std::ranges::all_of(keys, [&json](std::string_view key) { return json[key].isString(); });
}

bool isTextBlock(const Value &block)
{
    return block["type"].text() == "text" && block["text"].isString();
}

bool isChatBlock(const Value &block)
{
    const std::string_view type = block["type"].text();
    return isTextBlock(block) || (isOneOf(type, {"image_url", "input_audio", "file"}) && block[type].isObject());
}

bool isChatCall(const Value &call)
{
    return call["type"].text() == "function" && call["id"].isString() &&
           hasTexts(call["function"], {"name", "arguments"});
}

bool isChatMessage(const Value &message)
{
    const std::string_view role = message["role"].text();
    const Value &content = message["content"];
    const Value &calls = message["tool_calls"];
    if (role == "assistant" && !calls.isEmpty())
        return isListOf(calls, isChatCall) && (content.isNull() || isTextOr(content, isTextBlock));
    if (role == "user")
        return isTextOr(content, isChatBlock);
    const bool isResult = role == "tool" && message["tool_call_id"].isString();
    return (isResult || isOneOf(role, {"system", "developer", "assistant"})) && isTextOr(content, isTextBlock);
}

bool isResponsesBlock(const Value &block)
{
    const std::string_view type = block["type"].text();
    return (type == "input_text" && block["text"].isString()) || isOneOf(type, {"input_image", "input_file"});
}

bool isOutputText(const Value &block)
{
    return isOneOf(block["type"].text(), {"output_text", "refusal"});
}

bool isResponsesItem(const Value &item)
{
    const std::string_view type = item["type"].text();
    if (type == "function_call")
        return hasTexts(item, {"call_id", "name", "arguments"});
    if (type == "function_call_output")
        return item["call_id"].isString() && isTextOr(item["output"], isResponsesBlock);
    if (type == "reasoning")
        return item["id"].isString() && item["summary"].isArray();
    if (!type.empty() && type != "message")
        return contains(type, "_call") && !item.first({"id", "call_id"}).isNull();
    const std::string_view role = item["role"].text();
    const bool isEarlierOutput = role == "assistant" && isListOf(item["content"], isOutputText);
    return isOneOf(role, {"system", "developer", "user", "assistant"}) && item["tool_calls"].isEmpty() &&
           (isEarlierOutput || isTextOr(item["content"], isResponsesBlock));
}

bool isAnthropicBlock(const Value &block)
{
    const std::string_view type = block["type"].text();
    if (type == "image" || type == "document")
        return block["source"].has("type");
    if (type.ends_with("tool_use"))
        return hasTexts(block, {"id", "name"}) && block["input"].isObject();
    if (type == "tool_result")
        return block["tool_use_id"].isString() &&
               (block["content"].isNull() || isTextOr(block["content"], isAnthropicBlock));
    if (type == "thinking")
        return hasTexts(block, {"thinking", "signature"});
    return isTextBlock(block) || type.ends_with("_tool_result") ||
           isOneOf(type, {"redacted_thinking", "search_result", "tool_reference"});
}

bool isAnthropicMessage(const Value &message)
{
    const auto belongs = [](const Value::Member &member) {
        return member.key == "role" || member.key == "content" || member.value.isNull();
    };
    return isOneOf(message["role"].text(), {"user", "assistant"}) && isTextOr(message["content"], isAnthropicBlock) &&
           std::ranges::all_of(message.members(), belongs);
}

bool isChatTool(const Value &tool)
{
    const std::string_view type = tool["type"].text();
    return isOneOf(type, {"function", "custom"}) && tool[type]["name"].isString();
}

bool isResponsesTool(const Value &tool)
{
    const std::string_view type = tool["type"].text();
    if (type == "function")
        return tool["name"].isString() && tool.has("parameters");
    return !type.empty() && !tool.has("input_schema") && !tool.has("custom") && !isDigit(type.back());
}

bool isAnthropicTool(const Value &tool)
{
    const std::string_view type = tool["type"].text();
    return tool["name"].isString() && (tool["input_schema"].isObject() || (!type.empty() && isDigit(type.back())));
}

} // namespace

bool mayBeRequest(const Value &json)
{
    const bool isAnswer = json.has("choices") || json.has("output");
    return !isAnswer && json["model"].isString() &&
           (json["messages"].isArray() || json["input"].isArray() || json["input"].isString());
}

bool hasMessagesOf(Api api, const Value &payload)
{
    const Value &system = payload.first({"system", "instructions"});
    switch (api) {
    case Api::OpenAiChat: return system.isNull() && isListOf(payload["messages"], isChatMessage);
    case Api::OpenAiResponses:
        return (system.isNull() || payload["instructions"].isString()) && isTextOr(payload["input"], isResponsesItem);
    case Api::Anthropic: break;
    }
    return (system.isNull() || isTextOr(payload["system"], isTextBlock)) &&
           isListOf(payload["messages"], isAnthropicMessage);
}

bool hasToolsOf(Api api, const Value &payload)
{
    constexpr std::array<Test, allApis.size()> tests{isChatTool, isResponsesTool, isAnthropicTool};
    return !payload["tools"].isEmpty() && isListOf(payload["tools"], tests.at(static_cast<std::size_t>(api)));
}

Value withoutNulls(const Value &items)
{
    Value clean = items;
    if (!clean.isArray())
        return clean;
    for (Value &item : clean.editItems()) {
        if (!item.isObject())
            continue;
        std::erase_if(item.editMembers(), [](const Value::Member &member) {
            return member.value.isNull() && member.key != "content" && member.key != "parameters";
        });
        if (item["content"].isArray())
            item.slot("content") = withoutNulls(item["content"]);
    }
    return clean;
}

} // namespace spanreel
