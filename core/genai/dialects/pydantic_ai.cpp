#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/genai/reading.h"
#include "core/otlp/json.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"agent_name", Field::AgentName},
    {"gen_ai.usage.details.cache_read_tokens", Field::CacheRead},
    {"gen_ai.usage.details.cache_read_input_tokens", Field::CacheRead},
    {"gen_ai.usage.details.cached_tokens", Field::CacheRead},
    {"gen_ai.usage.details.cache_write_tokens", Field::CacheWrite},
    {"gen_ai.usage.details.cache_creation_input_tokens", Field::CacheWrite},
    {"gen_ai.usage.details.reasoning_tokens", Field::ReasoningTokens},
    {"gen_ai.usage.details.thoughts_tokens", Field::ReasoningTokens},
    {"response_data", Field::UsageJson},
    {"operation.cost", Field::Cost},
    {"logfire.span_type", Field::Hint},
    {"request_data", Field::Hint},
    {"request_data", Field::Input},
    {"pydantic_ai.all_messages", Field::Input},
    {"response_data", Field::Output},
    {"final_result", Field::Output},
    {"logfire.json_schema", Field::Mark},
    {"logfire.msg", Field::Mark},
    {"model_request_parameters", Field::Tools},
    {"tool_arguments", Field::ToolArguments},
    {"tool_response", Field::ToolResult},
});

void refine(const Record &record, Facts &facts)
{
    if (record["logfire.span_type"].text() == "pending_span") {
        facts = {}; // an early notice of a span that is sent again when it ends
    } else if (record.name == "agent run") {
        facts.kind = Kind::Agent;
    } else if (const Value request = unfolded(record["request_data"]); request["model"].isString()) {
        facts.model = facts.model.empty() ? request["model"].toString() : facts.model;
        facts.kind = isModelKind(facts.kind)              ? facts.kind
                     : contains(facts.model, "embedding") ? Kind::Embeddings
                                                          : Kind::Chat;
    }
}

/// Older versions keep the per-message events in one attribute.
void read(const Record &record, Reading &reading)
{
    const Value events =
        reading.salvaged(record.attributes.first({"events", "all_messages_events"}), "list of messages");
    for (const Value &event : events.items())
        if (isMessageEvent(event["event.name"].text()))
            reading.messageEvent(event["event.name"].text(), event);
}

} // namespace

extern const Dialect pydanticAi{
    .name = "Logfire and pydantic-ai",
    .rules = rules,
    .refine = refine,
    .read = read,
    .captureSwitch = "pass include_content=True in pydantic-ai's InstrumentationSettings.",
};

} // namespace spanreel::dialect
