#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto haystackRules = std::to_array<Rule>({
    {"haystack.component.type", Field::Hint},
    {"haystack.tool.name", Field::ToolName},
    {"haystack.component.type", Field::Sign},
    {"haystack.agent.max_steps", Field::Sign},
    {"haystack.component.input", Field::Input},
    {"haystack.agent.input", Field::Input},
    {"haystack.agent.step.llm.input", Field::Input},
    {"haystack.component.output", Field::Output},
    {"haystack.agent.output", Field::Output},
    {"haystack.agent.step.llm.output", Field::Output},
    {"haystack.agent.step.tool.input", Field::ToolArguments},
    {"haystack.agent.step.tool.output", Field::ToolResult},
    {"haystack.pipeline.input_data", Field::OwnContent},
    {"haystack.pipeline.output_data", Field::OwnContent},
});

Kind kindOfComponent(std::string_view type)
{
    if (type.ends_with("Generator"))
        return Kind::Chat;
    if (type.ends_with("Embedder"))
        return Kind::Embeddings;
    return type.ends_with("Retriever") || type.ends_with("Ranker") ? Kind::Retrieval : Kind::Step;
}

void refineHaystack(const Record &record, Facts &facts)
{
    const std::string_view span = record.nameAfter("haystack.");
    if (span == "component.run")
        facts.kind = kindOfComponent(record["haystack.component.type"].text());
    else if (span == "agent.run")
        facts.kind = Kind::Agent;
    else if (span == "agent.step.llm")
        facts.kind = Kind::Chat;
    else if (span == "agent.step.tool")
        facts.kind = Kind::Tool;
    else if (!span.empty())
        facts.kind = Kind::Step;
    facts.isUnlabelled = facts.isUnlabelled && span.empty();
}

constexpr auto haystackSetups = std::to_array<Setup>({{"Haystack", "HAYSTACK_CONTENT_TRACING_ENABLED=true"}});

} // namespace

extern const Dialect haystack{
    .name = "Haystack",
    .rules = haystackRules,
    .namePrefix = "haystack.",
    .refine = refineHaystack,
    .captureSwitch = "set HAYSTACK_CONTENT_TRACING_ENABLED=true.",
    .setups = haystackSetups,
};

} // namespace spanreel::dialect
