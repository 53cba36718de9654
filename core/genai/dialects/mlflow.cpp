#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/payloads.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto mlflowRules = std::to_array<Rule>({
    {"mlflow.spanType", Field::Kind},
    {"mlflow.llm.provider", Field::Provider},
    {"mlflow.llm.model", Field::Model},
    {"mlflow.trace.session", Field::Session},
    {"mlflow.llm.cost", Field::Cost},
    {"mlflow.chat.tokenUsage", Field::Hint},
    {"mlflow.spanInputs", Field::Input},
    {"mlflow.spanOutputs", Field::Output},
    {"mlflow.chat.tools", Field::Tools},
    {"mlflow.trace.user", Field::User},
    {"metadata", Field::Common},
    {"name", Field::Common},
    {"usage", Field::Common},
    {"id", Field::Common},
    {"instructions", Field::OwnMessages},
    {"invocation_params", Field::OwnDetail},
});

constexpr auto mlflowKinds = std::to_array<KindRule>({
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
void readTokenUsage(const Record &record, Facts &facts)
{
    if (const Value usage = unfolded(record["mlflow.chat.tokenUsage"]); usage.isObject() && !facts.usage.isRecorded())
        facts.usage = {tokenCount(usage["input_tokens"]), tokenCount(usage["output_tokens"]),
                       tokenCount(usage["cache_read_input_tokens"]), tokenCount(usage["cache_creation_input_tokens"]),
                       std::nullopt};
}

/// It copies a call's arguments and a response's fields to attributes of their own.
void refineMlflow(const Record &record, Facts &facts)
{
    readTokenUsage(record, facts);
    if (!record.has("mlflow.spanType"))
        return;
    if (facts.conversation.empty() && contains(record["metadata"].text(), "thread_id"))
        facts.conversation = unfolded(record["metadata"])["thread_id"].toString();
    if (facts.kind == Kind::Tool)
        facts.subject = label(record["name"]);
    if (facts.kind == Kind::Chat && record.has("usage") && !facts.usage.isRecorded()) {
        facts.usage = readUsage(record["usage"], &facts.cacheAdded);
        facts.id = IdTag(label(record["id"]));
    }
}

void readMlflow(const Record &record, Reading &reading)
{
    const std::string instructions = label(record["instructions"]);
    if (reading.facts.kind == Kind::Chat && instructions != "null" && !isOpaqueRepr(instructions))
        reading.instructions(instructions);
    if (reading.facts.kind == Kind::Chat)
        reading.parameters(unfolded(record["invocation_params"]));
}

} // namespace

extern const Dialect mlflow{
    .name = "MLflow",
    .rules = mlflowRules,
    .kinds = mlflowKinds,
    .refine = refineMlflow,
    .read = readMlflow,
    .quotesText = true,
};

} // namespace spanreel::dialect
