#include "core/base/text.h"
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"gen_ai.session.id", Field::Session},
    {"gen_ai.usage.cost", Field::Cost},
    {"gen_ai.content.reasoning", Field::OutputReasoning},
});

bool excludesCache(std::string_view scope, const Facts &facts)
{
    return contains(scope, "openlit") && facts.provider == "anthropic";
}

} // namespace

extern const Dialect openLit{
    .name = "OpenLIT",
    .rules = rules,
    .scope = "openlit",
    .excludesCache = excludesCache,
    .captureSwitch = "pass capture_message_content=True to openlit.init.",
};

} // namespace spanreel::dialect
