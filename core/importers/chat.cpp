// Plain chats: messages in any provider's or framework's shape, as an array, under a key or one to a line.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/shapes.h"
#include "core/importers/history_writer.h"
#include "core/importers/importers.h"

#include <algorithm>

namespace spanreel {
namespace {

bool isResponsesItem(const Value &json)
{
    const std::string_view type = json["type"].text();
    return ((type.ends_with("_call") || type.ends_with("_call_output")) && (json.has("call_id") || json.has("id"))) ||
           (type == "reasoning" && json.has("summary"));
}

/// Without a role that we know, a list of objects with content could be anything.
bool isMessage(const Value &json)
{
    const bool hasContent =
        !json.first({"content", "parts", "tool_calls", "function_call", "blocks", "text", "message"}).isNull();
    const bool isShareGpts =
        json.has("value") &&
        (isKnownRole(json["from"].text()) || isOneOf(json["from"].text(), {"gpt", "function_call", "observation"}));
    const bool isLangChains = json.has("lc") ? json["kwargs"].has("content")
                                             : isOneOf(json["type"].text(), {"human", "ai", "system", "tool"}) &&
                                                   (json.has("content") || json["data"].has("content"));
    const bool isPydantics = isOneOf(json["kind"].text(), {"request", "response"}) && json["parts"].isArray();
    return (isKnownRole(json["role"].text()) && hasContent) || isShareGpts || isLangChains || isPydantics;
}

bool mayGoWithMessages(const Value &json)
{
    return isMessage(json) || isResponsesItem(json) || json["role"].isString() || json["parts"].isArray();
}

bool isChat(const Value &list)
{
    const auto &items = list.items();
    return std::ranges::any_of(items, isMessage) &&
           2 * std::ranges::count_if(items, mayGoWithMessages) > std::ssize(items);
}

Value fromShareGpt(const Value &json)
{
    const std::string_view from = json["from"].text();
    if (from == "function_call") {
        const Value calls = unfolded(json["value"]);
        return Value::object({{"role", "assistant"}, {"tool_calls", calls.isArray() ? calls : Value::array({calls})}});
    }
    const std::string_view role = from == "observation" ? role::tool : from;
    return Value::object({{"role", from == "gpt" ? role::assistant : role}, {"content", json["value"]}});
}

/// One conversation. Each of the assistant's messages stands for a call.
class ChatReader {
public:
    ChatReader(const std::string &name, const Value &holder)
        : m_writer({traceIdFor(name), "chat", "", ""}), m_model(holder.first({"model", "modelId"}))
    {
    }

    HistoryWriter &writer() { return m_writer; }

    void add(const Value &recorded, Imported &out)
    {
        if (!mayGoWithMessages(recorded)) {
            out.problems.push_back("an item among the messages is none: \"" + excerpt(recorded.toString(), 60) + "\"");
            return;
        }
        const Value json = recorded.has("from") && !recorded.has("role") ? fromShareGpt(recorded) : recorded;
        const std::vector<Message> read = readMessages(json, role::user).messages;
        const bool isAnswer =
            read.empty() ? normalRole(json["role"].text()) == role::assistant : read.front().role == role::assistant;
        // The Responses API lists the pieces of one answer as items.
        const bool isPiece = isResponsesItem(json) || json["type"].text() == "message";
        const Nanos time = parseIsoTime(json["timestamp"].text()).value_or(0);
        if (isAnswer)
            addAnswer(json, isPiece && m_followsPiece, time, out);
        else
            m_writer.hear(json, time, out);
        m_followsPiece = isAnswer && isPiece;
        m_endsInAnswer = isAnswer;
    }

    Span &addAnswer(const Value &json, bool goesOn, Nanos time, Imported &out)
    {
        Span &call = goesOn ? *m_writer.call() : m_writer.beginCall(std::to_string(m_writer.position()), 0, out);
        const Value &fields = json.first({"kwargs", "data"}).isObject() ? json.first({"kwargs", "data"}) : json;
        addAttribute(call, "gen_ai.request.model", asText(m_model));
        for (const Value *holder : {&fields, &fields["response_metadata"]})
            addAttribute(call, "gen_ai.response.model", asText(holder->first({"model", "model_name", "modelVersion"})));
        addUsage(call, readUsage(fields.first({"usage", "usage_metadata", "usageMetadata"})));
        keepOtherFields(call, "chat.", json,
                        {"role", "content", "parts", "tool_calls", "kwargs", "data", "type", "choices", "output",
                         "candidates", "arguments", "summary"});
        m_writer.answer(json, time);
        return call;
    }

