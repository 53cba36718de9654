// All three generations of the OpenTelemetry GenAI conventions. Their events are read in content.cpp.
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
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
});

void read(const Record &record, Reading &reading)
{
    Content &content = reading.content;
    content.compacted = content.compacted || record["gen_ai.conversation.compacted"].toBool().value_or(false);
    if (content.responseId.empty())
        content.responseId = record["gen_ai.response.id"].toString();
}

} // namespace

extern const Dialect conventions{
    .name = "OpenTelemetry",
    .rules = rules,
    .read = read,
    .captureSwitch = "set OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT=true and export logs as well as traces; "
                     "or set it to SPAN_ONLY, with OTEL_SEMCONV_STABILITY_OPT_IN=gen_ai_latest_experimental.",
};

} // namespace spanreel::dialect
