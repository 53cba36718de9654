#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto pipecatRules = std::to_array<Rule>({
    {"conversation.id", Field::Session},
    {"transcript", Field::OwnContent},
    {"text", Field::OwnContent},
    {"tools", Field::OwnMessages},
});

void readPipecat(const Record &record, Reading &reading)
{
    if (reading.facts.kind == Kind::Chat)
        reading.tools(record["tools"]);
    if (reading.facts.kind == Kind::Speech && record.has("transcript"))
        reading.card("Heard", "", record["transcript"]);
    else if (reading.facts.kind == Kind::Speech && record.has("text"))
        reading.card("Spoken", "", record["text"]);
}

} // namespace

extern const Dialect pipecat{
    .name = "Pipecat",
    .rules = pipecatRules,
    .scope = "pipecat",
    .read = readPipecat,
};

} // namespace spanreel::dialect
