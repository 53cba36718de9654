// Codex's rollouts: `~/.codex/sessions/YEAR/MONTH/DAY/rollout-*.jsonl`. Messages come from `response_item` lines, which
// events only repeat.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/importers/cli_session.h"
#include "core/importers/importers.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

bool isFromModel(const Value &item)
{
    const std::string_view type = item["type"].text();
    return item["role"].text() == "assistant" || type == "reasoning" || type.ends_with("_call");
}

/// In the shapes that the message reader knows, and without Codex's own notes.
Value plainItem(const Value &item)
{
    const std::string_view type = item["type"].text();
    if (isOneOf(type, {"custom_tool_call", "local_shell_call"}))
        return Value::object({{"type", "function_call"},
                              {"call_id", item.first({"call_id", "id"})},
                              {"name", item.has("name") ? item["name"] : Value("shell")},
                              {"arguments", item.first({"input", "action"})}});
    Value plain;
    for (const auto &[key, value] : item.members())
        if (!key.starts_with("internal_") && key != "status")
            plain.add(key, key == "type" && type == "custom_tool_call_output" ? Value("function_call_output") : value);
    return plain;
}

Usage codexUsage(const Value &counts)
{
    return {tokenCount(counts["input_tokens"]), tokenCount(counts["output_tokens"]),
            tokenCount(counts["cached_input_tokens"]), tokenCount(counts["cache_write_input_tokens"]),
            tokenCount(counts["reasoning_output_tokens"])};
}

struct Counted {
    Usage usage;
    Value responseId;
    Nanos time = 0;
};

class CodexImporter : public Importer {
public:
    explicit CodexImporter(std::filesystem::path path) : m_path(std::move(path)) {}

    bool take(const Value &line, RecordPlace place, Imported &out) override
    {
        if (!place.isLine)
            return false;
        const std::string_view type = line["type"].text();
        // The first versions wrote the header and the items bare, without times or counts.
        const Value &bareHeader = line["items"].isArray() ? line["session"] : line;
        const bool isBareHeader = isUuid(bareHeader["id"].text()) && bareHeader.has("timestamp") && type.empty() &&
                                  std::ranges::count(bareHeader.members(), "instructions", &Value::Member::key) > 0;
        if (!m_hasBegun && (isBareHeader || (type == "session_meta" && line["payload"].has("id"))))
            begin(isBareHeader ? bareHeader : line["payload"], out);
        else if (!m_hasBegun || (type.empty() && !line.has("record_type")))
            return false;
        m_writer.skipTo(line["ordinal"].toInt().value_or(0));
        m_isInherited = line["ordinal"].toInt().value_or(m_firstOwnOrdinal) < m_firstOwnOrdinal;
        if (line["payload"].isObject())
            read(type, line["payload"], timeOrZero(line["timestamp"], out), out);
        else if (!type.empty())
            readItem(line, 0, out);
        for (const Value &item : line["items"].items())
            readItem(item, 0, out);
        return true;
    }

    void addPending(Imported &out) const override
    {
        CodexImporter rest = *this;
        rest.spendEarlyCounts(out);
        rest.m_writer.finish(out);
    }

private:
    void begin(const Value &meta, Imported &out)
    {
        m_hasBegun = true;
        const std::string id = meta["id"].toString();
        const Value &spawn = meta["source"]["subagent"]["thread_spawn"];
        const bool isSubAgent = spawn.isObject() && meta.has("session_id") && meta["session_id"] != meta["id"];
        m_writer = HistoryWriter(sessionIdentity(
            "codex", meta["cli_version"], isSubAgent ? meta["session_id"].toString() : id, isSubAgent ? id : ""));
        if (isSubAgent)
            m_writer.becomeSubAgent(id, 0);
        m_writer.instruct(meta["base_instructions"].has("text") ? meta["base_instructions"]["text"]
                                                                : meta["instructions"]);
        m_provider = meta["model_provider"];
        m_hasUsageRecords = meta.has("history_base"); // its first totals are its base's
        m_file = std::to_string(timeOrZero(meta["timestamp"], out));
        m_firstOwnOrdinal = std::max<std::int64_t>(0, meta["subagent_history_start_ordinal"].toInt().value_or(0));
        // After a revert, the same thread goes on in a new file.
        if (meta.has("forked_from_id"))
            m_writer.notice("This session is a fork of " + excerpt(meta["forked_from_id"].toString(), 60) + ".");
        else if (const auto kept = meta["history_base"]["end_ordinal_exclusive"].toInt())
            m_writer.rewindTo(*kept, out);
        if (!isSubAgent)
            addFilesOfThread(id, out);
    }

    void addFilesOfThread(const std::string &thread, Imported &out) const
    {
        if (m_path.empty() || !isUuid(thread))
            return;
        std::error_code error;
        for (std::filesystem::directory_iterator entry(std::filesystem::absolute(m_path).parent_path(), error);
             !error && entry != std::filesystem::directory_iterator(); entry.increment(error))
            if (const std::string name = entry->path().filename().string();
                name.starts_with("rollout-") && contains(name, thread) && name != m_path.filename().string())
                out.companions.push_back(entry->path());
    }

    std::string nextKey() { return m_file + " " + std::to_string(m_keys++); }

