#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto promptFlowRules = std::to_array<Rule>({
    {"span_type", Field::Kind},
    {"llm.response.model", Field::ResponseModel},
    {"llm.usage.prompt_tokens", Field::InputTokens},
    {"llm.usage.completion_tokens", Field::OutputTokens},
    {"framework", Field::Hint},
    {"llm.generated_message", Field::Output},
    {"inputs", Field::OwnMessages},
    {"output", Field::OwnMessages},
});

constexpr auto promptFlowKinds = std::to_array<KindRule>({
    {"llm", Kind::Chat},
    {"embedding", Kind::Embeddings},
    {"retrieval", Kind::Retrieval},
    {"function", Kind::Step},
    {"flow", Kind::Step},
});

/// These keys are too common to be rules.
void readPromptFlow(const Record &record, Reading &reading)
{
    if (record["framework"].text() != "promptflow")
        return;
    reading.payload(Side::Input, record["inputs"]);
    reading.payload(Side::Output, record["output"]);
}

} // namespace

extern const Dialect promptFlow{
    .name = "Prompt flow",
    .rules = promptFlowRules,
    .kinds = promptFlowKinds,
    .read = readPromptFlow,
};

} // namespace spanreel::dialect
