#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto pydanticAiRules = std::to_array<Rule>({
    {"agent_name", Field::AgentName},
    {"gen_ai.usage.details.cache_read_tokens", Field::CacheRead},
    {"gen_ai.usage.details.cache_read_input_tokens", Field::CacheRead},
    {"gen_ai.usage.details.cached_tokens", Field::CacheRead},
    {"gen_ai.usage.details.cache_write_tokens", Field::CacheWrite},
    {"gen_ai.usage.details.cache_creation_input_tokens", Field::CacheWrite},
    {"gen_ai.usage.details.reasoning_tokens", Field::ReasoningTokens},
    {"gen_ai.usage.details.thoughts_tokens", Field::ReasoningTokens},
    {"operation.cost", Field::Cost},
    {"pydantic_ai.all_messages", Field::Input},
    {"final_result", Field::Output},
    {"model_request_parameters", Field::Tools},
    {"tool_arguments", Field::ToolArguments},
    {"tool_response", Field::ToolResult},
    {"events", Field::Mark},
    {"all_messages_events", Field::Mark},
    {"events", Field::OwnMessages},
    {"all_messages_events", Field::OwnMessages},
    {"model_request_parameters", Field::Sign},
    {"gen_ai.usage.details.input_audio_tokens", Field::AudioInput},
    {"gen_ai.usage.details.output_audio_tokens", Field::AudioOutput},
    {"gen_ai.usage.details.cache_audio_read_tokens", Field::AudioCacheRead},
});

void refinePydanticAi(const Record &record, Facts &facts)
{
    if (record.name == "agent run")
        facts.kind = Kind::Agent;
}

/// Older versions keep the per-message events in one attribute.
void readPydanticAi(const Record &record, Reading &reading)
{
    if (record.has("raw_input"))
        return; // Logfire has the request as it was, and these only approximate it
    const Value events = reading.salvaged(record.first({"events", "all_messages_events"}), "list of messages");
    for (const Value &event : events.items())
        if (isMessageEvent(event["event.name"].text()))
            reading.messageEvent(event["event.name"].text(), event);
}

} // namespace

extern const Dialect pydanticAi{
    .name = "pydantic-ai",
    .rules = pydanticAiRules,
    .scope = "pydantic-ai",
    .refine = refinePydanticAi,
    .read = readPydanticAi,
    .captureSwitch = "pass include_content=True in pydantic-ai's InstrumentationSettings.",
};

} // namespace spanreel::dialect
