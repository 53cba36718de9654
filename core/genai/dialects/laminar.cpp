#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto laminarRules = std::to_array<Rule>({
    {"lmnr.span.type", Field::Kind},
    {"lmnr.association.properties.session_id", Field::Session},
    {"lmnr.association.properties.metadata.openai.agents.group_id", Field::Session},
    {"lmnr.association.properties.metadata.thread_id", Field::Session},
    {"lmnr.association.properties.user_id", Field::User},
    {"lmnr.span.input", Field::Input},
    {"lmnr.span.output", Field::Output},
});

constexpr auto laminarKinds = std::to_array<KindRule>({
    {"llm", Kind::Chat},
    {"tool", Kind::Tool},
});

} // namespace

extern const Dialect laminar{
    .name = "Laminar",
    .rules = laminarRules,
    .kinds = laminarKinds,
    .scope = "lmnr",
    .quotesText = true,
    .captureSwitch = "set LMNR_TRACE_CONTENT=true.",
};

} // namespace spanreel::dialect
