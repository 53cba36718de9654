#include "core/genai/command_result.h"
#include "core/genai/dialect.h"
#include "core/genai/dialects/cli_events.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto codexRules = std::to_array<Rule>({
    {"conversation.id", Field::Session},
    {"codex.usage.total_tokens", Field::TotalTokens},
    {"codex.usage.reasoning_output_tokens", Field::ReasoningTokens},
    {"event.kind", Field::Label},
    {"cached_token_count", Field::Label},
    {"cache_write_token_count", Field::Label},
    {"reasoning_token_count", Field::Label},
    {"response", Field::OwnMessages},
    {"arguments", Field::OwnContent},
    {"output", Field::OwnContent},
});

std::string_view codexEvent(const Record &record)
{
    return record.nameAfter("codex.");
}

void refineCodex(const Record &record, Facts &facts)
{
    const std::string_view event = codexEvent(record);
    if (event == "api_request") {
        // It is logged when the stream opens, so only a failed one is the whole call.
        const bool refused = record.has("error.message") || record["http.response.status_code"].toInt() >= 400;
        describeEvent(record, facts, Kind::Chat, refused ? RecordRole::Whole : RecordRole::Request);
        facts.failed = refused;
    } else if (event == "sse_event" && record["event.kind"].text() == "response.completed" &&
               record.has("input_token_count")) {
        describeEvent(record, facts, Kind::Chat);
        facts.usage = {tokenCount(record["input_token_count"]), tokenCount(record["output_token_count"]),
                       tokenCount(record["cached_token_count"]), tokenCount(record["cache_write_token_count"]),
                       tokenCount(record["reasoning_token_count"])};
    } else if (event == "tool_result") {
        describeEvent(record, facts, Kind::Tool);
        // Codex logs a command as a success whatever it exits with.
        if (const auto command = readCommandResult(record["output"].text()); command && command->failed())
            facts.failed = true;
    } else if (event == "user_prompt") {
        describeEvent(record, facts, Kind::Message);
    } else if (event == "agent_response") {
        describeEvent(record, facts, Kind::Message, RecordRole::Response);
    } else if (record.has("codex.usage.total_tokens")) {
        facts.kind = Kind::Chat; // the span that handles a response's last event
    }
    if (!event.empty() && facts.kind == Kind::Chat)
        facts.provider = "openai";
}

void readCodex(const Record &record, Reading &reading)
{
    const std::string_view event = codexEvent(record);
    if (event == "user_prompt") {
        reading.say(Side::Input, record["prompt"]);
    } else if (event == "agent_response") {
        reading.say(Side::Output, record["response"]);
    } else if (event == "tool_result") {
        reading.content.toolCallId = record["call_id"].toString();
        reading.payload(Side::Input, record["arguments"]);
        reading.payload(Side::Output, record["output"]);
    }
    if (!event.empty())
        readEventError(record, reading);
}

constexpr auto codexSetups = std::to_array<Setup>({
    {.title = "Codex",
     .text = "[otel]\nlog_user_prompt = true\nlog_agent_responses = true\n"
             "exporter = { otlp-http = { endpoint = \"{url}/v1/logs\", protocol = \"binary\" } }",
     .form = Setup::Form::File,
     .where = "~/.codex/config.toml",
     .grpcText = "[otel]\nlog_user_prompt = true\nlog_agent_responses = true\n"
                 "exporter = { otlp-grpc = { endpoint = \"{url}\" } }"},
});

} // namespace

extern const Dialect codex{
    .name = "Codex",
    .rules = codexRules,
    .namePrefix = "codex.",
    .refine = refineCodex,
    .read = readCodex,
    .captureSwitch = "set log_user_prompt and log_agent_responses to true under [otel] in Codex's config.toml.",
    .answerSwitch = "set log_agent_responses = true under [otel] in Codex's config.toml.",
    .setups = codexSetups,
};

} // namespace spanreel::dialect
