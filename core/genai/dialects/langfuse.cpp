#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto langfuseRules = std::to_array<Rule>({
    {"langfuse.observation.type", Field::Kind},
    {"langfuse.observation.metadata.lc_agent_name", Field::Label},
    {"langfuse.observation.model.name", Field::ResponseModel},
    {"langfuse.session.id", Field::Session},
    {"langfuse.observation.usage_details", Field::UsageJson},
    {"langfuse.observation.cost_details", Field::Cost},
    {"langfuse.observation.level", Field::Hint},
    {"langfuse.observation.input", Field::Input},
    {"langfuse.observation.output", Field::Output},
    {"langfuse.trace.input", Field::Mark},
    {"langfuse.observation.metadata.instructions", Field::Instructions},
    {"langfuse.observation.metadata.tools", Field::Tools},
    {"langfuse.observation.model.parameters", Field::Parameters},
    {"langfuse.user.id", Field::User},
    {"langfuse.trace.input", Field::OwnMessages},
    {"langfuse.trace.output", Field::OwnMessages},
    {"langfuse.observation.status_message", Field::OwnDetail},
    {"langfuse.observation.prompt.name", Field::About, "Prompt"},
    {"langfuse.observation.prompt.version", Field::About, "Prompt version"},
});

constexpr auto langfuseKinds = std::to_array<KindRule>({
    {"generation", Kind::Chat},
    {"embedding", Kind::Embeddings},
    {"tool", Kind::Tool},
    {"agent", Kind::Agent},
    {"retriever", Kind::Retrieval},
    {"span", Kind::Step},
    {"chain", Kind::Step},
    {"event", Kind::Step},
    {"evaluator", Kind::Step},
    {"guardrail", Kind::Step},
});

void refineLangfuse(const Record &record, Facts &facts)
{
    if (facts.kind == Kind::Chat && facts.subject.empty())
        facts.subject = label(record["langfuse.observation.metadata.lc_agent_name"]);
    facts.failed = facts.failed || record["langfuse.observation.level"].text() == "ERROR";
    // Its OpenAI wrapper calls every request a generation.
    if (facts.kind == Kind::Chat && contains(facts.model, "embedding"))
        facts.kind = Kind::Embeddings;
}

void readLangfuse(const Record &record, Reading &reading)
{
    if (!record.has("langfuse.observation.input") && !isModelKind(reading.facts.kind)) {
        reading.payload(Side::Input, record["langfuse.trace.input"]);
        reading.payload(Side::Output, record["langfuse.trace.output"]);
    }
    if (reading.facts.failed && reading.content.errorMessage.empty())
        reading.content.errorMessage = record["langfuse.observation.status_message"].toString();
}

} // namespace

extern const Dialect langfuse{
    .name = "Langfuse",
    .rules = langfuseRules,
    .kinds = langfuseKinds,
    .refine = refineLangfuse,
    .read = readLangfuse,
};

} // namespace spanreel::dialect
