#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto logfireRules = std::to_array<Rule>({
    {"group_id", Field::Label},
    {"response_data", Field::UsageJson},
    {"gen_ai.usage.raw", Field::UsageJson},
    {"logfire.span_type", Field::Hint},
    {"logfire.msg_template", Field::Hint},
    {"request_data", Field::Hint},
    {"name", Field::Common},
    {"error", Field::Common},
    {"request_data", Field::Input},
    {"response_data", Field::Output},
    {"logfire.msg", Field::Sign},
    {"response", Field::OwnMessages},
    {"events", Field::OwnMessages},
});

/// Its spans for the OpenAI Agents SDK are told apart by the templates of their names.
void refineAgentsSpan(const Record &record, Facts &facts)
{
    const std::string_view pattern = record["logfire.msg_template"].text();
    if (pattern.starts_with("OpenAI Agents trace")) {
        facts.kind = Kind::Step;
        if (record["group_id"].text() != "null")
            facts.conversation = record["group_id"].text();
    } else if (pattern.starts_with("Function: {name}") || pattern.starts_with("Agent run: {name")) {
        facts.kind = pattern.starts_with("Function") ? Kind::Tool : Kind::Agent;
        facts.subject = record["name"].text();
        facts.failed = facts.failed || record["error"].text().starts_with('{');
    }
}

void refineLogfire(const Record &record, Facts &facts)
{
    if (record["logfire.span_type"].text() == "pending_span") {
        facts = {}; // an early notice of a span that is sent again when it ends
        return;
    }
    refineAgentsSpan(record, facts);
    if (const Value request = unfolded(record["request_data"]); request["model"].isString()) {
        facts.model = facts.model.empty() ? request["model"].toString() : facts.model.text();
        if (!isModelKind(facts.kind))
            facts.kind = contains(facts.model, "embedding") ? Kind::Embeddings : Kind::Chat;
    }
    if (record.name.starts_with("streaming response from "))
        facts.role = RecordRole::Response;
}

void readLogfire(const Record &record, Reading &reading)
{
    if (reading.facts.kind == Kind::Chat) {
        reading.payload(Side::Output, record["response"]);
        const Value events = unfolded(record["events"]);
        if (events.at(0)["role"].text() == role::system)
            reading.instructions(events.at(0)["content"]);
    } else if (reading.facts.failed && record["error"].text().starts_with('{')) {
        const Value error = unfolded(record["error"]);
        reading.content.errorMessage =
            (error["data"].has("error") ? error["data"]["error"] : error["message"]).toString();
    }
}

} // namespace

extern const Dialect logfire{
    .name = "Logfire",
    .rules = logfireRules,
    .scope = "logfire",
    .refine = refineLogfire,
    .read = readLogfire,
};

} // namespace spanreel::dialect

namespace spanreel {

std::optional<std::string> filledInName(const Span &span, const Facts &facts)
{
    const std::size_t open = span.name.find('{');
    const std::size_t close = span.name.find('}', open);
    if (close == std::string::npos || Record(span)["logfire.msg_template"].text() != span.name)
        return std::nullopt;
    const std::string_view field = std::string_view(span.name).substr(open + 1, close - open - 1);
    Symbol filling;
    if (contains(field, "model"))
        filling = facts.model;
    else if (isOneOf(field, {"name", "name!r"}) && (facts.kind == Kind::Tool || facts.kind == Kind::Agent))
        filling = facts.subject;
    if (filling.empty())
        return std::nullopt;
    return std::string(span.name).replace(open, close + 1 - open, filling.text());
}

} // namespace spanreel
