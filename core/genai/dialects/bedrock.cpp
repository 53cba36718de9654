#include "core/base/text.h"
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto bedrockRules = std::to_array<Rule>({
    {"aws.bedrock.guardrail.id", Field::About, "Guardrail"},
    {"aws.bedrock.knowledge_base.id", Field::About, "Knowledge base"},
});

/// OpenTelemetry's and OpenLLMetry's instrumentations pass on Bedrock's own counts.
bool bedrockExcludesCache(std::string_view scope, const Facts &)
{
    return contains(scope, "instrumentation.botocore") || contains(scope, "opentelemetry.instrumentation.bedrock");
}

} // namespace

extern const Dialect bedrock{
    .name = "Bedrock",
    .rules = bedrockRules,
    .excludesCache = bedrockExcludesCache,
};

} // namespace spanreel::dialect
