// The OpenAI Agents SDK's own traces, as their importer writes them.
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto openAiAgentsRules = std::to_array<Rule>({
    {"openai.agents.type", Field::Hint},
});

} // namespace

extern const Dialect openAiAgents{
    .name = "OpenAI Agents SDK",
    .rules = openAiAgentsRules,
    .scope = "spanreel.openai-agents",
    .captureSwitch = "add an instrumentation such as OpenInference's. The SDK's own traces leave out the messages of "
                     "the Responses API.",
};

} // namespace spanreel::dialect
