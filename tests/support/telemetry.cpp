#include "tests/support/telemetry.h"

#include "core/base/json.h"
#include "core/conversation/stitcher.h"
#include "core/ingest/loader.h"
#include "core/otlp/encode.h"

#include <algorithm>
#include <fstream>
#include <numeric>

namespace spanreel::test {
namespace {

Value message(std::string_view role, const Value &part)
{
    return Value::object({{"role", role}, {"parts", Value::array({part})}});
}

} // namespace

Value json(std::string_view text)
{
    Salvage parsed = salvageJson(text);
    if (!parsed.complete)
        qFatal("The test's JSON is wrong at: %s", std::string(text.substr(parsed.stoppedAt)).c_str());
    return std::move(parsed.value);
}

Value say(std::string_view role, std::string_view text)
{
    return message(role, Value::object({{"type", "text"}, {"content", text}}));
}

Value callTool(std::string_view id, std::string_view name, const Value &arguments)
{
    return message("assistant",
                   Value::object({{"type", "tool_call"}, {"id", id}, {"name", name}, {"arguments", arguments}}));
}

Value toolResult(std::string_view id, const Value &response)
{
    return message("tool", Value::object({{"type", "tool_call_response"}, {"id", id}, {"response", response}}));
}

Span &Telemetry::span(std::string_view name, SpanId parent, const Value &attributes)
{
    Span &added = spans.emplace_back();
    added.traceId = trace;
    added.spanId = idsFrom + spans.size();
    added.parentId = parent;
    added.name = name;
    added.start = epoch + std::ssize(spans) * second;
    added.end = added.start + 800 * millisecond;
    added.attributes = attributes;
    return added;
}

Span &Telemetry::chat(const Value::Array &input, const Value::Array &output, SpanId parent, const Value &attributes)
{
    Span &added = span("chat m1", parent,
                       json("{'gen_ai.operation.name': 'chat', 'gen_ai.request.model': 'm1', "
                            "'gen_ai.usage.input_tokens': 100, 'gen_ai.usage.output_tokens': 10}"));
    if (!input.empty())
        added.attributes.add("gen_ai.input.messages", toJson(input));
    if (!output.empty())
        added.attributes.add("gen_ai.output.messages", toJson(output));
    for (const auto &[key, value] : attributes.members())
        added.attributes.slot(key) = value;
    return added;
}

Span &Telemetry::tool(std::string_view name, std::string_view id, const Value &result, SpanId parent)
{
    return span("execute_tool " + std::string(name), parent,
                Value::object({{"gen_ai.operation.name", "execute_tool"},
                               {"gen_ai.tool.name", name},
                               {"gen_ai.tool.call.id", id},
                               {"gen_ai.tool.call.result", result}}));
}

Log &Telemetry::log(SpanId span, std::string_view name, const Value &body)
{
    Log &added = logs.emplace_back();
    added.traceId = span != 0 ? trace : TraceId();
    added.spanId = span;
    added.eventName = name;
    added.body = body;
    added.time = epoch + std::ssize(logs);
    return added;
}

Request Telemetry::request() const
{
    ResourceGroup group;
    group.resource.attributes = Value::object({{"service.name", service}});
    group.scopes.push_back({{}, {spans.begin(), spans.end()}, {logs.begin(), logs.end()}});
    group.scopes.back().scope.name = scope;
    return {group};
}

std::string Telemetry::jsonLines() const
{
    std::string lines;
    for (const Signal signal : {Signal::Traces, Signal::Logs})
        if (const std::string line = encodeRequest(request(), signal, Encoding::Json); !line.empty())
            lines += line + "\n";
    return lines;
}

Loaded::Loaded(const std::vector<std::string> &files)
{
    for (std::size_t index = 0; index < files.size(); ++index)
        writeFile(folder.path().toStdString() + "/file" + std::to_string(index), files[index]);
    if (!files.empty())
        read(folder.path().toStdString());
}

Loaded Loaded::fixture(const std::string &path)
{
    Loaded loaded(Files{});
    loaded.read(TEST_DATA "/" + path);
    return loaded;
}

void Loaded::read(const std::string &path)
{
    Loader loader(store, {path});
    loader.read();
    unreadable = loader.hasUnreadablePath();
    overview = store->overview();
}

std::shared_ptr<const SpanTree> Loaded::tree() const
{
    std::vector<TraceIndex> all(overview->traces.size());
    std::iota(all.begin(), all.end(), 0);
    return store->tree(all);
}

std::shared_ptr<const Story> Loaded::story(std::size_t index) const
{
    return stitch(*store, *overview->conversationsByTime().at(index));
}

std::string Loaded::problems() const
{
    std::string text;
    for (const Problem &problem : overview->problems)
        text += problem.describe() + "\n";
    return text;
}

std::string Loaded::dump() const
{
    std::vector<std::string> records;
    const auto all = tree();
    for (const Node &node : all->nodes())
        if (node.row)
            records.push_back(node.row->origin().service + toJson(toOtlpJson(readSpan(*node.row))));
    for (const SpanTree::Trace &trace : all->traces())
        for (const LogRow *log : all->logsOf(trace))
            records.push_back(log->place.origin->service + toJson(toOtlpJson(readLog(*log))));
    std::ranges::sort(records);
    return std::accumulate(records.begin(), records.end(), std::string(),
                           [](std::string sum, const std::string &record) { return std::move(sum) + record + "\n"; });
}

Files filesOf(std::initializer_list<const Telemetry *> emitters)
{
    Files files;
    for (const Telemetry *emitter : emitters)
        files.push_back(emitter->jsonLines());
    return files;
}

std::string outline(const Message &message)
{
    std::string text = message.role + ":";
    for (const Part &part : message.parts) {
        switch (part.type) {
        case PartType::Text: text += " " + part.content; break;
        case PartType::Reasoning: text += " (" + part.content + ")"; break;
        case PartType::ToolCall: text += " " + part.name + "(" + part.data.toString() + ")"; break;
        case PartType::ToolResult: text += " " + essenceOf(part.data).toString(); break;
        case PartType::Card: text += " " + part.name + "=" + part.data.toString(); break;
        default:
            text += " <" + toValue(part)["type"].toString() + (part.mimeType.empty() ? "" : " ") + part.mimeType + ">";
        }
    }
    return text;
}

std::string outline(const Messages &messages)
{
    std::string text;
    for (const MessagePtr &message : messages)
        text += (text.empty() ? "" : " | ") + outline(*message);
    return text;
}

std::string outline(const Story &story, bool withNotes)
{
    std::string text;
    for (const Entry &entry : story.entries) {
        const bool isMessage = entry.type == Entry::Type::Message || entry.type == Entry::Type::Aside;
        if (isMessage || withNotes)
            text += (text.empty() ? "" : " | ") + std::string(static_cast<std::size_t>(entry.depth), '>') +
                    (isMessage ? outline(*entry.message) : "[" + describeNote(entry) + "]");
    }
    return text;
}

std::string readFile(const std::string &path)
{
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

void writeFile(const std::string &path, std::string_view bytes, bool append)
{
    std::ofstream(path, std::ios::binary | (append ? std::ios::app : std::ios::trunc)) << bytes;
}

std::string testData(const std::string &name)
{
    std::string bytes = readFile(TEST_DATA "/" + name);
    if (bytes.empty())
        qFatal("There is no test data %s", name.c_str());
    return bytes;
}

} // namespace spanreel::test
