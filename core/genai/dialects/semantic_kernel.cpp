// Its messages are per-message events, with the body in gen_ai.event.content.
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"gen_ai.response.prompt_tokens", Field::InputTokens},
    {"gen_ai.response.completion_tokens", Field::OutputTokens},
    {"gen_ai.response.finish_reason", Field::FinishReason},
});

} // namespace

extern const Dialect semanticKernel{
    .name = "Semantic Kernel",
    .rules = rules,
    .captureSwitch = "set SEMANTICKERNEL_EXPERIMENTAL_GENAI_ENABLE_OTEL_DIAGNOSTICS_SENSITIVE=true.",
};

} // namespace spanreel::dialect
