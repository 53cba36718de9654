// LangSmith's runs: whole, as its API and its command line give them, or as the SDK's `post` and `patch` halves.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

#include <map>
#include <unordered_set>

namespace spanreel {
namespace {

const Value &idOf(const Value &run)
{
    return run.first({"id", "run_id"});
}

Usage usageIn(const Value &holder)
{
    if (const Value &counts = holder.first({"usage_metadata", "token_usage", "usage"}); counts.isObject())
        return readUsage(counts);
    return {tokenCount(holder["prompt_tokens"]), tokenCount(holder["completion_tokens"]),
            tokenCount(holder["prompt_token_details"]["cache_read"]),
            tokenCount(holder["prompt_token_details"]["cache_creation"]),
            tokenCount(holder["completion_token_details"]["reasoning"])};
}

/// Only of a model's run: the others carry their children's sums.
void addModelFields(const Value &run, const Value &metadata, Span &span)
{
    const Value &parameters = run["extra"]["invocation_params"];
    const Value &outputs = run["outputs"];
    const Value &generation =
        outputs["generations"].at(0).isArray() ? outputs["generations"].at(0).at(0) : outputs["generations"].at(0);
    const Value &message =
        generation["message"].has("kwargs") ? generation["message"]["kwargs"] : generation["message"];
    addAttribute(span, "gen_ai.provider.name", metadata["ls_provider"]);
    for (const Value *model :
         {&metadata["ls_model_name"], &parameters.first({"model", "model_name"}), &run["inputs"]["model"]})
        addAttribute(span, "gen_ai.request.model", *model);
    for (const Value *model : {&outputs["llm_output"]["model_name"], &outputs["model"]})
        addAttribute(span, "gen_ai.response.model", *model);
    addAttribute(span, "gen_ai.tool.definitions", asText(parameters["tools"]));
    for (const std::string name : {"temperature", "max_tokens", "top_p"})
        addAttribute(span, "gen_ai.request." + name, parameters[name]);
    for (const Value *holder : {&outputs, &metadata, &message, &outputs["llm_output"], &run}) {
        if (const Usage usage = usageIn(*holder); usage.total() > 0) {
            addUsage(span, usage);
            break;
        }
    }
    if (const auto cost = (run.has("costs") ? run["costs"] : run)["total_cost"].toDouble(); cost > 0)
        addAttribute(span, "gen_ai.usage.cost", cost);
}

/// LangChain wraps a tool's argument and result each in an object of one key.
const Value &unwrapped(const Value &payload, std::string_view key)
{
    return payload.members().size() == 1 && payload.has(key) ? payload[key] : payload;
}

void addRun(const Value &run, Imported &out)
{
    Span span;
    span.name = run["name"].toString();
    span.end = timeOrZero(run["end_time"], out);
    span.start = run["start_time"].isNull() ? span.end : timeOrZero(run["start_time"], out);
    if (!run["error"].isEmpty())
        markFailed(span, run["error"].toString());
    const Value &metadata = run.has("custom_metadata") ? run["custom_metadata"] : run["extra"]["metadata"];
    const std::string type = asciiLower(run["run_type"].text());
    addAttribute(span, "langsmith.span.kind", type);
    if (type == "tool") {
        addAttribute(span, "gen_ai.operation.name", "execute_tool");
        addAttribute(span, "gen_ai.tool.name", run["name"]);
        addAttribute(span, "gen_ai.tool.call.id", run["extra"]["tool_call_id"]);
        addAttribute(span, "gen_ai.tool.call.arguments", asText(unwrapped(run["inputs"], "input")));
        addAttribute(span, "gen_ai.tool.call.result", asText(unwrapped(run["outputs"], "output")));
    } else {
        addAttribute(span, "gen_ai.prompt", asText(run["inputs"]));
        addAttribute(span, "gen_ai.completion", asText(run["outputs"]));
    }
    if (type == "llm")
        addAttribute(span, "gen_ai.operation.name", "chat");
    if (type == "llm" || type == "embedding")
        addModelFields(run, metadata, span);
    keepOtherFields(span, "langsmith.metadata.", metadata, {"usage_metadata"});
    keepOtherFields(span, "langsmith.run.extra.", run["extra"], {"metadata"});
    keepOtherFields(span, "langsmith.run.", run,
                    {"id", "run_id", "trace_id", "parent_run_id", "name", "run_type", "start_time", "end_time", "error",
                     "inputs", "outputs", "extra", "custom_metadata", "child_runs", "operation"});
    setIds(span, run["trace_id"].isEmpty() ? idOf(run) : run["trace_id"], idOf(run), run["parent_run_id"]);
    ScopeGroup &group = out.group(serviceNamed(run["session_name"].text()), "langsmith");
    for (const auto &[name, feedback] : run["feedback_stats"].members())
        if (!feedback["avg"].isNull())
            group.logs.push_back(toLog({span.traceId, span.spanId, span.end, name, feedback["avg"], {}}));
    group.spans.push_back(std::move(span));
}

class LangSmithImporter : public Importer {
public:
    bool take(const Value &json, RecordPlace, Imported &out) override
    {
        const bool isRun = json.has("run_type") && json.has("start_time");
        const bool isPatch = json.has("dotted_order") || (json["operation"].text() == "patch" && json.has("end_time"));
        if (!idOf(json).isString() || !(isRun || isPatch))
            return false;
        merge(json, json["trace_id"].isEmpty() ? idOf(json) : json["trace_id"], {}, out);
        return true;
    }

    void addPending(Imported &out) const override
    {
        for (const auto &[id, run] : m_halves)
            addRun(run, out);
    }

private:
    void merge(const Value &half, const Value &trace, const Value &parent, Imported &out)
    {
        const std::string id = idOf(half).toString();
        if (m_whole.contains(hashBytes(id))) {
            if (!half.has("inputs"))
                out.problems.push_back("a change to the run \"" + excerpt(id, 40) +
                                       "\" came after its end, and was left out");
            return;
        }
        Value &run = m_halves[id];
        for (const auto &[key, value] : half.members())
            if (!value.isEmpty() && key != "child_runs")
                run.slot(key) = value;
        for (const auto &[key, value] : {std::pair("trace_id", &trace), {"parent_run_id", &parent}})
            if (run[key].isEmpty())
                run.slot(key) = *value;
        if (run.has("run_type") && run.has("start_time") && run.has("end_time")) {
            addRun(m_halves.extract(id).mapped(), out);
            m_whole.insert(hashBytes(id));
        }
        for (const Value &child : half["child_runs"].items())
            merge(child, trace, idOf(half), out);
    }

    std::map<std::string, Value> m_halves;
    std::unordered_set<std::uint64_t> m_whole;
};

} // namespace

std::unique_ptr<Importer> makeLangSmithImporter(const ImportSource &)
{
    return std::make_unique<LangSmithImporter>();
}

} // namespace spanreel
