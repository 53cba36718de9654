#include "core/base/text.h"
#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto strandsRules = std::to_array<Rule>({
    {"gen_ai.usage.cache_write_input_tokens", Field::CacheWrite},
    {"gen_ai.tool.status", Field::Hint},
    {"gen_ai.event.start_time", Field::Hint},
    {"system_prompt", Field::Instructions},
    {"gen_ai.server.time_to_first_token", Field::FirstChunkMs},
});

void refineStrands(const Record &record, Facts &facts)
{
    facts.failed = facts.failed || record["gen_ai.tool.status"].text() == "error";
    // It passes on the provider's own counts, and those of Anthropic and Bedrock leave out the cache.
    if (facts.provider == "strands-agents" && (isClaude(facts) || contains(facts.model, "amazon.")))
        addCacheToInput(facts);
}

} // namespace

extern const Dialect strands{
    .name = "Strands",
    .rules = strandsRules,
    .refine = refineStrands,
};

} // namespace spanreel::dialect
