#include "core/base/text.h"
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto openLitRules = std::to_array<Rule>({
    {"gen_ai.session.id", Field::Session},
    {"gen_ai.usage.cost", Field::Cost},
    {"gen_ai.content.reasoning", Field::OutputReasoning},
});

bool openLitExcludesCache(std::string_view scope, const Facts &facts)
{
    return contains(scope, "openlit") && facts.provider == "anthropic";
}

} // namespace

extern const Dialect openLit{
    .name = "OpenLIT",
    .rules = openLitRules,
    .scope = "openlit",
    .excludesCache = openLitExcludesCache,
    .zeroCostIsUnknown = true,
    .captureSwitch = "pass capture_message_content=True to openlit.init.",
};

} // namespace spanreel::dialect
