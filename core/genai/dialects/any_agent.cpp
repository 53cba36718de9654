#include "core/base/json.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto anyAgentRules = std::to_array<Rule>({
    {"gen_ai.usage.input_cost", Field::CostPart},
    {"gen_ai.usage.output_cost", Field::CostPart},
    {"gen_ai.output", Field::Mark},
    {"gen_ai.tool.args", Field::ToolArguments},
    {"gen_ai.output", Field::OwnMessages},
});

void readAnyAgent(const Record &record, Reading &reading)
{
    const Value &output = record["gen_ai.output"];
    const Value calls = unfolded(output);
    const bool callsTools = reading.facts.kind == Kind::Chat && calls.at(0).has("tool.name");
    reading.payload(Side::Output, callsTools ? Value::object({{"tool_calls", calls}}) : output);
}

} // namespace

extern const Dialect anyAgent{
    .name = "any-agent",
    .rules = anyAgentRules,
    .read = readAnyAgent,
};

} // namespace spanreel::dialect
