// Gemini CLI's histories: `~/.gemini/tmp/DIR/chats/session-*.jsonl`, or one JSON document in earlier versions.
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/importers/cli_session.h"
#include "core/importers/importers.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

Value geminiMessage(std::string_view role, Value parts)
{
    return Value::object({{"role", role}, {"parts", std::move(parts)}});
}

/// Its content may have been rewritten to hold the thoughts and the tool calls once more.
Value answerOf(const Value &message)
{
    Value parts = Value::array();
    for (const Value &thought : message["thoughts"].items()) {
        const std::string subject = thought["subject"].isEmpty() ? "" : "**" + thought["subject"].toString() + "**\n";
        parts.push(Value::object({{"text", subject + thought["description"].toString()}, {"thought", true}}));
    }
    const Value content = geminiParts(message["content"]);
    for (const Value &part : content.items())
        if (!(part.has("thought") && !message["thoughts"].isEmpty()) &&
            !(part.has("functionCall") && !message["toolCalls"].isEmpty()))
            parts.push(part);
    for (const Value &call : message["toolCalls"].items())
        parts.push(Value::object(
            {{"functionCall", Value::object({{"id", call["id"]}, {"name", call["name"]}, {"args", call["args"]}})}}));
    return geminiMessage("model", std::move(parts));
}

/// Its output leaves out the thoughts, and its input what tools were given.
Usage geminiUsage(const Value &tokens)
{
    Usage usage{tokenCount(tokens["input"]),
                tokenCount(tokens["output"]),
                tokenCount(tokens["cached"]),
                {},
                tokenCount(tokens["thoughts"])};
    usage += {.input = tokenCount(tokens["tool"]), .output = usage.reasoning};
    return usage;
}

/// Writes messages that will change no more.
struct Chat {
    HistoryWriter writer{{}};
    std::unordered_map<std::uint64_t, std::int64_t> positions{}; ///< of each message that has been written, by its id
    std::unordered_set<std::string> answeredTools{};

    void write(const Value &message, Imported &out)
    {
        const std::string_view type = message["type"].text();
        const Nanos time = timeOrZero(message["timestamp"], out);
        positions[message["id"].hash()] = writer.position();
        if (type == "user")
            writeUser(message, time, out);
        else if (type == "gemini" && (message.has("model") || !message["tokens"].isNull()))
            writeAnswer(message, time, out);
        else if (type == "gemini") // the program put it in, as after a summary
            writer.hear(answerOf(message), time, out);
        else if (type == "error")
            writer.notice("The program reported an error: " +
                          excerpt(geminiParts(message["content"]).at(0)["text"].text(), 300));
    }

    void writeUser(const Value &message, Nanos time, Imported &out)
    {
        Value parts = geminiParts(message["content"]);
        std::erase_if(parts.editItems(), [this](const Value &part) {
            return answeredTools.contains(part["functionResponse"]["id"].toString());
        });
        const Value said = geminiMessage("user", std::move(parts));
        if (contains(said["parts"].at(0)["text"].text(), "<state_snapshot>"))
            writer.compact(out);
        else if (isPrompt(said))
            writer.beginTurn(message["id"].text(), time, out);
        writer.hear(said, time, out);
    }

    void writeAnswer(const Value &message, Nanos time, Imported &out)
    {
        Span &call = writer.beginCall(message["id"].text(), 0, out);
        addAttribute(call, "gen_ai.provider.name", "gcp.gemini");
        addAttribute(call, "gen_ai.request.model", message["model"]);
        addUsage(call, geminiUsage(message["tokens"]));
        keepOtherFields(call, "gemini_cli.", message,
                        {"type", "timestamp", "content", "thoughts", "toolCalls", "model"});
        writer.answer(answerOf(message), time);
        answeredTools.clear();
        for (const Value &tool : message["toolCalls"].items())
            writeResult(tool, out);
    }