    void read(std::string_view type, const Value &payload, Nanos time, Imported &out)
    {
        const std::string_view event = type == "event_msg" ? payload["type"].text() : "";
        if (type == "response_item") {
            readItem(payload, time, out);
        } else if (type == "turn_context") {
            m_model = payload["model"];
        } else if (type == "token_usage_record") {
            m_hasUsageRecords = true;
            count({codexUsage(payload["usage"]), payload["response_id"], time}, out);
        } else if (type == "compacted") {
            spendEarlyCounts(out);
            m_writer.compact(out);
            for (const Value &item : payload["replacement_history"].items())
                m_writer.hear(plainItem(item), time, out);
            if (payload["replacement_history"].isEmpty())
                m_writer.hear(payload["message"], time, out);
        } else if (event == "token_count") {
            // It is also written when only the rate limits have changed.
            const Value &info = payload["info"];
            if (info.isNull() || info["total_token_usage"] == m_total || m_hasUsageRecords)
                return;
            m_total = info["total_token_usage"];
            count({codexUsage(info["last_token_usage"]), {}, time}, out);
        } else if (event == "thread_rolled_back" && !m_turns.empty()) {
            const auto kept = std::clamp<std::int64_t>(
                std::ssize(m_turns) - std::max<std::int64_t>(1, payload["num_turns"].toInt().value_or(1)), 0,
                std::ssize(m_turns));
            m_writer.rewindTo(m_turns[static_cast<std::size_t>(kept)], out);
            m_turns.resize(static_cast<std::size_t>(kept));
        } else if (event == "turn_aborted") {
            m_writer.notice("A turn was aborted: " + excerpt(payload["reason"].toString(), 100) + ".");
        } else if (event == "item_completed") {
            readToolOutcome(payload["item"], out);
        }
    }

    void readToolOutcome(const Value &item, Imported &out)
    {
        auto *run = m_writer.findTool(item["id"].text());
        if (!run)
            return;
        if (item["status"].text() == "failed")
            run->span.status = statusError;
        if (item["tool"].text() == "spawn_agent") {
            run->subAgentId = item["receiver_thread_ids"].at(0).toString();
            run->subAgentName = item["receiver_agents"].at(0)["agent_nickname"].toString();
            addFilesOfThread(run->subAgentId, out);
        }
    }

    void readItem(const Value &recorded, Nanos time, Imported &out)
    {
        const Value item = plainItem(recorded);
        if (!isFromModel(item) || m_isInherited) {
            if (item["role"].text() == "user" && isPrompt(item)) {
                spendEarlyCounts(out);
                m_turns.push_back(m_writer.position());
                m_writer.beginTurn(nextKey(), time, out);
            }
            if (auto *run = m_writer.findTool(item["call_id"].text());
                run && unfolded(item["output"])["metadata"]["exit_code"].toInt() > 0)
                run->span.status = statusError;
            m_writer.hear(item, time, out);
            // Versions that write a call's counts first put each result right after its tool call.
            m_answerGoesOn = m_answerGoesOn && m_countsCameFirst && item.has("call_id");
            return;
        }
        if (m_earlyCounts || !m_answerGoesOn || !m_writer.call())
            beginCall(out);
        m_writer.answer(item, time);
    }

    void beginCall(Imported &out)
    {
        Span &call = m_writer.beginCall(nextKey(), 0, out);
        addAttribute(call, "gen_ai.provider.name", m_provider);
        addAttribute(call, "gen_ai.request.model", m_model);
        m_answerGoesOn = true;
        m_awaitsCounts = !m_earlyCounts;
        m_countsCameFirst = m_earlyCounts.has_value();
        if (m_earlyCounts)
            addCounts(*std::exchange(m_earlyCounts, std::nullopt));
    }

    void addCounts(const Counted &counts)
    {
        addUsage(*m_writer.call(), counts.usage);
        addAttribute(*m_writer.call(), "gen_ai.response.id", counts.responseId);
        m_writer.answer({}, counts.time);
    }

    void count(Counted counts, Imported &out)
    {
        if (m_isInherited || counts.usage.total() == 0)
            return;
        if (std::exchange(m_awaitsCounts, false) && m_writer.call()) {
            addCounts(counts);
            m_answerGoesOn = false;
            return;
        }
        spendEarlyCounts(out);
        m_earlyCounts = std::move(counts);
    }

    /// Counts that no answer followed are of a call whose answer was not written, such as a summary.
    void spendEarlyCounts(Imported &out)
    {
        if (!m_earlyCounts)
            return;
        beginCall(out);
        m_answerGoesOn = false;
    }

    std::filesystem::path m_path;
    HistoryWriter m_writer{{}};
    bool m_hasBegun = false;
    std::string m_file; ///< tells apart the files of one thread
    std::size_t m_keys = 0;
    Value m_provider;
    Value m_model;
    std::vector<std::int64_t> m_turns; ///< the position of each that has not been rolled back
    std::int64_t m_firstOwnOrdinal = 0;
    bool m_isInherited = false;

    Value m_total;
    bool m_hasUsageRecords = false;
    std::optional<Counted> m_earlyCounts;
    bool m_awaitsCounts = false;
    bool m_countsCameFirst = false;
    bool m_answerGoesOn = false;
};

} // namespace

std::unique_ptr<Importer> makeCodexImporter(const ImportSource &source)
{
    return std::make_unique<CodexImporter>(source.path);
}

} // namespace spanreel
