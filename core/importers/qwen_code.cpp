// Qwen Code's histories: `~/.qwen/projects/DIR/chats/SESSION.jsonl`, and its sub-agents' in `DIR/subagents/SESSION`.
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/importers/cli_session.h"
#include "core/importers/importers.h"

#include <utility>

namespace spanreel {
namespace {

bool isQwenLine(const Value &line)
{
    return line["uuid"].isString() && line["sessionId"].isString() && line.has("type") &&
           (line["message"].has("parts") || line.has("systemPayload") || line.has("provenance"));
}

Value qwenMessage(const Value &line)
{
    return Value::object({{"role", line["message"]["role"]}, {"parts", geminiParts(line["message"]["parts"])}});
}

class QwenCodeImporter : public Importer {
public:
    explicit QwenCodeImporter(std::filesystem::path path) : m_path(std::move(path)) {}

    bool take(const Value &line, RecordPlace place, Imported &out) override
    {
        if (!place.isLine || !isQwenLine(line))
            return false;
        if (line["sessionId"] != m_session)
            begin(line, out);
        if (!m_lines.has(line["uuid"]))
            read(line, out);
        return true;
    }

    void addPending(Imported &out) const override { HistoryWriter(m_writer).finish(out); }

private:
    void begin(const Value &line, Imported &out)
    {
        m_writer.finish(out);
        m_lines = {};
        m_session = line["sessionId"];
        const std::string agent = line["agentId"].toString();
        m_writer = HistoryWriter(
            sessionIdentity("qwen-code", line["version"], m_session.toString(), agent, line["agentName"].text()));
        const Value sidecar = agent.empty() ? Value() : readSidecar(m_path);
        m_model = sidecar.has("model") ? sidecar["model"] : sidecar["persistedCliFlags"]["model"];
        if (sidecar.has("toolUseId"))
            m_writer.becomeSubAgent(agent, HistoryWriter::toolSpanId(sidecar["toolUseId"].text()));
        if (const auto chats = std::filesystem::absolute(m_path.empty() ? "." : m_path).parent_path();
            !m_path.empty() && agent.empty() && chats.filename() == "chats")
            out.companions.push_back(chats.parent_path() / "subagents" / m_path.stem());
    }

    void read(const Value &line, Imported &out)
    {
        const std::string_view type = line["type"].text();
        const Nanos time = timeOrZero(line["timestamp"], out);
        const bool isTyped = type == "user" && isPrompt(qwenMessage(line));
        if (isTyped) {
            m_lines.branchIfOlder(line["parentUuid"], m_writer, out);
            keepOtherFields(m_writer.beginTurn(line["uuid"].text(), time, out), "qwen_code.", line,
                            {"type", "message", "timestamp", "sessionId", "version"});
        }
        // A fork starts with copies of calls that its original paid for.
        const bool isCopy = line.has("forkedFrom");
        const Value &payload = line["systemPayload"];
        if (type == "assistant" && !isCopy) {
            readAnswer(line, time, out);
        } else if (line["message"].isObject()) {
            const Value &outcome = line["toolCallResult"];
            if (auto *run = m_writer.findTool(outcome["callId"].text()); run && outcome["status"].text() == "error")
                run->span.status = statusError;
            m_writer.hear(qwenMessage(line), time, out);
            m_answering = false;
        } else if (payload.has("compressedHistory")) {
            m_writer.compact(out);
            m_writer.hear(payload["compressedHistory"], time, out);
        } else if (line["subtype"].text() == "agent_bootstrap") {
            m_writer.hear(payload["history"], time, out);
        } else if (!isCopy && !payload["uiEvent"].has("subagent_id")) {
            readEvent(line, time, out);
        }
        m_lines.add(line["uuid"], line["parentUuid"], isTyped || type == "assistant", m_writer);
    }

    /// In a sub-agent's file one answer takes several lines, and the first has the usage.
    void readAnswer(const Value &line, Nanos time, Imported &out)
    {
        if (!std::exchange(m_answering, true) || line.has("usageMetadata") || !m_writer.call()) {
            const Value response = std::exchange(m_response, {});
            Span &call = m_writer.beginCall(line["uuid"].text(), startOf(response, time), out);
            addAttribute(call, "gen_ai.request.model", line.has("model") ? line["model"] : m_model);
            addAttribute(call, "gen_ai.response.id", response["response_id"]);
            addUsage(call, readUsage(line["usageMetadata"]));
            keepOtherFields(call, "qwen_code.", line,
                            {"type", "message", "timestamp", "sessionId", "version", "model"});
        }
        m_writer.answer(qwenMessage(line), time);
        for (const Value &part : line["message"]["parts"].items())
            if (const Value &call = part["functionCall"]; call["args"].has("subagent_type"))
                if (auto *run = m_writer.findTool(call["id"].text()))
                    run->isShownWhileRunning = true;
    }

    static Nanos startOf(const Value &response, Nanos end)
    {
        const auto took = response["duration_ms"].toDouble();
        return took ? std::max<Nanos>(0, end - toNanos(*took, millisecond)) : 0;
    }

    /// These repeat the usage of each answer, but are all that is written of the call that sums the history up.
    void readEvent(const Value &line, Nanos time, Imported &out)
    {
        const Value &event = line["systemPayload"]["uiEvent"];
        const std::string_view name = event["event.name"].text();
        if (name.ends_with(".api_error"))
            m_writer.notice("An attempt before this call failed: " +
                            excerpt(event.first({"error_message", "error"}).toString(), 300));
        if (!name.ends_with(".api_response"))
            return;
        m_response = event;
        if (!event["prompt_id"].text().starts_with("compress"))
            return;
        Span &call = m_writer.beginCall(line["uuid"].text(), startOf(std::exchange(m_response, {}), time), out);
        addAttribute(call, "gen_ai.request.model", event["model"]);
        addUsage(call, {tokenCount(event["input_token_count"]),
                        tokenCount(event["output_token_count"]),
                        tokenCount(event["cached_content_token_count"]),
                        {},
                        tokenCount(event["thoughts_token_count"])});
        m_writer.answer(event["response_text"], time);
        m_answering = false;
    }

    std::filesystem::path m_path;
    Value m_session;
    Value m_model;
    Value m_response; ///< the event that comes just before an answer
    HistoryWriter m_writer{{}};
    LineTree m_lines;
    bool m_answering = false;
};

} // namespace

std::unique_ptr<Importer> makeQwenCodeImporter(const ImportSource &source)
{
    return std::make_unique<QwenCodeImporter>(source.path);
}

} // namespace spanreel
