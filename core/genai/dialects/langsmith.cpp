#include "core/base/json.h"
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto langSmithRules = std::to_array<Rule>({
    {"langsmith.span.kind", Field::Kind},
    {"langsmith.metadata.lc_agent_name", Field::Label},
    {"langsmith.metadata.ls_model_name", Field::Model},
    {"langsmith.metadata.thread_id", Field::Session},
    {"langsmith.metadata.session_id", Field::Session},
    {"langsmith.metadata.conversation_id", Field::Session},
    {"langsmith.usage_metadata", Field::UsageJson},
    {"langsmith.metadata.usage_metadata", Field::UsageJson},
    {"gen_ai.usage.input_token_details", Field::Hint},
    {"gen_ai.usage.output_token_details", Field::Hint},
    {"langsmith.metadata.user_id", Field::User},
});

constexpr auto langSmithKinds = std::to_array<KindRule>({
    {"llm", Kind::Chat},
    {"embedding", Kind::Embeddings},
    {"tool", Kind::Tool},
    {"retriever", Kind::Retrieval},
    {"chain", Kind::Step},
    {"prompt", Kind::Step},
    {"parser", Kind::Step},
});

void refineLangSmith(const Record &record, Facts &facts)
{
    if (facts.kind == Kind::Chat && facts.subject.empty())
        facts.subject = label(record["langsmith.metadata.lc_agent_name"]);
    const Value input = salvageJson(record["gen_ai.usage.input_token_details"].text()).value;
    const Value output = salvageJson(record["gen_ai.usage.output_token_details"].text()).value;
    const Usage details = readUsage(Value::object({{"input_token_details", input}, {"output_token_details", output}}));
    for (const auto detail : {&Usage::cacheRead, &Usage::cacheWrite, &Usage::reasoning})
        facts.usage.*detail = facts.usage.*detail ? facts.usage.*detail : details.*detail;
}

constexpr auto langSmithSetups = std::to_array<Setup>({
    {.title = "LangSmith",
     .text = "LANGSMITH_TRACING=true\nLANGSMITH_OTEL_ENABLED=true",
     .protocols = Setup::Protocols::OnlyHttp},
});

} // namespace

extern const Dialect langSmith{
    .name = "LangSmith",
    .rules = langSmithRules,
    .kinds = langSmithKinds,
    .refine = refineLangSmith,
    .captureSwitch = "unset LANGSMITH_HIDE_INPUTS and LANGSMITH_HIDE_OUTPUTS.",
    .setups = langSmithSetups,
};

} // namespace spanreel::dialect
