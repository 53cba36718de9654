#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto vercelRules = std::to_array<Rule>({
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
    {"ai.operationId", Field::Sign},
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
    {"ai.response.id", Field::ResponseId},
    {"ai.telemetry.metadata.userId", Field::User},
    {"ai.response.providerMetadata", Field::OwnSettings},
    {"ai.settings.*", Field::Parameter},
});

/// Before version 6, Anthropic's input leaves out the cache, whose figures are in the provider's own metadata.
void addClaudesCache(const Record &record, Facts &facts)
{
    const Value metadata = unfolded(record["ai.response.providerMetadata"]);
    Usage raw = readUsage(metadata["anthropic"]);
    raw.cacheWrite = raw.cacheWrite ? raw.cacheWrite : tokenCount(metadata["anthropic"]["cacheCreationInputTokens"]);
    for (const auto detail : {&Usage::cacheRead, &Usage::cacheWrite})
        facts.usage.*detail = facts.usage.*detail ? facts.usage.*detail : raw.*detail;
    addCacheToInput(facts);
}

/// Likewise Gemini's output leaves out the thoughts.
void addGeminisThoughts(const Record &record, Facts &facts)
{
    const Value metadata = unfolded(record["ai.response.providerMetadata"]);
    const Usage raw = readUsage(metadata.first({"google", "vertex"}));
    if (raw.reasoning && raw.input == facts.usage.input) {
        facts.usage.output = raw.output;
        facts.usage.reasoning = raw.reasoning;
    }
}

void refineVercel(const Record &record, Facts &facts)
{
    const std::string_view operation = record["ai.operationId"].text();
    if (operation.empty())
        return;
    if (operation == "ai.toolCall")
        facts.kind = Kind::Tool;
    else
        facts.kind = contains(asciiLower(operation), "embed") ? Kind::Embeddings : Kind::Chat;
    facts.isUnlabelled = false;
    const bool isOpenAiProtocol = contains(facts.provider, "openai") || contains(facts.provider, "openrouter");
    if (isClaude(facts) && !isOpenAiProtocol && !record.has("ai.usage.inputTokenDetails.noCacheTokens"))
        addClaudesCache(record, facts);
    else if (contains(record["ai.response.providerMetadata"].text(), "thoughtsTokenCount"))
        addGeminisThoughts(record, facts);
}

} // namespace

extern const Dialect vercel{
    .name = "Vercel AI SDK",
    .rules = vercelRules,
    .refine = refineVercel,
    .captureSwitch = "leave recordInputs and recordOutputs on in the AI SDK's telemetry settings.",
};

} // namespace spanreel::dialect
