// Trajectories in ATIF, the Agent Trajectory Interchange Format.
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/importers/history_writer.h"
#include "core/importers/importers.h"

namespace spanreel {
namespace {

/// Media are files beside the trajectory, which are named and never read.
Value contentOf(const Value &recorded)
{
    if (!recorded.isArray())
        return recorded;
    Value parts = Value::array();
    for (const Value &part : recorded.items())
        parts.push(!part["source"].has("path") ? part
                                               : Value::object({{"type", "uri"},
                                                                {"modality", part["type"]},
                                                                {"mime_type", part["source"]["media_type"]},
                                                                {"uri", part["source"]["path"]}}));
    return parts;
}

Value stepMessage(const Value &step)
{
    const std::string_view source = step["source"].text();
    Value message = Value::object({{"role", source == "agent" ? "assistant" : source},
                                   {"content", contentOf(step["message"])},
                                   {"reasoning_content", step["reasoning_content"]}});
    for (const Value &call : step["tool_calls"].items())
        message.slot("tool_calls")
            .push(Value::object(
                {{"id", call["tool_call_id"]}, {"name", call["function_name"]}, {"arguments", call["arguments"]}}));
    return message;
}

class TrajectoryReader {
public:
    TrajectoryReader(const Value &json, HistoryWriter::Identity identity, Imported &out)
        : m_json(json), m_identity(identity), m_writer(std::move(identity)), m_out(out)
    {
    }

    static HistoryWriter::Identity identityOf(const Value &json)
    {
        // Several trajectories may share a session's id, so the content names the trace.
        const std::string content = "trajectory " + toHex(json.hash());
        Value resource = serviceNamed(json["agent"]["name"].text());
        if (json["agent"].has("version"))
            resource.add("service.version", json["agent"]["version"]);
        return {traceIdFor(content), content, json["session_id"].toString(), json["agent"]["name"].toString(),
                std::move(resource)};
    }

    void read(SpanId caller)
    {
        if (caller != 0)
            m_writer.becomeSubAgent(m_identity.history, caller);
        Span &root = m_writer.beginTurn("", timeOrZero(m_json["steps"].at(0)["timestamp"], m_out), m_out);
        m_root = root.spanId;
        keepOtherFields(root, "atif.", m_json, {"steps", "agent", "subagent_trajectories", "session_id"});
        keepOtherFields(root, "atif.agent.", m_json["agent"], {"name", "tool_definitions"});
        m_writer.offer(m_json["agent"]["tool_definitions"]);
        for (const Value &step : m_json["steps"].items())
            readStep(step);
        m_writer.finish(m_out);
        for (const Value &inner : m_json["subagent_trajectories"].items()) {
            HistoryWriter::Identity identity = identityOf(inner);
            identity.trace = m_identity.trace;
            identity.conversation = m_identity.conversation;
            const auto known = m_callers.find(inner["trajectory_id"].toString());
            TrajectoryReader(inner, std::move(identity), m_out).read(known == m_callers.end() ? m_root : known->second);
        }
    }

private:
    void readStep(const Value &step)
    {
        const Nanos time = timeOrZero(step["timestamp"], m_out);
        const bool isCall = step["source"].text() == "agent" && !step["is_copied_context"].toBool().value_or(false) &&
                            step["llm_call_count"].toInt() != 0;
        if (step["extra"]["context_management"]["boundary"].text() == "replace")
            m_writer.compact(m_out);
        if (isCall) {
            describeCall(step, m_writer.beginCall(std::to_string(m_writer.position()), 0, m_out));
            m_writer.answer(stepMessage(step), time);
        } else {
            m_writer.hear(stepMessage(step), time, m_out);
        }
        for (const Value &result : step["observation"]["results"].items()) {
            const bool hasOneCall =
                step["tool_calls"].items().size() == 1 && step["observation"]["results"].items().size() == 1;
            const Value &id = result["source_call_id"].isEmpty() && hasOneCall
                                  ? step["tool_calls"].at(0)["tool_call_id"]
                                  : result["source_call_id"];
            if (const auto *run = m_writer.findTool(id.text()))
                for (const Value &reference : result["subagent_trajectory_ref"].items())
                    m_callers[reference["trajectory_id"].toString()] = run->span.spanId;
            m_writer.hear(Value::object({{"role", id.isEmpty() ? "user" : "tool"},
                                         {"tool_call_id", id},
                                         {"content", contentOf(result["content"])}}),
                          0, m_out);
        }
    }

    void describeCall(const Value &step, Span &call) const
    {
        const Value &metrics = step["metrics"];
        addAttribute(call, "gen_ai.request.model",
                     (step["model_name"].isEmpty() ? m_json["agent"] : step)["model_name"]);
        addUsage(call,
                 {tokenCount(metrics["prompt_tokens"]), tokenCount(metrics["completion_tokens"]),
                  tokenCount(metrics["cached_tokens"]), tokenCount(metrics["extra"]["cache_creation_input_tokens"]),
                  tokenCount(metrics["extra"]["reasoning_tokens"])});
        addAttribute(call, "gen_ai.usage.cost", metrics["cost_usd"]);
        keepOtherFields(
            call, "atif.", step,
            {"source", "timestamp", "message", "reasoning_content", "tool_calls", "observation", "model_name"});
    }

    const Value &m_json;
    HistoryWriter::Identity m_identity;
    HistoryWriter m_writer;
    Imported &m_out;
    SpanId m_root = 0;
    std::unordered_map<std::string, SpanId> m_callers; ///< of the sub-agents, by their trajectories' ids
};

} // namespace

bool readAtifTrajectory(const Value &json, Imported &out)
{
    const bool saysSo = json["schema_version"].text().starts_with("ATIF");
    if (!json["steps"].isArray() || !(saysSo || (json["agent"].isObject() && json["steps"].at(0).has("source"))))
        return false;
    TrajectoryReader(json, TrajectoryReader::identityOf(json), out).read(0);
    return true;
}

} // namespace spanreel
