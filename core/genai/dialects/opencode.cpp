// Its calls are the AI SDK's. It records each tool run once more, with this id.
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto openCodeRules = std::to_array<Rule>({
    {"tool.call_id", Field::ToolCallId},
});

// Without the short delay, `opencode run` exits before it has sent its last spans.
constexpr auto openCodeSetups = std::to_array<Setup>({
    {.title = "opencode",
     .text = "OPENCODE_CONFIG_CONTENT='{\"experimental\": {\"openTelemetry\": true}}'\nOTEL_BSP_SCHEDULE_DELAY=20",
     .protocols = Setup::Protocols::OnlyHttp},
});

} // namespace

extern const Dialect openCode{
    .name = "opencode",
    .rules = openCodeRules,
    .setups = openCodeSetups,
};

} // namespace spanreel::dialect
