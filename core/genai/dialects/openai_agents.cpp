// The OpenAI Agents SDK's own traces, as their importer writes them.
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"openai.agents.type", Field::Hint},
});

} // namespace

extern const Dialect openAiAgents{
    .name = "OpenAI Agents SDK",
    .rules = rules,
    .scope = "spanreel.openai-agents",
    .captureSwitch = "add an instrumentation such as OpenInference's. The SDK's own traces leave out the messages of "
                     "the Responses API.",
};

} // namespace spanreel::dialect