    void writeResult(const Value &tool, Imported &out)
    {
        auto *run = writer.findTool(tool["id"].text());
        if (!run || tool["result"].isEmpty())
            return;
        run->span.status = tool["status"].text() == "error" ? statusError : 0;
        run->subAgentId = tool["agentId"].toString();
        run->subAgentName = tool["args"].has("agent_name") ? tool["args"]["agent_name"].toString() : run->call.name;
        // A rewritten result may hold those of the other tools too.
        Value parts = geminiParts(tool["result"]);
        std::erase_if(parts.editItems(), [&tool](const Value &part) {
            return part["functionResponse"].has("id") && part["functionResponse"]["id"] != tool["id"];
        });
        if (!tool["id"].isEmpty())
            answeredTools.insert(tool["id"].toString());
        writer.hear(geminiMessage("user", std::move(parts)), timeOrZero(tool["timestamp"], out), out);
    }
};

class GeminiCliImporter : public Importer {
public:
    explicit GeminiCliImporter(std::filesystem::path path) : m_path(std::move(path)) {}

    bool take(const Value &line, RecordPlace place, Imported &out) override
    {
        const bool isHeader = line["sessionId"].isString() && line.has("projectHash");
        if (!isHeader && (m_session.isNull() || !place.isLine))
            return false;
        if (isHeader)
            begin(line, out);
        else if (line.has("id") && line.has("type"))
            add(line, out);
        else if (line.has("$rewindTo"))
            rewindTo(line["$rewindTo"], out);
        else if (!line.has("$set") && !line.has("$patch")) // a patch says what the context holds now, not what happened
            return false;
        for (const Value &message : (line.has("$set") ? line["$set"] : line)["messages"].items())
            add(message, out);
        return true;
    }

    void addPending(Imported &out) const override
    {
        Chat chat = m_chat;
        for (const Value &message : m_unsettled)
            chat.write(message, out);
        chat.writer.finish(out);
    }

private:
    void begin(const Value &header, Imported &out)
    {
        if (header["sessionId"] == m_session)
            return;
        settle(out);
        m_chat.writer.finish(out);
        m_session = header["sessionId"];
        const std::string id = m_session.toString();
        // Only its folder's name says whose sub-agent it is.
        const std::string folder =
            m_path.empty() ? "" : std::filesystem::absolute(m_path).parent_path().filename().string();
        const bool isSubAgent = header["kind"].text() == "subagent" && isUuid(folder);
        m_chat = {HistoryWriter(sessionIdentity("gemini-cli", {}, isSubAgent ? folder : id, isSubAgent ? id : ""))};
        if (isSubAgent)
            m_chat.writer.becomeSubAgent(id, 0);
        else if (!m_path.empty() && isPlainName(id))
            out.companions.push_back(m_path.parent_path() / id);
    }

    /// A message is written again as it grows, until the next answer begins.
    void add(const Value &message, Imported &out)
    {
        const auto known =
            std::ranges::find_if(m_unsettled, [&message](const Value &one) { return one["id"] == message["id"]; });
        if (known != m_unsettled.end()) {
            *known = message;
        } else if (!m_chat.positions.contains(message["id"].hash())) {
            if (message["type"].text() == "gemini")
                settle(out);
            m_unsettled.push_back(message);
        }
    }

    void settle(Imported &out)
    {
        for (const Value &message : std::exchange(m_unsettled, {}))
            m_chat.write(message, out);
    }

    void rewindTo(const Value &id, Imported &out)
    {
        settle(out);
        if (const auto found = m_chat.positions.find(id.hash()); found != m_chat.positions.end())
            m_chat.writer.rewindTo(found->second, out);
    }

    std::filesystem::path m_path;
    Value m_session;
    Chat m_chat;
    std::vector<Value> m_unsettled;
};

} // namespace

std::unique_ptr<Importer> makeGeminiCliImporter(const ImportSource &source)
{
    return std::make_unique<GeminiCliImporter>(source.path);
}

} // namespace spanreel
