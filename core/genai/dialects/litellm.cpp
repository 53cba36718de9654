#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"gen_ai.cost.total_cost", Field::Cost},
    {"gen_ai.cost.input_cost", Field::CostPart},
    {"gen_ai.cost.output_cost", Field::CostPart},
});

void refine(const Record &record, Facts &facts)
{
    // It repeats its parent's request in the provider's own terms.
    if (record.name == "raw_gen_ai_request")
        facts = {};
}

} // namespace

extern const Dialect liteLlm{
    .name = "LiteLLM",
    .rules = rules,
    .namePrefix = "raw_gen_ai_request",
    .refine = refine,
};

} // namespace spanreel::dialect
