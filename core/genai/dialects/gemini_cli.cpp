#include "core/genai/dialect.h"
#include "core/genai/dialects/cli_events.h"
#include "core/genai/reading.h"
#include "core/otlp/json.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"gen_ai.tool.call_id", Field::ToolCallId},
});

std::string_view eventOf(const Record &record)
{
    return eventAfter(record, "gemini_cli.");
}

void refine(const Record &record, Facts &facts)
{
    const std::string_view event = eventOf(record);
    if (event == "api_response" || event == "api_error") {
        describeEvent(record, facts, Kind::Chat);
        facts.provider = "gcp.gemini";
        facts.failed = event == "api_error";
        facts.usage = {tokenCount(record["input_token_count"]), tokenCount(record["output_token_count"]),
                       tokenCount(record["cached_content_token_count"]), std::nullopt,
                       tokenCount(record["thoughts_token_count"])};
        if (facts.usage.output)
            *facts.usage.output += facts.usage.reasoning.value_or(0);
    } else if (event == "tool_call") {
        describeEvent(record, facts, Kind::Tool, "function_name");
    } else if (event == "user_prompt") {
        describeEvent(record, facts, Kind::Message);
    } else if (event == "api_request") {
        describeEvent(record, facts, Kind::Step);
    }
}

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

void read(const Record &record, Reading &reading)
{
    const std::string_view event = eventOf(record);
    if (event == "user_prompt") {
        say(reading, Side::Input, record["prompt"]);
    } else if (event == "api_request") {
        reading.payload(Side::Input, record["request_text"]);
    } else if (event == "api_response") {
        const Value response = unfolded(record["response_text"]);
        reading.payload(Side::Output,
                        response.at(0).has("candidates") ? joinChunks(response) : record["response_text"]);
    } else if (event == "tool_call") {
        reading.payload(Side::Input, record["function_args"]);
    }
    if (!event.empty())
        readEventError(record, reading);
}

} // namespace

extern const Dialect geminiCli{
    .name = "Gemini CLI",
    .rules = rules,
    .namePrefix = "gemini_cli.",
    .refine = refine,
    .read = read,
    .captureSwitch = "set GEMINI_TELEMETRY_LOG_PROMPTS=true.",
};

} // namespace spanreel::dialect