    bool endsInAnswer() const { return m_endsInAnswer; }

private:
    HistoryWriter m_writer;
    Value m_model;
    bool m_followsPiece = false;
    bool m_endsInAnswer = false;
};

class ChatImporter : public Importer {
public:
    explicit ChatImporter(const std::filesystem::path &label)
        : m_name((label.parent_path().filename() / label.filename()).string())
    {
    }

    bool take(const Value &json, RecordPlace place, Imported &out) override
    {
        if (place.isWholeDocument && place.continuesDocument && m_open && json.isArray()) {
            for (const Value &message : json.items())
                m_open->add(message, out);
            return true;
        }
        if (isChat(json)) {
            endOpenChat(out);
            m_open.emplace(uniqueName(json), Value());
            for (const Value &message : json.items())
                m_open->add(message, out);
            return true;
        }
        return readHolder(json, out) || (place.isWholeDocument && readLine(json, out));
    }

    void addPending(Imported &out) const override
    {
        if (m_open)
            ChatReader(*m_open).writer().finish(out);
    }

private:
    /// The same on every load. Equal chats in one file are told apart by their order.
    std::string uniqueName(const Value &content)
    {
        const std::uint64_t hash = content.hash();
        return "chat " + toHex(hash) + " " + std::to_string(m_seen[hash]++);
    }

    void endOpenChat(Imported &out)
    {
        if (m_open)
            m_open->writer().finish(out);
        m_open.reset();
    }

    /// One message to a line. Many chats start alike, and the rest is yet to come, so the file's name is part of its
    /// id.
    bool readLine(const Value &json, Imported &out)
    {
        if (!(m_open ? mayGoWithMessages(json) : isMessage(json)))
            return false;
        if (!m_open)
            m_open.emplace(m_name + uniqueName(json), Value());
        m_open->add(json, out);
        return true;
    }

    /// Messages under a key, as in a request's body; perhaps with the response beside them.
    bool readHolder(const Value &json, Imported &out)
    {
        const Value &wrapped = json.first({"request", "body"});
        const Value &holder = wrapped.isObject() ? wrapped : json;
        bool found = false;
        for (const auto &[key, messages] : holder.members()) {
            // A response's `output` is the answer to the `input` beside it.
            if (!isChat(messages) || (found && key == "output"))
                continue;
            endOpenChat(out);
            ChatReader chat(uniqueName(json), holder);
            Span &root = chat.writer().beginTurn("", 0, out);
            root.name = "conversation";
            keepOtherFields(
                root, "chat.", holder,
                {key, "system", "instructions", "systemInstruction", "system_instruction", "tools", "response"});
            const Value &system = holder.first({"system", "instructions", "systemInstruction", "system_instruction"});
            chat.writer().instruct(system.has("parts") ? system["parts"] : system);
            chat.writer().offer(unfolded(holder.first({"tools", "functions", "toolConfig"})));
            for (const Value &message : messages.items())
                chat.add(message, out);
            if (!chat.endsInAnswer())
                addLastCall(json, holder, chat, out);
            chat.writer().finish(out);
            found = true;
        }
        return found;
    }

    /// A request that names its model was a call, whether or not its answer is there.
    static void addLastCall(const Value &json, const Value &request, ChatReader &chat, Imported &out)
    {
        const Value &beside = json["response"]["body"].isObject() ? json["response"]["body"] : json["response"];
        const Value &response = json.has("choices") || json["output"].isArray() ? json : beside;
        if (response.isEmpty() && request.first({"model", "modelId"}).isNull())
            return;
        Span &call = chat.addAnswer(response, false, 0, out);
        for (const std::string name : {"temperature", "top_p", "max_tokens", "seed"})
            addAttribute(call, "gen_ai.request." + name, request[name]);
    }

    std::string m_name;
    std::unordered_map<std::uint64_t, int> m_seen;
    std::optional<ChatReader> m_open;
};

} // namespace

std::unique_ptr<Importer> makeChatImporter(const ImportSource &source)
{
    return std::make_unique<ChatImporter>(source.label);
}

} // namespace spanreel
