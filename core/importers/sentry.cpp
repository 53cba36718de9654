// Sentry's envelopes, with transactions or with spans of version 2, and a transaction's JSON by itself.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

/// The Python SDK dumps a message with "None" for null, and a lone tool call without its list. Null if it is no
/// message.
Value repairedAnswer(const Value &message)
{
    if (message["role"].text() != "assistant")
        return {};
    Value answer;
    for (const auto &[key, value] : message.members())
        if (value.text() != "None")
            answer.add(key, key == "tool_calls" && value.isObject() ? Value::array({value}) : value);
    return answer;
}

void repairAnswers(Span &span)
{
    const Value recorded = unfolded(span.attributes["gen_ai.response.text"]);
    Value answers;
    for (const Value &choice : recorded.isArray() ? recorded.items() : Value::Array{recorded})
        answers.push(repairedAnswer(unfolded(choice)));
    if (answers.isEmpty() || std::ranges::any_of(answers.items(), &Value::isNull))
        return;
    std::ranges::find(span.attributes.editMembers(), "gen_ai.response.text", &Value::Member::key)->key =
        "sentry.response.text";
    addAttribute(span, "gen_ai.output.messages", asText(answers));
}

void addSpan(const Value &json, const Value &event, Imported &out)
{
    Span span;
    for (const auto &[key, typed] : json["attributes"].members())
        addAttribute(span, key, typed.has("value") ? typed["value"] : typed);
    keepOtherFields(span, "", json["data"], {});
    keepOtherFields(span, "", json["tags"], {});
    addAttribute(span, "sentry.op", json["op"]);
    addAttribute(span, "sentry.origin", json["origin"]);
    addAttribute(span, "user.id", event["user"]["id"]);
    if (const std::string_view operation = span.attributes["sentry.op"].text(); operation.starts_with("gen_ai."))
        addAttribute(span, "gen_ai.operation.name", std::string(operation.substr(operation.find('.') + 1)));
    repairAnswers(span);
    setIds(span, json["trace_id"], json["span_id"], json["parent_span_id"]);
    span.name = json.first({"name", "description", "op"}).text();
    span.start = timeOrZero(json["start_timestamp"], out);
    span.end = timeOrZero(json.first({"end_timestamp", "timestamp"}), out);
    if (!isOneOf(json["status"].text(), {"", "ok", "unknown"}))
        markFailed(span, json["status"].toString());
    out.group({}, "sentry").spans.push_back(std::move(span));
}

bool isSpan(const Value &json)
{
    return json.has("span_id") && json.has("trace_id") && json.has("start_timestamp");
}

void addTransaction(const Value &event, Imported &out)
{
    Value root = event["contexts"]["trace"];
    root.slot("name") = event.first({"transaction", "title"});
    root.slot("start_timestamp") = event.first({"start_timestamp", "startTimestamp"});
    root.slot("timestamp") = event.first({"timestamp", "endTimestamp"});
    for (const auto &[key, value] : event.members())
        if (!isOneOf(key, {"spans", "entries", "contexts", "transaction", "start_timestamp", "timestamp", "type"}))
            root.slot("data").add("sentry.event." + key, value);
    addSpan(root, event, out);
    for (const Value &span : event["spans"].items())
        addSpan(span, event, out);
    for (const Value &entry : event["entries"].items())
        for (const Value &span : entry["type"].text() == "spans" ? entry["data"].items() : Value::null().items())
            addSpan(span, event, out);
}

class SentryImporter : public Importer {
public:
    bool take(const Value &json, RecordPlace place, Imported &out) override
    {
        const std::string item = std::exchange(m_nextItem, {});
        if (json["type"].text() == "transaction" && json["contexts"]["trace"].has("span_id"))
            addTransaction(json, out);
        else if (isSpan(json))
            addSpan(json, {}, out);
        else if (!place.isLine || isSpan(json["items"].at(0)) || !takeOtherLine(json, item, out))
            return false;
        m_hasBegun = true;
        return true;
    }

private:
    /// An envelope is its header, then for each item a header and a payload.
    bool takeOtherLine(const Value &json, const std::string &item, Imported &out)
    {
        if (!item.empty()) {
            if (!isOneOf(item, {"session", "sessions", "client_report"}))
                out.problems.push_back("a Sentry item of the type \"" + excerpt(item, 40) + "\" was passed over");
            return true;
        }
        const bool isItemHeader =
            json["type"].isString() && std::ranges::all_of(json.members(), [](const Value::Member &member) {
                return isOneOf(member.key, {"type", "length", "content_type", "item_count", "filename",
                                            "attachment_type", "platform"});
            });
        if (m_hasBegun && isItemHeader) {
            m_nextItem = json["type"].text();
            m_nextItem = m_nextItem == "attachment" ? "" : m_nextItem; // its payload is no JSON
            return true;
        }
        const bool namesSender = json.has("event_id") || json.has("sdk") || json["trace"].has("public_key");
        return json.has("sent_at") ? namesSender || json.members().size() == 1 : m_hasBegun && json.has("event_id");
    }

    bool m_hasBegun = false;
    std::string m_nextItem;
};

} // namespace

std::unique_ptr<Importer> makeSentryImporter(const ImportSource &)
{
    return std::make_unique<SentryImporter>();
}

} // namespace spanreel
