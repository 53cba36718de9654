#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr std::string_view rawSpan = "raw_gen_ai_request";

constexpr auto liteLlmRules = std::to_array<Rule>({
    {"gen_ai.cost.total_cost", Field::Cost},
    {"gen_ai.cost.input_cost", Field::CostPart},
    {"gen_ai.cost.output_cost", Field::CostPart},
    {"llm.openai.model", Field::ResponseModel},
    {"llm.openai.usage", Field::UsageJson},
    {"llm.openai.messages", Field::Input},
    {"llm.openai.choices", Field::Output},
    {"llm.openai.tools", Field::Tools},
    {"llm.azure.model", Field::ResponseModel},
    {"llm.azure.usage", Field::UsageJson},
    {"llm.azure.messages", Field::Input},
    {"llm.azure.choices", Field::Output},
    {"llm.azure.tools", Field::Tools},
    {"llm.anthropic.model", Field::ResponseModel},
    {"llm.anthropic.usage", Field::UsageJson},
    {"llm.anthropic.system", Field::Instructions},
    {"llm.anthropic.messages", Field::Input},
    {"llm.anthropic.content", Field::Output},
    {"llm.anthropic.tools", Field::Tools},
});

/// LiteLLM describes a call on whichever span is open, so a second call overwrites the first. The raw spans beneath
/// are then all that is left of them.
void refineLiteLlm(const Record &record, Facts &facts)
{
    if (record.name == rawSpan && facts.kind == Kind::Chat)
        facts.isEcho = true;
    else if (record.name == rawSpan)
        facts = {};
}

} // namespace

extern const Dialect liteLlm{
    .name = "LiteLLM",
    .rules = liteLlmRules,
    .namePrefix = rawSpan,
    .refine = refineLiteLlm,
};

} // namespace spanreel::dialect
