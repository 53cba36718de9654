#include "core/base/json.h"
#include "core/genai/dialect.h"
#include "core/genai/dialects/cli_events.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto geminiCliRules = std::to_array<Rule>({
    {"gen_ai.tool.call_id", Field::ToolCallId},
    {"cached_content_token_count", Field::Label},
    {"thoughts_token_count", Field::Label},
    {"total_token_count", Field::Label},
    {"function_name", Field::Label},
    {"response_id", Field::Label},
    {"request_text", Field::OwnMessages},
    {"response_text", Field::OwnMessages},
    {"function_args", Field::OwnContent},
});

/// A streamed response is a list of chunks, each with a piece of the answer.
Value joinChunks(const Value &chunks)
{
    Value parts;
    for (const Value &chunk : chunks.items()) {
        for (const Value &part : chunk["candidates"].at(0)["content"]["parts"].items()) {
            const Value &last = parts.isEmpty() ? Value::null() : parts.items().back();
            if (part["text"].isString() && last["text"].isString() && part["thought"] == last["thought"])
                parts.editItems().back().slot("text") = last["text"].toString() + part["text"].toString();
            else
                parts.push(part);
        }
    }
    return Value::object({{"role", "model"}, {"parts", parts}});
}

void readUsageOf(const Record &record, Usage &usage)
{
    usage = {tokenCount(record["input_token_count"]), tokenCount(record["output_token_count"]),
             tokenCount(record["cached_content_token_count"]), std::nullopt,
             tokenCount(record["thoughts_token_count"])};
    // Gemini counts thoughts beside the answer. Other providers' totals show that they do not.
    if (usage.output && tokenCount(record["total_token_count"]) != usage.total())
        usage.output = *usage.output + usage.reasoning.value_or(0);
}

void refineGeminiCli(const Record &record, Facts &facts)
{
    const std::string_view event = record.nameAfter("gemini_cli.");
    refineGeminiEvent(event, record, facts);
    if (!event.empty() && facts.kind == Kind::Chat)
        facts.provider = "gcp.gemini";
}

void readGeminiCli(const Record &record, Reading &reading)
{
    readGeminiEvent(record.nameAfter("gemini_cli."), record, reading);
    reading.hints.isChunked = true;
}

constexpr auto geminiCliSetups = std::to_array<Setup>({
    {"Gemini CLI", "GEMINI_TELEMETRY_ENABLED=true\nGEMINI_TELEMETRY_TRACES_ENABLED=true\n"
                   "GEMINI_TELEMETRY_OTLP_ENDPOINT={url}\nGEMINI_TELEMETRY_OTLP_PROTOCOL={protocol}"},
});

} // namespace

void refineGeminiEvent(std::string_view event, const Record &record, Facts &facts)
{
    if (event == "api_response" || event == "api_error") {
        describeEvent(record, facts, Kind::Chat);
        facts.failed = event == "api_error";
        facts.id = IdTag(record["response_id"].text());
        facts.speaks = record.has("response_text");
        readUsageOf(record, facts.usage);
    } else if (event == "api_request") {
        describeEvent(record, facts, Kind::Chat, RecordRole::Request);
        facts.mayNameOwnSpan = true;
        facts.speaks = record.has("request_text");
    } else if (event == "tool_call") {
        describeEvent(record, facts, Kind::Tool);
        facts.subject = record["function_name"].text();
    } else if (event == "user_prompt") {
        describeEvent(record, facts, Kind::Message);
    }
}

void readGeminiEvent(std::string_view event, const Record &record, Reading &reading)
{
    if (event == "user_prompt") {
        reading.say(Side::Input, record["prompt"]);
    } else if (event == "api_request") {
        reading.payload(Side::Input, record["request_text"]);
    } else if (event == "api_response") {
        const Value response = unfolded(record["response_text"]);
        reading.payload(Side::Output,
                        response.at(0).has("candidates") ? joinChunks(response) : record["response_text"]);
    } else if (event == "tool_call") {
        if (!record["call_id"].isEmpty())
            reading.content.toolCallId = record["call_id"].toString();
        reading.payload(Side::Input, record["function_args"]);
    }
    if (!event.empty())
        readEventError(record, reading);
}

extern const Dialect geminiCli{
    .name = "Gemini CLI",
    .rules = geminiCliRules,
    .namePrefix = "gemini_cli.",
    .scope = "gemini-cli",
    .refine = refineGeminiCli,
    .read = readGeminiCli,
    .captureSwitch = "set GEMINI_TELEMETRY_LOG_PROMPTS=true.",
    .setups = geminiCliSetups,
};

} // namespace spanreel::dialect
