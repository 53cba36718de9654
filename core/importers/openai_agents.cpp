// The OpenAI Agents SDK's own traces: what `export()` gives, and what it posts.
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

#include <unordered_map>

namespace spanreel {
namespace {

/// On their way to OpenAI's own service, the details move one level down.
Usage agentsUsage(const Value &counts)
{
    Usage usage = readUsage(counts);
    const Usage details = readUsage(counts["details"]);
    for (const auto part : {&Usage::cacheRead, &Usage::cacheWrite, &Usage::reasoning})
        usage.*part = usage.*part ? usage.*part : details.*part;
    if (!usage.cacheRead)
        usage.cacheRead = tokenCount(counts["cached_input_tokens"]);
    return usage;
}

void describe(const Value &data, Span &span)
{
    const std::string type(data["type"].text());
    const std::string name = data["name"].toString();
    if (type == "generation" || type == "response") {
        span.name = trimmed("chat " + data["model"].toString());
        addAttribute(span, "gen_ai.operation.name", "chat");
        addAttribute(span, "gen_ai.request.model", data["model"]);
        addAttribute(span, "gen_ai.response.id", data["response_id"]);
        addAttribute(span, "gen_ai.input.messages", asText(data["input"]));
        addAttribute(span, "gen_ai.output.messages", asText(data["output"]));
        addAttribute(span, "gen_ai.tool.definitions", asText(data["tools"]));
        keepOtherFields(span, "gen_ai.request.", data["model_config"], {});
        addUsage(span, agentsUsage(data["usage"]));
    } else if (type == "function") {
        span.name = "execute_tool " + name;
        addAttribute(span, "gen_ai.operation.name", "execute_tool");
        addAttribute(span, "gen_ai.tool.name", name);
        addAttribute(span, "gen_ai.tool.call.arguments", asText(data["input"]));
        addAttribute(span, "gen_ai.tool.call.result", asText(data["output"]));
    } else if (type == "agent") {
        span.name = "invoke_agent " + name;
        addAttribute(span, "gen_ai.operation.name", "invoke_agent");
        addAttribute(span, "gen_ai.agent.name", name);
    } else {
        span.name = type == "handoff" ? "handoff to " + data["to_agent"].toString() : name;
        span.name = span.name.empty() ? type : span.name;
        addAttribute(span, "gen_ai.operation.name", type);
        // The service's copy of a response has no counts, and its turn has.
        if (data["data"]["sdk_span_type"].text() == "turn")
            addUsage(span, agentsUsage(data["data"]["usage"]));
    }
    const bool hasPayloads = isOneOf(type, {"generation", "response", "function"});
    keepOtherFields(span, "openai.agents.", data,
                    {"name", "model", "model_config", hasPayloads ? "input" : "", hasPayloads ? "output" : "",
                     hasPayloads ? "tools" : ""});
}

class OpenAiAgentsImporter : public Importer {
public:
    bool take(const Value &json, RecordPlace, Imported &out) override
    {
        if (json["object"].text() == "trace" && json.has("workflow_name")) {
            m_traces[json["id"].toString()] = json;
            return true;
        }
        if (json["object"].text() != "trace.span" || !json["span_data"].isObject())
            return false;
        Span span;
        span.start = timeOrZero(json["started_at"], out);
        span.end = timeOrZero(json["ended_at"], out);
        describe(json["span_data"], span);
        if (const Value &error = json["error"]; !error.isEmpty()) {
            const std::string cause = error["data"]["error"].toString();
            markFailed(span, error["message"].toString() + (cause.empty() ? "" : ": " + cause));
            addAttribute(span, "openai.agents.error", error["data"]);
        }
        const std::string traceId = json["trace_id"].toString();
        const Value &trace = m_traces[traceId];
        addAttribute(span, "gen_ai.conversation.id", trace["group_id"]);
        if (json["parent_id"].isEmpty()) {
            if (span.name == "task" && trace.has("workflow_name"))
                span.name = trace["workflow_name"].toString();
            addAttribute(span, "gen_ai.workflow.name", trace["workflow_name"]);
            keepOtherFields(span, "openai.agents.metadata.", trace["metadata"], {});
        }
        addAttribute(span, originalTraceIdKey, traceId);
        setIds(span, traceId.substr(traceId.starts_with("trace_") ? traceId.find('_') + 1 : 0), json["id"],
               json["parent_id"]);
        out.group(serviceNamed(trace["workflow_name"].text()), "spanreel.openai-agents")
            .spans.push_back(std::move(span));
        return true;
    }

private:
    std::unordered_map<std::string, Value> m_traces; ///< each is exported when it starts, before its spans
};

} // namespace

std::unique_ptr<Importer> makeOpenAiAgentsImporter(const ImportSource &)
{
    return std::make_unique<OpenAiAgentsImporter>();
}

} // namespace spanreel
