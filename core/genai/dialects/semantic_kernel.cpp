// Its messages are per-message events, with the body in gen_ai.event.content.
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto semanticKernelRules = std::to_array<Rule>({
    {"gen_ai.response.prompt_tokens", Field::InputTokens},
    {"gen_ai.response.completion_tokens", Field::OutputTokens},
    {"gen_ai.response.finish_reason", Field::FinishReason},
    {"gen_ai.event.content", Field::OwnMessages},
});

constexpr auto semanticKernelSetups = std::to_array<Setup>({
    {"Semantic Kernel",
     "OTEL_LOGS_EXPORTER=otlp\nSEMANTICKERNEL_EXPERIMENTAL_GENAI_ENABLE_OTEL_DIAGNOSTICS_SENSITIVE=true"},
});

} // namespace

extern const Dialect semanticKernel{
    .name = "Semantic Kernel",
    .rules = semanticKernelRules,
    .scope = "semantic_kernel",
    .captureSwitch = "set SEMANTICKERNEL_EXPERIMENTAL_GENAI_ENABLE_OTEL_DIAGNOSTICS_SENSITIVE=true.",
    .setups = semanticKernelSetups,
};

} // namespace spanreel::dialect
