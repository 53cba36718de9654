// Claude Code's histories: `~/.claude/projects/DIR/SESSION.jsonl`, and its sub-agents' in `SESSION/subagents`.
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/history_keys.h"
#include "core/importers/cli_session.h"
#include "core/importers/importers.h"

#include <map>
#include <utility>

namespace spanreel {
namespace {

bool flag(const Value &line, std::string_view key)
{
    return line[key].toBool().value_or(false);
}

bool isClaudeCodeLine(const Value &line)
{
    const bool isQwens = line["message"].has("parts") || line.has("systemPayload") || line.has("provenance");
    return line["uuid"].isString() && line["sessionId"].isString() && line.has("isSidechain") && line.has("type") &&
           !isQwens;
}

/// The lines of one answer repeat its usage, which grows as it streams.
void setUsage(Span &call, const Value &usage)
{
    if (readUsage(usage).total() < readUsage(call.attributes[history::usageKey]).total())
        return;
    std::erase_if(call.attributes.editMembers(), [](const Value::Member &one) {
        return one.key.starts_with("gen_ai.usage.") || one.key == history::usageKey;
    });
    addUsage(call, readUsage(usage));
    addAttribute(call, history::usageKey, asText(usage));
}

/// The main agent's lines, or a sub-agent's.
struct Thread {
    HistoryWriter writer;
    LineTree lines{};
    Value request{}; ///< the last `api-request`, or a side call's account of its request
    Nanos requested = 0;
};

class ClaudeCodeImporter : public Importer {
public:
    explicit ClaudeCodeImporter(std::filesystem::path path) : m_path(std::move(path)) {}

    bool take(const Value &line, RecordPlace place, Imported &out) override
    {
        if (!place.isLine)
            return false;
        if (isClaudeCodeLine(line)) {
            read(line, threadOf(line, out), out);
            return true;
        }
        const std::string_view type = line["type"].text();
        if (m_last && type == "api-request-shape") {
            m_last->writer.instruct(line["shape"]["system"]);
            m_last->writer.offer(line["shape"]["tools"]);
        } else if (m_last && type == "api-request") {
            m_last->request = line["params"];
            m_last->requested = timeOrZero(line["timestamp"], out);
        }
        // The other lines are the program's own bookkeeping.
        return (m_last && !type.empty()) || isSidecar(line) || (type == "summary" && line.has("leafUuid"));
    }

    void addPending(Imported &out) const override
    {
        for (const auto &[name, thread] : m_threads)
            HistoryWriter(thread.writer).finish(out);
    }

private:
    /// Early versions wrote sub-agents into the session's own file, without ids.
    Thread *findInlineSubAgent(const Value &line)
    {
        for (auto &[name, thread] : m_threads)
            if (thread.lines.has(line["parentUuid"]))
                return &thread;
        return nullptr;
    }

    Thread &threadOf(const Value &line, Imported &out)
    {
        const bool isSubAgent = flag(line, "isSidechain");
        if (Thread *known = isSubAgent && !line.has("agentId") ? findInlineSubAgent(line) : nullptr)
            return *(m_last = known);
        const std::string session = line["sessionId"].toString();
        const std::string agent = isSubAgent ? line.first({"agentId", "uuid"}).toString() : "";
        auto found = m_threads.find({session, agent});
        if (found == m_threads.end())
            found = m_threads.emplace(std::pair(session, agent), Thread{newWriter(line, session, agent, out)}).first;
        return *(m_last = &found->second);
    }

    HistoryWriter newWriter(const Value &line, const std::string &session, const std::string &agent, Imported &out)
    {
        if (agent.empty() && !m_path.empty())
            out.companions.push_back(subAgentFolder());
        const Value sidecar = agent.empty() ? Value() : readSidecar(m_path);
        const bool holdsSideCalls = agent == "model-calls";
        HistoryWriter writer(sessionIdentity("claude-code", line["version"], session, agent,
                                             holdsSideCalls ? agent : sidecar["agentType"].text()));
        if (agent.empty() || holdsSideCalls)
            return writer;
        SpanId caller = sidecar.has("toolUseId") ? HistoryWriter::toolSpanId(sidecar["toolUseId"].text()) : 0;
        const auto main = m_threads.find({session, ""});
        const Value &content = line["message"]["content"];
        if (auto *run = main == m_threads.end() ? nullptr
                                                : main->second.writer.findToolGiven(
                                                      (content.isArray() ? content.at(0)["text"] : content).text())) {
            run->hasSubAgent = true;
            caller = run->span.spanId;
            m_agentsWithSpans.insert(agent);
        }
        writer.becomeSubAgent(agent, caller);
        return writer;
    }

    std::filesystem::path subAgentFolder() const
    {
        // The stem of "ID.jsonl.gz" is not the session's.
        const std::string name = m_path.filename().string();
        return m_path.parent_path() / name.substr(0, name.find('.')) / "subagents";
    }

