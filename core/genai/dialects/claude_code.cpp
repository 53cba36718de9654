#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/dialects/cli_events.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto claudeCodeRules = std::to_array<Rule>({
    {"input_tokens", Field::Label},      {"output_tokens", Field::Label},
    {"cache_read_tokens", Field::Label}, {"cache_creation_tokens", Field::Label},
    {"cost_usd", Field::Label},          {"request_id", Field::Label},
    {"message.id", Field::Label},        {"tool_use_id", Field::Label},
    {"agent_id", Field::Label},          {"agent.name", Field::Label},
    {"user_prompt", Field::OwnMessages}, {"prompt_text", Field::OwnMessages},
    {"response", Field::OwnMessages},    {"body", Field::OwnMessages},
    {"tool_input", Field::OwnContent},   {"tool_parameters", Field::OwnContent},
    {"output", Field::OwnContent},       {"content", Field::OwnContent},
    {"body_ref", Field::OwnDetail},      {"cache_creation_1h_tokens", Field::CacheWriteHour},
    {"attempt", Field::OwnDetail},
});

std::string_view claudeCodeEvent(const Record &record)
{
    return record.nameAfter("claude_code.");
}

void refineCall(const Record &record, Facts &facts)
{
    describeEvent(record, facts, Kind::Chat);
    facts.provider = "anthropic";
    facts.failed = facts.failed || claudeCodeEvent(record) == "api_error";
    facts.cost = record["cost_usd"].toDouble();
    if (record.has("input_tokens")) {
        facts.usage = {tokenCount(record["input_tokens"]), tokenCount(record["output_tokens"]),
                       tokenCount(record["cache_read_tokens"]), tokenCount(record["cache_creation_tokens"]),
                       std::nullopt};
        addCacheToInput(facts);
    }
}

void refineClaudeCode(const Record &record, Facts &facts)
{
    const std::string_view event = claudeCodeEvent(record);
    if (event.empty())
        return;
    if (isOneOf(event, {"api_request", "api_error", "llm_request"})) {
        refineCall(record, facts);
    } else if (isOneOf(event, {"tool_result", "tool", "tool.execution"})) {
        describeEvent(record, facts, Kind::Tool);
        facts.id = IdTag(record["tool_use_id"].text());
    } else if (event == "user_prompt") {
        describeEvent(record, facts, Kind::Message);
    } else if (event == "assistant_response") {
        describeEvent(record, facts, Kind::Message, RecordRole::Response);
    } else if (event == "api_request_body" || event == "api_response_body") {
        describeEvent(record, facts, Kind::Chat,
                      event == "api_request_body" ? RecordRole::Request : RecordRole::Response);
        facts.id = IdTag(record["message.id"].text());
        facts.speaks = true;
    } else if (!record.isLog) {
        facts.kind = event == "interaction" ? Kind::Agent : Kind::Step;
        facts.speaks = event == "interaction";
    }
    if (facts.kind != Kind::Tool) // a tool's is that of the call that asked for it
        facts.requestId = IdTag(record["request_id"].text());
    if (record.isLog)
        facts.subAgent = IdTag(record["agent_id"].text());
}

void readClaudeCode(const Record &record, Reading &reading)
{
    const std::string_view event = claudeCodeEvent(record);
    if (event == "user_prompt" || event == "interaction") {
        reading.say(Side::Input, record.first({"prompt", "user_prompt"}));
    } else if (event == "assistant_response") {
        reading.say(Side::Output, record["response"]);
    } else if (event == "tool_result" || event == "tool") {
        const Record output = record.event("tool.output");
        if (record.has("tool_use_id"))
            reading.content.toolCallId = record["tool_use_id"].toString();
        reading.payload(Side::Input, record.first({"tool_input", "tool_parameters"}));
        reading.payload(Side::Output, output.first({"output", "content"}));
    } else if (event == "llm_request") {
        if (const std::int64_t attempts = record["attempt"].toInt().value_or(1); attempts > 1)
            reading.notice("This call took " + std::to_string(attempts) + " attempts, and its time includes them all.");
    } else if (event.ends_with("_body")) {
        reading.payload(event == "api_request_body" ? Side::Input : Side::Output, record["body"]);
        if (record.has("body_ref"))
            reading.card("External content", "stored elsewhere, and not loaded", record["body_ref"]);
    }
    if (!event.empty())
        readEventError(record, reading);
}

constexpr auto claudeCodeSetups = std::to_array<Setup>({
    {"Claude Code", "CLAUDE_CODE_ENABLE_TELEMETRY=1\nCLAUDE_CODE_ENHANCED_TELEMETRY_BETA=1\nOTEL_TRACES_EXPORTER=otlp\n"
                    "OTEL_LOGS_EXPORTER=otlp\nOTEL_LOG_USER_PROMPTS=1\nOTEL_LOG_ASSISTANT_RESPONSES=1\n"
                    "OTEL_LOG_TOOL_DETAILS=1\nOTEL_LOG_TOOL_CONTENT=1\nOTEL_LOG_RAW_API_BODIES=1"},
});

} // namespace

extern const Dialect claudeCode{
    .name = "Claude Code",
    .rules = claudeCodeRules,
    .namePrefix = "claude_code.",
    .refine = refineClaudeCode,
    .read = readClaudeCode,
    .captureSwitch = "set OTEL_LOG_USER_PROMPTS, OTEL_LOG_ASSISTANT_RESPONSES and OTEL_LOG_TOOL_DETAILS to 1, and "
                     "OTEL_LOG_RAW_API_BODIES=1 for whole requests.",
    .answerSwitch = "set OTEL_LOG_ASSISTANT_RESPONSES=1.",
    .setups = claudeCodeSetups,
};

} // namespace spanreel::dialect
