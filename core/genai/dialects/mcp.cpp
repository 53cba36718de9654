#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto mcpRules = std::to_array<Rule>({
    {"mcp.method.name", Field::Hint},
});

void refineMcp(const Record &record, Facts &facts)
{
    const std::string_view method = record["mcp.method.name"].text();
    if (method == "tools/call") {
        facts.kind = Kind::Tool;
        facts.isTransport = true;
        facts.subject = record["gen_ai.tool.name"].text();
    } else if (facts.kind == Kind::Other) {
        facts.kind = method == "resources/read" ? Kind::Retrieval : Kind::Step;
    }
}

} // namespace

extern const Dialect mcp{
    .name = "MCP",
    .rules = mcpRules,
    .refine = refineMcp,
};

} // namespace spanreel::dialect
