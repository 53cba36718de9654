#include "core/genai/dialect.h"
#include "core/genai/dialects/cli_events.h"
#include "core/genai/reading.h"
#include "core/otlp/text.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"model", Field::Hint},
    {"input_tokens", Field::Hint},
    {"output_tokens", Field::Hint},
    {"cache_read_tokens", Field::Hint},
    {"cache_creation_tokens", Field::Hint},
    {"cost_usd", Field::Hint},
    {"tool_name", Field::Hint},
    {"success", Field::Hint},
});

std::string_view eventOf(const Record &record)
{
    return eventAfter(record, "claude_code.");
}

void refine(const Record &record, Facts &facts)
{
    const std::string_view event = eventOf(record);
    if (isOneOf(event, {"api_request", "api_error", "llm_request"})) {
        describeEvent(record, facts, Kind::Chat);
        facts.provider = "anthropic";
        facts.failed = facts.failed || event == "api_error";
        facts.cost = record["cost_usd"].toDouble();
        if (record.attributes.has("input_tokens")) {
            facts.usage = {tokenCount(record["input_tokens"]), tokenCount(record["output_tokens"]),
                           tokenCount(record["cache_read_tokens"]), tokenCount(record["cache_creation_tokens"]),
                           std::nullopt};
            addCacheToInput(facts);
        }
    } else if (event == "tool_result" || event == "tool") {
        describeEvent(record, facts, Kind::Tool, "tool_name");
    } else if (event == "user_prompt" || event == "assistant_response") {
        describeEvent(record, facts, Kind::Message);
    } else if (event == "api_request_body" || event == "api_response_body") {
        describeEvent(record, facts, Kind::Step);
        facts.model = record["model"].text();
        if (record.isLog)
            facts.logRole = event == "api_request_body" ? LogRole::Request : LogRole::Response;
    } else if (!event.empty() && !record.isLog) {
        facts.kind = event == "interaction" ? Kind::Agent : Kind::Step;
        facts.speaks = event == "interaction";
    }
}

void read(const Record &record, Reading &reading)
{
    const std::string_view event = eventOf(record);
    if (event == "user_prompt" || event == "interaction") {
        say(reading, Side::Input, record.attributes.first({"prompt", "user_prompt"}));
    } else if (event == "assistant_response") {
        say(reading, Side::Output, record["response"]);
    } else if (event == "tool_result" || event == "tool") {
        reading.content.toolCallId = record["tool_use_id"].toString();
        reading.payload(Side::Input, record.attributes.first({"tool_input", "tool_parameters"}));
    } else if (record.name == "tool.output") {
        reading.payload(Side::Output, record.attributes.first({"output", "content"}));
    } else if (event.ends_with("_body")) {
        reading.payload(event == "api_request_body" ? Side::Input : Side::Output, record["body"]);
        if (record.attributes.has("body_ref"))
            reading.card("External content", "stored elsewhere, and not loaded", record["body_ref"]);
    }
    if (!event.empty())
        readEventError(record, reading);
}

} // namespace

extern const Dialect claudeCode{
    .name = "Claude Code",
    .rules = rules,
    .namePrefix = "claude_code.",
    .refine = refine,
    .read = read,
    .captureSwitch = "set OTEL_LOG_USER_PROMPTS, OTEL_LOG_ASSISTANT_RESPONSES and OTEL_LOG_TOOL_DETAILS to 1, and "
                     "OTEL_LOG_RAW_API_BODIES=1 for whole requests.",
};

} // namespace spanreel::dialect
