// All three generations of the OpenTelemetry GenAI conventions. Their events are read in content.cpp.
#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto conventionsRules = std::to_array<Rule>({
    {"gen_ai.operation.name", Field::Operation},
    {"gen_ai.provider.name", Field::Provider},
    {"gen_ai.system", Field::Provider},
    {"gen_ai.request.model", Field::Model},
    {"gen_ai.response.model", Field::ResponseModel},
    {"gen_ai.conversation.id", Field::Conversation},
    {"session.id", Field::Session},
    {"gen_ai.agent.name", Field::AgentName},
    {"gen_ai.tool.name", Field::ToolName},
    {"gen_ai.usage.input_tokens", Field::InputTokens},
    {"gen_ai.usage.prompt_tokens", Field::InputTokens},
    {"gen_ai.usage.output_tokens", Field::OutputTokens},
    {"gen_ai.usage.completion_tokens", Field::OutputTokens},
    {"gen_ai.usage.total_tokens", Field::TotalTokens},
    {"gen_ai.usage.cache_read.input_tokens", Field::CacheRead},
    {"gen_ai.usage.cache_write.input_tokens", Field::CacheWrite},
    {"gen_ai.usage.cache_creation.input_tokens", Field::CacheWrite},
    {"gen_ai.usage.reasoning.output_tokens", Field::ReasoningTokens},
    {"error.type", Field::ErrorType},
    {"gen_ai.input.messages", Field::Input},
    {"gen_ai.prompt", Field::Input},
    {"gen_ai.output.messages", Field::Output},
    {"gen_ai.completion", Field::Output},
    {"gen_ai.system_instructions", Field::Instructions},
    {"gen_ai.response.finish_reasons", Field::FinishReason},
    {"gen_ai.tool.definitions", Field::Tools},
    {"gen_ai.tool.call.id", Field::ToolCallId},
    {"gen_ai.tool.call.arguments", Field::ToolArguments},
    {"gen_ai.tool.call.result", Field::ToolResult},
    {"gen_ai.response.time_to_first_chunk", Field::FirstChunkSeconds},
    {"gen_ai.request.previous_response.id", Field::PreviousResponse},
    {"gen_ai.retrieval.documents", Field::Documents},
    {"gen_ai.memory.records", Field::Documents},
    {"gen_ai.retrieval.query.text", Field::Query},
    {"gen_ai.memory.query.text", Field::Query},
    {"gen_ai.input.messages_ref", Field::Reference},
    {"gen_ai.output.messages_ref", Field::Reference},
    {"gen_ai.system_instructions_ref", Field::Reference},
    {"gen_ai.tool.definitions_ref", Field::Reference},
    {"gen_ai.response.id", Field::ResponseId},
    {"gen_ai.workflow.name", Field::WorkflowName},
    {"user.id", Field::User},
    {"enduser.id", Field::User},
    {"enduser.pseudo.id", Field::User},
    {"user.hash", Field::User},
    {"user.email", Field::User},
    {"exception.type", Field::Label},
    {"event.timestamp", Field::Label},
    {"gen_ai.conversation.compacted", Field::OwnDetail},
    {"gen_ai.output.type", Field::Parameter, "output type"},
    {"gen_ai.request.*", Field::Parameter},
    {"gen_ai.openai.request.*", Field::Parameter},
    {"openai.request.*", Field::Parameter},
    {"gen_ai.agent.id", Field::About, "Agent id"},
    {"gen_ai.agent.version", Field::About, "Agent version"},
    {"gen_ai.agent.description", Field::About, "Agent description"},
    {"gen_ai.agent.description", Field::OwnContent},
    {"gen_ai.workflow.name", Field::About, "Workflow"},
    {"gen_ai.prompt.name", Field::About, "Prompt"},
    {"gen_ai.prompt.version", Field::About, "Prompt version"},
    {"gen_ai.usage.text.input_tokens", Field::TokenShare, "Text input"},
    {"gen_ai.usage.text.cache_read.input_tokens", Field::TokenShare, "Text from cache"},
    {"gen_ai.usage.text.output_tokens", Field::TokenShare, "Text output"},
    {"gen_ai.usage.image.input_tokens", Field::TokenShare, "Image input"},
    {"gen_ai.usage.image.cache_read.input_tokens", Field::TokenShare, "Image from cache"},
    {"gen_ai.usage.image.output_tokens", Field::TokenShare, "Image output"},
    {"gen_ai.usage.audio.input_tokens", Field::TokenShare, "Audio input"},
    {"gen_ai.usage.audio.cache_read.input_tokens", Field::TokenShare, "Audio from cache"},
    {"gen_ai.usage.audio.output_tokens", Field::TokenShare, "Audio output"},
    {"input", Field::BareInput},
    {"messages", Field::BareInput},
    {"raw_input", Field::BareInput},
    {"output", Field::BareOutput},
    {"gen_ai.usage.audio.input_tokens", Field::AudioInput},
    {"gen_ai.usage.audio.cache_read.input_tokens", Field::AudioCacheRead},
    {"gen_ai.usage.audio.output_tokens", Field::AudioOutput},
    {"gen_ai.usage.image.input_tokens", Field::ImageInput},
    {"gen_ai.usage.image.output_tokens", Field::ImageOutput},
    {"openai.response.service_tier", Field::Tier},
    {"gen_ai.openai.response.service_tier", Field::Tier},
    {"gen_ai.response.service_tier", Field::Tier},
    {"server.address", Field::Server},
    {"gen_ai.request.base_url", Field::Server},
    {"gen_ai.openai.api_base", Field::Server},
});

constexpr auto events =
    std::to_array<std::string_view>({detailsEvent, "gen_ai.content.prompt", "gen_ai.content.completion"});

void readConventions(const Record &record, Reading &reading)
{
    Content &content = reading.content;
    content.compacted = content.compacted || record["gen_ai.conversation.compacted"].toBool().value_or(false);
}

constexpr auto conventionsSetups = std::to_array<Setup>({
    {"OpenTelemetry GenAI instrumentation",
     "OTEL_LOGS_EXPORTER=otlp\nOTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT=true"},
    {"The same, with the latest conventions", "OTEL_SEMCONV_STABILITY_OPT_IN=gen_ai_latest_experimental\n"
                                              "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT=SPAN_ONLY"},
});

} // namespace

extern const Dialect conventions{
    .name = "OpenTelemetry",
    .rules = conventionsRules,
    .events = events,
    .read = readConventions,
    // Many emitters borrow these keys, so the advice says whose switch it is.
    .captureSwitch = "switch on content capture in the instrumentation. OpenTelemetry's own take "
                     "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT=true with logs exported, or SPAN_ONLY with "
                     "OTEL_SEMCONV_STABILITY_OPT_IN=gen_ai_latest_experimental.",
    .setups = conventionsSetups,
};

} // namespace spanreel::dialect
