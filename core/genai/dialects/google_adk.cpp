#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto googleAdkRules = std::to_array<Rule>({
    {"gen_ai.tool.name", Field::Hint},
    {"gcp.vertex.agent.event_id", Field::Sign},
    {"gcp.vertex.agent.session_id", Field::Session},
    {"gen_ai.usage.experimental.reasoning_tokens", Field::ReasoningTokens},
    {"gcp.vertex.agent.llm_response", Field::UsageJson},
    {"gcp.vertex.agent.llm_request", Field::Input},
    {"gcp.vertex.agent.llm_response", Field::Output},
    {"gcp.vertex.agent.tool_call_args", Field::ToolArguments},
    {"gcp.vertex.agent.tool_response", Field::ToolResult},
});

void refineGoogleAdk(const Record &record, Facts &facts)
{
    // Where the response was recorded, its usage has been read with the thoughts added.
    const std::string_view response = record["gcp.vertex.agent.llm_response"].text();
    if (record.name == "call_llm" && facts.usage.output && !contains(response, "usage_metadata") &&
        !contains(response, "usageMetadata"))
        facts.usage.output =
            *facts.usage.output + tokenCount(record["gen_ai.usage.experimental.reasoning_tokens"]).value_or(0);
    if (record.name == "call_llm")
        facts.kind = Kind::Chat; // a failed one has no attributes at all
    else if (facts.kind == Kind::Tool &&
             (contains(record.name, "(merged") || record["gen_ai.tool.name"].text().starts_with("(merged")))
        facts.kind = Kind::Step; // it sums up parallel tools, which have their own spans
}

/// Beneath OpenInference, each call is written onto the agent's span, over the attributes of the call before.
void readGoogleAdk(const Record &record, Reading &reading)
{
    if (record.name.starts_with("invoke_agent ") && record.has("gcp.vertex.agent.event_id"))
        reading.hints.mayBeStale = true;
}

constexpr auto googleAdkSetups = std::to_array<Setup>({
    {"Google ADK",
     "ADK_CAPTURE_MESSAGE_CONTENT_IN_SPANS=true\nOTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT=true"},
});

} // namespace

extern const Dialect googleAdk{
    .name = "Google ADK",
    .rules = googleAdkRules,
    .namePrefix = "call_llm",
    .refine = refineGoogleAdk,
    .read = readGoogleAdk,
    .captureSwitch = "set ADK_CAPTURE_MESSAGE_CONTENT_IN_SPANS=true.",
    .setups = googleAdkSetups,
};

} // namespace spanreel::dialect
