// Messages and tools, as each API spells them in a request.
#include "core/api/blocks.h"
#include "core/api/request.h"
#include "core/api/tool_turns.h"
#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

/// Every compatible server takes a lone text as a string; not all take it as a list.
Value contentOf(Value::Array blocks)
{
    if (blocks.size() == 1 && blocks.front().has("text"))
        return blocks.front()["text"];
    return blocks.empty() ? Value("") : Value(std::move(blocks));
}

class MessageWriter {
public:
    MessageWriter(Api api, Gaps &gaps) : m_api(api), m_gaps(gaps) {}

    void write(const Message &message)
    {
        const std::string_view role = roleToSend(message);
        if (role == role::user && message.role != role::user)
            m_gaps.count("Sent as the user's, as its role is not one that the API has", "message");
        if (role == role::tool) {
            for (const Part &part : message.parts)
                result(part);
        } else if (role != role::assistant) {
            speaker(message, role);
        } else if (m_api == Api::OpenAiChat) {
            chatAnswer(message);
        } else if (m_api == Api::OpenAiResponses) {
            responsesAnswer(message);
        } else {
            anthropicAnswer(message);
        }
    }

    Value::Array items;

private:
    void addBlock(Value::Array &blocks, const Part &part, std::string_view role)
    {
        if (Value block = blockFor(part, role, m_api, m_gaps); !block.isNull())
            blocks.push_back(std::move(block));
    }

    void speaker(const Message &message, std::string_view role)
    {
        Value::Array blocks;
        for (const Part &part : message.parts)
            addBlock(blocks, part, role);
        if (blocks.empty())
            return;
        items.push_back(Value::object({{"role", role}, {"content", contentOf(std::move(blocks))}}));
        addName(message);
    }

    void addName(const Message &message)
    {
        if (!message.name.empty() && m_api == Api::OpenAiChat)
            items.back().add("name", message.name);
        else if (!message.name.empty())
            m_gaps.notCarried(m_api, "speaker's name");
    }

    void result(const Part &part)
    {
        Value::Array blocks;
        for (const Part &piece : resultParts(part))
            addBlock(blocks, piece, role::tool);
        const Value content = contentOf(std::move(blocks));
        if (part.failed && m_api != Api::Anthropic)
            m_gaps.notCarried(m_api, "tool result's error mark");
        if (m_api == Api::OpenAiChat)
            items.push_back(Value::object({{"role", "tool"}, {"content", content}, {"tool_call_id", part.id}}));
        else if (m_api == Api::OpenAiResponses)
            items.push_back(
                Value::object({{"type", "function_call_output"}, {"call_id", part.id}, {"output", content}}));
        else
            anthropicResult(part, content);
    }

    /// All the results of a turn must be in the one message that follows it.
    void anthropicResult(const Part &part, const Value &content)
    {
        Value block = Value::object({{"type", "tool_result"}, {"tool_use_id", part.id}, {"content", content}});
        if (part.failed)
            block.add("is_error", true);
        if (items.empty() || items.back()["content"].at(0)["type"].text() != "tool_result")
            items.push_back(Value::object({{"role", "user"}}));
        items.back().slot("content").push(std::move(block));
    }

    void noteArguments(const Part &call)
    {
        if (call.data.isNull())
            m_gaps.count("Recorded without arguments, so sent with none", "tool call");
    }

    void chatAnswer(const Message &message)
    {
        Value::Array blocks;
        Value calls;
        for (const Part &part : message.parts) {
            if (part.type != PartType::ToolCall) {
                addBlock(blocks, part, role::assistant);
                continue;
            }
            noteArguments(part);
            const Value function = Value::object({{"name", part.name}, {"arguments", argumentsText(part)}});
            calls.push(Value::object({{"type", "function"}, {"function", function}, {"id", part.id}}));
        }
        if (blocks.empty() && calls.isNull())
            return;
        const Value content = blocks.empty() ? Value() : contentOf(std::move(blocks));
        items.push_back(Value::object({{"role", "assistant"}, {"content", content}}));
        if (!calls.isNull())
            items.back().add("tool_calls", std::move(calls));
        addName(message);
    }

