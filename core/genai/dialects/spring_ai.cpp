#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"spring.ai.kind", Field::Kind},
    {"spring.ai.chat.client.conversation.id", Field::Conversation},
    {"spring.ai.tool.definition.name", Field::ToolName},
    {"spring.ai.tool.call.id", Field::ToolCallId},
    {"spring.ai.tool.call.arguments", Field::ToolArguments},
    {"spring.ai.tool.call.result", Field::ToolResult},
    {"db.vector.query.content", Field::Query},
});

constexpr auto kinds = std::to_array<KindRule>({
    {"chat_client", Kind::Step},
    {"advisor", Kind::Step},
    {"tool_call", Kind::Tool},
    {"vector_store", Kind::Retrieval},
});

} // namespace

extern const Dialect springAi{
    .name = "Spring AI",
    .rules = rules,
    .kinds = kinds,
    .captureSwitch = "set spring.ai.chat.observations.log-prompt and log-completion; Spring AI then writes it to the "
                     "application's log.",
};

} // namespace spanreel::dialect
