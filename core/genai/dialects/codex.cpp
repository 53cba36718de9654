#include "core/genai/dialect.h"
#include "core/genai/dialects/cli_events.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"conversation.id", Field::Session},
});

std::string_view eventOf(const Record &record)
{
    return eventAfter(record, "codex.");
}

void refine(const Record &record, Facts &facts)
{
    const std::string_view event = eventOf(record);
    // An api_request is logged when the stream opens, so only a failed one stands for a call.
    const bool refused = event == "api_request" &&
                         (record.attributes.has("error.message") || record["http.response.status_code"].toInt() >= 400);
    if (refused || (event == "sse_event" && record["event.kind"].text() == "response.completed" &&
                    record.attributes.has("input_token_count"))) {
        describeEvent(record, facts, Kind::Chat);
        facts.provider = "openai";
        facts.failed = refused;
        facts.usage = {tokenCount(record["input_token_count"]), tokenCount(record["output_token_count"]),
                       tokenCount(record["cached_token_count"]), std::nullopt,
                       tokenCount(record["reasoning_token_count"])};
    } else if (event == "tool_result") {
        describeEvent(record, facts, Kind::Tool, "tool_name");
    } else if (event == "user_prompt") {
        describeEvent(record, facts, Kind::Message);
    }
}

void read(const Record &record, Reading &reading)
{
    const std::string_view event = eventOf(record);
    if (event == "user_prompt") {
        say(reading, Side::Input, record["prompt"]);
    } else if (event == "tool_result") {
        reading.content.toolCallId = record["call_id"].toString();
        reading.payload(Side::Input, record["arguments"]);
        reading.payload(Side::Output, record["output"]);
    }
    if (!event.empty())
        readEventError(record, reading);
}

} // namespace

extern const Dialect codex{
    .name = "Codex",
    .rules = rules,
    .namePrefix = "codex.",
    .refine = refine,
    .read = read,
};

} // namespace spanreel::dialect