    void responsesAnswer(const Message &message)
    {
        for (const Part &part : message.parts) {
            if (part.type == PartType::ToolCall) {
                noteArguments(part);
                items.push_back(Value::object({{"type", "function_call"},
                                               {"call_id", part.id},
                                               {"name", part.name},
                                               {"arguments", argumentsText(part)}}));
            } else if (part.type == PartType::Text) {
                const Value text = blockFor(part, role::assistant, m_api, m_gaps)["text"];
                items.push_back(Value::object({{"role", "assistant"}, {"content", text}}));
            } else {
                addBlock(items, part, role::assistant);
            }
        }
        addName(message);
    }

    void anthropicAnswer(const Message &message)
    {
        Value::Array blocks;
        for (const Part &part : message.parts) {
            if (part.type != PartType::ToolCall) {
                addBlock(blocks, part, role::assistant);
                continue;
            }
            noteArguments(part);
            if (!part.data.isObject() && !part.data.isEmpty())
                m_gaps.count("Sent without arguments, as they are no JSON object", "tool call");
            blocks.push_back(Value::object({{"type", "tool_use"},
                                            {"id", part.id},
                                            {"name", part.name},
                                            {"input", part.data.isObject() ? part.data : Value::object()}}));
        }
        if (!blocks.empty())
            items.push_back(Value::object({{"role", "assistant"}, {"content", contentOf(std::move(blocks))}}));
        addName(message);
    }

    Api m_api;
    Gaps &m_gaps;
};

/// Anthropic's have a version in their type, as `web_search_20250305` has.
bool isBuiltInOf(Api api, const Value &tool)
{
    const std::string_view type = tool["type"].text();
    const bool isAnthropics = tool.has("name") && !type.empty() && isDigit(type.back());
    return api == Api::Anthropic ? isAnthropics : api == Api::OpenAiResponses && !isAnthropics;
}

Value schemaOf(const ToolDefinition &tool, Gaps &gaps)
{
    const auto lacks = [&tool](std::string_view key) { return tool.parameters[key].isNull(); };
    const bool isSchema = tool.parameters.isObject() && (tool.parameters.isEmpty() || !lacks("type") ||
                                                         !lacks("properties") || !lacks("$ref") || !lacks("anyOf"));
    if (!isSchema)
        gaps.list("Offered without parameters, as the recording has no schema for them", tool.name);
    Value schema = isSchema ? tool.parameters : Value::object();
    schema.slot("type") = "object"; // Gemini writes "OBJECT"
    if (!schema.has("properties") && !schema.has("$ref"))
        schema.add("properties", Value::object());
    return schema;
}

Value functionTool(const ToolDefinition &tool, Api api, Gaps &gaps)
{
    Value json = api == Api::OpenAiResponses ? Value::object({{"type", "function"}}) : Value::object();
    json.add("name", tool.name);
    if (!tool.description.empty())
        json.add("description", tool.description);
    json.add(api == Api::Anthropic ? "input_schema" : "parameters", schemaOf(tool, gaps));
    // The Responses API is strict unless it is told otherwise.
    if (tool.strict || api == Api::OpenAiResponses)
        json.add("strict", tool.strict.value_or(false));
    return api == Api::OpenAiChat ? Value::object({{"type", "function"}, {"function", std::move(json)}}) : json;
}

} // namespace

Value::Array writeMessages(std::span<const MessagePtr> messages, Api api, Gaps &gaps)
{
    MessageWriter writer(api, gaps);
    for (const MessagePtr &message : messages)
        writer.write(*message);
    return std::move(writer.items);
}

Value writeTools(const ToolDefinitions &tools, Api api, Gaps &gaps)
{
    Value list = Value::array();
    for (const ToolDefinition &tool : tools) {
        if (tool.builtIn.isNull())
            list.push(functionTool(tool, api, gaps));
        else if (isBuiltInOf(api, tool.builtIn))
            list.push(tool.builtIn);
        else
            gaps.list("Built-in tools that " + std::string(factsOf(api).title) + " does not have", tool.name);
    }
    return list;
}

} // namespace spanreel
