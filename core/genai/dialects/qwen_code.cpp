#include "core/genai/dialect.h"
#include "core/genai/dialects/cli_events.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto qwenCodeRules = std::to_array<Rule>({
    {"qwen-code.prompt_id", Field::Sign},
    {"subagent_name", Field::OwnDetail},
});

void refineQwenCode(const Record &record, Facts &facts)
{
    const std::string_view event = record.nameAfter("qwen-code.");
    if (record.isLog)
        refineGeminiEvent(event, record, facts);
    else if (event == "hook" || event == "tool.blocked_on_user")
        facts.kind = Kind::Step; // it names the tool that it is about
}

void readQwenCode(const Record &record, Reading &reading)
{
    // Such as "managed-auto-memory-extractor", which re-sends the whole conversation after its end.
    if (reading.facts.kind == Kind::Chat && record["subagent_name"].text().starts_with("managed-auto-"))
        reading.content.isSideCall = true;
    if (record.isLog)
        readGeminiEvent(record.nameAfter("qwen-code."), record, reading);
}

constexpr auto qwenCodeSetups = std::to_array<Setup>({
    {.title = "Qwen Code",
     .text = "{\n  \"telemetry\": {\n    \"enabled\": true,\n    \"logPrompts\": true,\n"
             "    \"includeSensitiveSpanAttributes\": true,\n    \"otlpEndpoint\": \"{url}\"\n  }\n}",
     .form = Setup::Form::File,
     .where = "~/.qwen/settings.json",
     .protocols = Setup::Protocols::OnlyGrpc},
});

} // namespace

extern const Dialect qwenCode{
    .name = "Qwen Code",
    .rules = qwenCodeRules,
    .namePrefix = "qwen-code.",
    .refine = refineQwenCode,
    .read = readQwenCode,
    .captureSwitch = "set telemetry.logPrompts to true in Qwen Code's settings.json.",
    .setups = qwenCodeSetups,
};

} // namespace spanreel::dialect
