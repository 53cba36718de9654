#include "core/genai/dialect.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto agentOpsRules = std::to_array<Rule>({
    {"agentops.span.kind", Field::Kind},
    {"gen_ai.request.type", Field::Kind},
    {"operation.name", Field::Label},
    {"tool.call.type", Field::Label},
    {"agentops.tool.input", Field::ToolArguments},
    {"agentops.tool.output", Field::ToolResult},
    {"agentops.agent.input", Field::Input},
    {"agentops.task.input", Field::Input},
    {"agentops.workflow.input", Field::Input},
    {"agentops.session.input", Field::Input},
    {"agentops.agent.output", Field::Output},
    {"agentops.task.output", Field::Output},
    {"agentops.workflow.output", Field::Output},
    {"agentops.session.output", Field::Output},
    {"gen_ai.request.functions.#", Field::OwnMessages},
    {"group.id", Field::Label},
    {"agentops.tags", Field::Sign},
    {"tool.parameters", Field::OwnContent},
    {"tool.result", Field::OwnContent},
});

constexpr auto agentOpsKinds = std::to_array<KindRule>({
    {"llm", Kind::Chat},
    {"chat", Kind::Chat},
    {"embedding", Kind::Embeddings},
    {"tool", Kind::Tool},
    {"agent", Kind::Agent},
    {"session", Kind::Step},
    {"workflow", Kind::Step},
    {"task", Kind::Step},
    {"operation", Kind::Step},
    {"guardrail", Kind::Step},
});

void refineAgentOps(const Record &record, Facts &facts)
{
    // Beneath a call, it makes a span for each tool that the model asks for. Nothing runs there.
    if (record.has("tool.call.type"))
        facts.kind = Kind::Step;
    else if (record.has("agentops.span.kind") && (facts.kind == Kind::Tool || facts.kind == Kind::Agent))
        facts.subject = record["operation.name"].text();
    if (record.has("agentops.tags") && facts.conversation.empty())
        facts.conversation = record["group.id"].text();
}

/// To others, `tool.parameters` is the schema.
void readAgentOps(const Record &record, Reading &reading)
{
    reading.tools(record.list("gen_ai.request.functions."));
    if (reading.facts.kind == Kind::Tool && record.has("agentops.span.kind")) {
        reading.payload(Side::Input, record["tool.parameters"]);
        reading.payload(Side::Output, record["tool.result"]);
    }
}

} // namespace

extern const Dialect agentOps{
    .name = "AgentOps",
    .rules = agentOpsRules,
    .kinds = agentOpsKinds,
    .namePrefix = "tool_call.",
    .scope = "agentops",
    .refine = refineAgentOps,
    .read = readAgentOps,
    .captureSwitch = "set TRACELOOP_TRACE_CONTENT=true.",
};

} // namespace spanreel::dialect
