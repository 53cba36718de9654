#include "core/genai/dialect.h"
#include "core/otlp/json.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"mlflow.spanType", Field::Kind},
    {"mlflow.llm.provider", Field::Provider},
    {"mlflow.llm.model", Field::Model},
    {"mlflow.trace.session", Field::Session},
    {"mlflow.llm.cost", Field::Cost},
    {"mlflow.chat.tokenUsage", Field::Hint},
    {"mlflow.spanInputs", Field::Input},
    {"mlflow.spanOutputs", Field::Output},
    {"mlflow.chat.tools", Field::Tools},
});

constexpr auto kinds = std::to_array<KindRule>({
    {"llm", Kind::Chat},
    {"chat_model", Kind::Chat},
    {"embedding", Kind::Embeddings},
    {"tool", Kind::Tool},
    {"agent", Kind::Agent},
    {"retriever", Kind::Retrieval},
    {"reranker", Kind::Retrieval},
    {"chain", Kind::Step},
    {"parser", Kind::Step},
    {"workflow", Kind::Step},
    {"task", Kind::Step},
    {"guardrail", Kind::Step},
    {"evaluator", Kind::Step},
    {"memory", Kind::Step},
});

/// It borrows Anthropic's names for the cache, but not always their meaning, so the counts are taken as they are.
void refine(const Record &record, Facts &facts)
{
    if (const Value usage = unfolded(record["mlflow.chat.tokenUsage"]); usage.isObject() && !facts.usage.isRecorded())
        facts.usage = {tokenCount(usage["input_tokens"]), tokenCount(usage["output_tokens"]),
                       tokenCount(usage["cache_read_input_tokens"]), tokenCount(usage["cache_creation_input_tokens"]),
                       std::nullopt};
}

} // namespace

extern const Dialect mlflow{
    .name = "MLflow",
    .rules = rules,
    .kinds = kinds,
    .refine = refine,
    .quotesText = true,
};

} // namespace spanreel::dialect
