#include "core/api/snippets.h"

#include "core/base/json.h"
#include "core/base/text.h"

#include <algorithm>
#include <cassert>

namespace spanreel {
namespace {

std::string shellQuoted(std::string_view text)
{
    std::string quoted = "'";
    for (const char c : text)
        quoted += c == '\'' ? std::string(R"('\'')") : std::string(1, c);
    return quoted + "'";
}

/// JSON's escapes in strings are Python's too.
void appendPython(std::string &out, const Value &value, std::size_t depth)
{
    if (value.isNull()) {
        out += "None";
    } else if (value.type() == Value::Type::Bool) {
        out += value.toBool() == true ? "True" : "False";
    } else if (value.isEmpty() || (!value.isArray() && !value.isObject())) {
        appendJson(out, value);
    } else {
        const std::string indent = "\n" + std::string(4 * depth, ' ');
        out += value.isArray() ? '[' : '{';
        for (const Value &item : value.items()) {
            appendPython(out.append(indent).append("    "), item, depth + 1);
            out += ',';
        }
        for (const auto &[key, member] : value.members()) {
            appendJsonString(out.append(indent).append("    "), key);
            appendPython(out.append(": "), member, depth + 1);
            out += ',';
        }
        out.append(indent).append(value.isArray() ? "]" : "}");
    }
}

/// An SDK refuses arguments that it does not know, and Anthropic's has dropped even the temperature.
bool isArgument(std::string_view key, Api api)
{
    if (isOneOf(key, {"model", "tools", "tool_choice", "stream", factsOf(api).messagesKey}))
        return true;
    switch (api) {
    case Api::OpenAiChat:
        return isOneOf(key, {"temperature", "top_p", "max_tokens", "max_completion_tokens", "stop", "seed", "n",
                             "response_format", "reasoning_effort", "parallel_tool_calls"});
    case Api::OpenAiResponses:
        return isOneOf(key, {"instructions", "temperature", "top_p", "max_output_tokens", "text", "reasoning",
                             "previous_response_id", "parallel_tool_calls"});
    case Api::Anthropic: break;
    }
    return isOneOf(key, {"system", "max_tokens", "stop_sequences", "thinking"});
}

} // namespace

SnippetTarget providerOf(Api api)
{
    if (api == Api::Anthropic)
        return {"https://api.anthropic.com", "ANTHROPIC_API_KEY"};
    return {"https://api.openai.com/v1", "OPENAI_API_KEY"};
}

std::string requestUrl(std::string_view baseUrl, Api api)
{
    std::string_view base = baseUrl.substr(0, baseUrl.find('?'));
    const std::string_view query = baseUrl.substr(base.size());
    while (base.ends_with('/'))
        base.remove_suffix(1);
    return std::string(base).append(factsOf(api).belowBase).append(query);
}

bool isVariableName(std::string_view name)
{
    const auto isAllowed = [](char c) { return isAsciiLetter(c) || isDigit(c) || c == '_'; };
    return !name.empty() && !isDigit(name.front()) && std::ranges::all_of(name, isAllowed);
}

std::string toCurl(const Value &body, Api api, const SnippetTarget &target)
{
    assert(target.keyVariable.empty() || isVariableName(target.keyVariable));
    std::string command = "curl " + shellQuoted(requestUrl(target.baseUrl, api)) + " \\\n";
    command += "  -H 'Content-Type: application/json' \\\n";
    if (api == Api::Anthropic)
        command += "  -H 'anthropic-version: " + std::string(anthropicVersion) + "' \\\n";
    const std::string header = api == Api::Anthropic ? "x-api-key: " : "Authorization: Bearer ";
    if (!target.keyVariable.empty())
        command += "  -H \"" + header + "$" + target.keyVariable + "\" \\\n";
    // An argument cannot hold a long history. No line of JSON is a bare word, so none can end the document.
    return command + "  --data-binary @- <<'REQUEST'\n" + toPrettyJson(body) + "\nREQUEST\n";
}

std::string toPython(const Value &body, Api api, const SnippetTarget &target)
{
    const bool readsKey = !target.keyVariable.empty();
    std::string code = readsKey ? "import os\n\n" : "";
    code += api == Api::Anthropic ? "import anthropic\n\nclient = anthropic.Anthropic("
                                  : "import openai\n\nclient = openai.OpenAI(";
    code += "base_url=" + toJson(target.baseUrl) + ", api_key=";
    code += readsKey ? "os.environ[" + toJson(target.keyVariable) + "]" : "\"unused\"";
    constexpr std::array<std::string_view, allApis.size()> resources{"chat.completions", "responses", "messages"};
    code.append(")\nanswer = client.").append(resources.at(static_cast<std::size_t>(api))).append(".create(\n");
    const auto addArgument = [&code](std::string_view key, const Value &value) {
        appendPython(code.append("    ").append(key).append("="), value, 1);
        code += ",\n";
    };
    Value others;
    for (const auto &[key, value] : body.members()) {
        if (isArgument(key, api))
            addArgument(key, value);
        else
            others.add(key, value);
    }
    if (!others.isNull())
        addArgument("extra_body", others);
    // Without a time-out, Anthropic's SDK refuses a large max_tokens unless it streams.
    if (api == Api::Anthropic)
        addArgument("timeout", 3600);
    const bool streams = body["stream"].toBool().value_or(false);
    return code + (streams ? ")\nfor event in answer:\n    print(event.to_json())\n" : ")\nprint(answer.to_json())\n");
}

} // namespace spanreel