    void read(const Value &line, Thread &thread, Imported &out)
    {
        if (thread.lines.has(line["uuid"]))
            return;
        const std::string_view type = line["type"].text();
        const Nanos time = timeOrZero(line["timestamp"], out);
        const bool isTyped =
            type == "user" && !flag(line, "isMeta") && !flag(line, "isCompactSummary") && isPrompt(line["message"]);
        if (isTyped) {
            thread.lines.branchIfOlder(line["parentUuid"], thread.writer, out);
            keepOtherFields(thread.writer.beginTurn(line["uuid"].text(), time, out), "claude_code.", line,
                            {"type", "message", "timestamp", "sessionId", "version", "isSidechain"});
        }
        if (type == "user")
            readUser(line, thread.writer, time, out);
        else if (type == "assistant")
            readAssistant(line, thread, time, out);
        else if (type == "attachment")
            readAttachment(line, thread, time, out);
        else if (line["subtype"].text() == "compact_boundary")
            thread.writer.compact(out);
        else if (line["subtype"].text() == "api_error")
            thread.writer.notice("An attempt before this call failed: " +
                                 excerpt(line["error"].first({"formatted", "message", "status"}).toString(), 300));
        thread.lines.add(line["uuid"], line["parentUuid"], isTyped || type == "assistant", thread.writer);
    }

    void readUser(const Value &line, HistoryWriter &writer, Nanos time, Imported &out) const
    {
        const Value &outcome = line["toolUseResult"];
        const std::string agent = outcome["agentId"].toString();
        auto *run = writer.findTool(line["message"]["content"].at(0)["tool_use_id"].text());
        // With a sidecar, the sub-agent's own file knows its caller.
        const bool hasFiles = isPlainName(agent) && !m_path.empty();
        if (run && !agent.empty() && !m_agentsWithSpans.contains(agent) &&
            !(hasFiles && readSidecar(subAgentFolder() / ("agent-" + agent + ".jsonl")).has("toolUseId"))) {
            run->subAgentId = agent;
            run->subAgentName =
                (outcome.has("agentType") ? outcome["agentType"] : run->call.data["subagent_type"]).toString();
            if (hasFiles)
                out.companions.push_back(m_path.parent_path() / ("agent-" + agent + ".jsonl"));
        }
        writer.hear(line["message"], time, out);
    }

    static Span &beginCall(std::string_view key, Thread &thread, Imported &out)
    {
        Span &call = thread.writer.beginCall(key, std::exchange(thread.requested, 0), out);
        addAttribute(call, "gen_ai.provider.name", "anthropic");
        keepOtherFields(call, "gen_ai.request.", std::exchange(thread.request, {}), {"turns", "from", "digest"});
        return call;
    }

    static void readAssistant(const Value &line, Thread &thread, Nanos time, Imported &out)
    {
        HistoryWriter &writer = thread.writer;
        const Value &message = line["message"];
        // A fork starts with copies of calls that its original paid for.
        const bool isCopy =
            line.has("forkedFrom") || (line.has("requestSessionId") && line["requestSessionId"] != line["sessionId"]);
        const bool isMadeUp = message["model"].text() == "<synthetic>";
        if (isCopy || (isMadeUp && !flag(line, "isApiErrorMessage"))) {
            writer.hear(message, time, out);
            return;
        }
        const std::string key = (message["id"].isEmpty() || isMadeUp ? line["uuid"] : message["id"]).toString();
        Span &call = writer.isCalling(key) ? *writer.call() : beginCall(key, thread, out);
        keepOtherFields(call, "claude_code.", line,
                        {"type", "message", "timestamp", "sessionId", "version", "isSidechain"});
        if (isMadeUp) {
            markFailed(call, message["content"].at(0)["text"].toString());
            writer.answer({}, time);
            return;
        }
        addAttribute(call, "gen_ai.response.model", message["model"]);
        addAttribute(call, "gen_ai.response.id", message["id"]);
        setUsage(call, message["usage"]);
        writer.answer(message, time);
        for (const Value &block : message["content"].items())
            if (auto *run =
                    isOneOf(block["name"].text(), {"Agent", "Task"}) ? writer.findTool(block["id"].text()) : nullptr)
                run->isShownWhileRunning = true;
    }

    static void readAttachment(const Value &line, Thread &thread, Nanos time, Imported &out)
    {
        const Value &attachment = line["attachment"];
        for (const Value &shown : line["rendered"].items())
            thread.writer.hear(Value::object({{"role", "user"}, {"content", shown["content"]}}), time, out);
        if (attachment["type"].text() != "model_call")
            return;
        if (attachment.has("sent")) {
            thread.request = attachment["sent"];
        } else if (attachment.has("came")) {
            setUsage(beginCall(line["uuid"].text(), thread, out), attachment["came"]["usage"]);
            thread.writer.answer({}, time);
        }
    }

    std::filesystem::path m_path;
    std::map<std::pair<std::string, std::string>, Thread> m_threads; ///< by session and agent
    Thread *m_last = nullptr;
    std::unordered_set<std::string> m_agentsWithSpans;
};

} // namespace

std::unique_ptr<Importer> makeClaudeCodeImporter(const ImportSource &source)
{
    return std::make_unique<ClaudeCodeImporter>(source.path);
}

} // namespace spanreel
