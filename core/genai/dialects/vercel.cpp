#include "core/genai/dialect.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"ai.model.provider", Field::Provider},
    {"ai.model.id", Field::Model},
    {"ai.response.model", Field::ResponseModel},
    {"ai.telemetry.metadata.sessionId", Field::Session},
    {"ai.telemetry.metadata.session_id", Field::Session},
    {"ai.telemetry.metadata.threadId", Field::Session},
    {"ai.toolCall.name", Field::ToolName},
    {"ai.usage.inputTokens", Field::InputTokens},
    {"ai.usage.promptTokens", Field::InputTokens},
    {"ai.usage.tokens", Field::InputTokens},
    {"ai.usage.outputTokens", Field::OutputTokens},
    {"ai.usage.completionTokens", Field::OutputTokens},
    {"ai.usage.inputTokenDetails.cacheReadTokens", Field::CacheRead},
    {"ai.usage.cachedInputTokens", Field::CacheRead},
    {"ai.usage.inputTokenDetails.cacheWriteTokens", Field::CacheWrite},
    {"ai.usage.reasoningTokens", Field::ReasoningTokens},
    {"ai.operationId", Field::Hint},
    {"ai.response.providerMetadata", Field::Hint},
    {"ai.usage.inputTokenDetails.noCacheTokens", Field::Hint},
    {"ai.prompt.messages", Field::Input},
    {"ai.prompt", Field::Input},
    {"ai.response.text", Field::OutputText},
    {"ai.result.text", Field::OutputText},
    {"ai.response.object", Field::OutputText},
    {"ai.result.object", Field::OutputText},
    {"ai.response.reasoning", Field::OutputReasoning},
    {"ai.response.files", Field::OutputFiles},
    {"ai.response.toolCalls", Field::OutputToolCalls},
    {"ai.result.toolCalls", Field::OutputToolCalls},
    {"ai.response.finishReason", Field::FinishReason},
    {"ai.prompt.tools", Field::Tools},
    {"ai.toolCall.id", Field::ToolCallId},
    {"ai.toolCall.args", Field::ToolArguments},
    {"ai.toolCall.input", Field::ToolArguments},
    {"ai.toolCall.result", Field::ToolResult},
    {"ai.toolCall.output", Field::ToolResult},
    {"ai.response.msToFirstChunk", Field::FirstChunkMs},
    {"gen_ai.client.operation.time_to_first_chunk", Field::FirstChunkSeconds},
    {"ai.values", Field::EmbeddingInput},
});

void refine(const Record &record, Facts &facts)
{
    const std::string_view operation = record["ai.operationId"].text();
    if (operation.empty())
        return;
    facts.kind = operation == "ai.toolCall"                 ? Kind::Tool
                 : contains(asciiLower(operation), "embed") ? Kind::Embeddings
                                                            : Kind::Chat;
    // Before version 6, Anthropic's input leaves out the cache, whose figures are in the provider's own metadata.
    const bool isOpenAiProtocol = contains(facts.provider, "openai") || contains(facts.provider, "openrouter");
    if (isClaude(facts) && !isOpenAiProtocol && !record.attributes.has("ai.usage.inputTokenDetails.noCacheTokens")) {
        const Value metadata = unfolded(record["ai.response.providerMetadata"]);
        Usage raw = readUsage(metadata["anthropic"]);
        raw.cacheWrite =
            raw.cacheWrite ? raw.cacheWrite : tokenCount(metadata["anthropic"]["cacheCreationInputTokens"]);
        for (const auto detail : {&Usage::cacheRead, &Usage::cacheWrite})
            facts.usage.*detail = facts.usage.*detail ? facts.usage.*detail : raw.*detail;
        addCacheToInput(facts);
    }
}

} // namespace

extern const Dialect vercel{
    .name = "Vercel AI SDK",
    .rules = rules,
    .refine = refine,
    .captureSwitch = "leave recordInputs and recordOutputs on in the AI SDK's telemetry settings.",
};

} // namespace spanreel::dialect
