#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto sentryRules = std::to_array<Rule>({
    {"gen_ai.operation.type", Field::Kind},
    {"ai.model_id", Field::Model},
    {"ai.prompt_tokens.used", Field::InputTokens},
    {"ai.completion_tokens.used", Field::OutputTokens},
    {"ai.total_tokens.used", Field::TotalTokens},
    {"gen_ai.usage.input_tokens.cached", Field::CacheRead},
    {"gen_ai.usage.input_tokens.cache_write", Field::CacheWrite},
    {"gen_ai.usage.output_tokens.reasoning", Field::ReasoningTokens},
    {"gen_ai.cost.total_tokens", Field::Cost},
    {"ai.total_cost", Field::Cost},
    {"gen_ai.cost.input_tokens", Field::CostPart},
    {"gen_ai.cost.output_tokens", Field::CostPart},
    {"gen_ai.request.messages", Field::Input},
    {"ai.input_messages", Field::Input},
    {"gen_ai.user.message", Field::Input},
    {"gen_ai.choice", Field::Output},
    {"gen_ai.system.message", Field::Instructions},
    {"sentry.op", Field::Sign},
    {"gen_ai.response.text", Field::OutputTexts},
    {"gen_ai.response.tool_calls", Field::OutputToolCalls},
    {"gen_ai.request.available_tools", Field::Tools},
    {"gen_ai.tool.input", Field::ToolArguments},
    {"gen_ai.tool.output", Field::ToolResult},
    {"gen_ai.tool.message", Field::ToolResult},
    {"ai.temperature", Field::Parameter, "temperature"},
    {"ai.top_p", Field::Parameter, "top_p"},
    {"ai.top_k", Field::Parameter, "top_k"},
    {"ai.seed", Field::Parameter, "seed"},
    {"ai.frequency_penalty", Field::Parameter, "frequency_penalty"},
    {"ai.presence_penalty", Field::Parameter, "presence_penalty"},
});

constexpr auto sentryKinds = std::to_array<KindRule>({
    {"agent", Kind::Agent},
    {"tool", Kind::Tool},
    {"handoff", Kind::Step},
    {"guardrail", Kind::Step},
});

void refineSentry(const Record &record, Facts &facts)
{
    if (facts.operation == "create_agent")
        facts.kind = Kind::Step;
    else if (record["gen_ai.operation.type"].text() == "ai_client" && !isModelKind(facts.kind))
        facts.kind = Kind::Chat;
}

void readSentry(const Record &record, Reading &reading)
{
    if (const Value &result = record["gen_ai.tool.message"]; !result.isEmpty() && reading.facts.kind != Kind::Tool) {
        if (const Value &question = record["gen_ai.user.message"]; !question.isEmpty())
            reading.messageEvent("gen_ai.user.message", Value::object({{"content", question}}));
        reading.messageEvent("gen_ai.tool.message", Value::object({{"content", result}}));
    }
}

} // namespace

extern const Dialect sentry{
    .name = "Sentry",
    .rules = sentryRules,
    .kinds = sentryKinds,
    .refine = refineSentry,
    .read = readSentry,
    .captureSwitch = "turn on send_default_pii in Sentry's SDK.",
};

} // namespace spanreel::dialect
