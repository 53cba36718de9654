#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"
#include "core/genai/shapes.h"

#include <array>
#include <utility>

namespace spanreel::dialect {
namespace {

constexpr auto openLlmetryRules = std::to_array<Rule>({
    {"llm.request.type", Field::Kind},
    {"traceloop.span.kind", Field::Kind},
    {"traceloop.association.properties.session_id", Field::Session},
    {"traceloop.association.properties.thread_id", Field::Session},
    {"llm.usage.total_tokens", Field::TotalTokens},
    {"gen_ai.usage.cache_read_input_tokens", Field::CacheRead},
    {"gen_ai.usage.cache_creation_input_tokens", Field::CacheWrite},
    {"gen_ai.usage.reasoning_tokens", Field::ReasoningTokens},
    {"llm.usage.reasoning_tokens", Field::ReasoningTokens},
    {"traceloop.association.properties.lc_agent_name", Field::Label},
    {"traceloop.entity.name", Field::Hint},
    {"traceloop.entity.input", Field::Input},
    {"traceloop.entity.output", Field::Output},
    {"gen_ai.prompt.0.role", Field::Mark},
    {"gen_ai.prompt.0.content", Field::Mark},
    {"gen_ai.completion.0.role", Field::Mark},
    {"gen_ai.completion.0.content", Field::Mark},
    {"gen_ai.completion.0.function_call.name", Field::Mark},
    {"traceloop.association.properties.user_id", Field::User},
    {"gen_ai.prompt.#", Field::OwnMessages},
    {"gen_ai.completion.#", Field::OwnMessages},
    {"llm.request.functions.#", Field::OwnMessages},
    {"traceloop.prompt.key", Field::About, "Prompt"},
    {"traceloop.prompt.version", Field::About, "Prompt version"},
    {"traceloop.workflow.name", Field::About, "Workflow"},
});

constexpr auto openLlmetryKinds = std::to_array<KindRule>({
    {"chat", Kind::Chat},
    {"completion", Kind::Chat},
    {"embedding", Kind::Embeddings},
    {"rerank", Kind::Retrieval},
    {"tool", Kind::Tool},
    {"agent", Kind::Agent},
    {"workflow", Kind::Step},
    {"task", Kind::Step},
});

void refineOpenLlmetry(const Record &record, Facts &facts)
{
    if (facts.kind == Kind::Chat && facts.subject.empty())
        facts.subject = label(record["traceloop.association.properties.lc_agent_name"]);
    if (facts.subject.empty() && (facts.kind == Kind::Tool || facts.kind == Kind::Agent))
        facts.subject = record["traceloop.entity.name"].text();
    if (facts.kind == Kind::Other && (record.has("gen_ai.prompt.0.role") || record.has("gen_ai.prompt.0.content")))
        facts.kind = Kind::Chat;
}

/// LiteLLM numbers the calls of one answer as if each were a choice, and gives only the first a role.
Value withCallsJoined(Value messages)
{
    Value joined;
    for (Value &message : messages.editItems()) {
        if (message.has("role") || !message.has("function_call") || joined.isNull()) {
            joined.push(std::move(message));
            continue;
        }
        Value &answer = joined.editItems().back();
        if (Value first = std::exchange(answer.slot("function_call"), {}); !first.isNull())
            answer.slot("tool_calls").push(std::move(first));
        answer.slot("tool_calls").push(message["function_call"]);
    }
    return joined;
}

Value openLlmetryMessages(const Record &record, std::string_view prefix, std::string_view defaultRole)
{
    Value messages = withCallsJoined(record.list(prefix));
    for (Value &message : messages.editItems()) {
        if (message["role"].isEmpty())
            message.slot("role") = defaultRole;
        // A message without content is written as the word null.
        const bool absent =
            message["role"].text() == role::assistant && isOneOf(message["content"].text(), {"null", "None"});
        message.slot("content") = absent ? Value() : blocksOrText(message["content"]);
    }
    return messages;
}

void readOpenLlmetry(const Record &record, Reading &reading)
{
    reading.payload(Side::Input, openLlmetryMessages(record, "gen_ai.prompt.", role::user));
    reading.payload(Side::Output, openLlmetryMessages(record, "gen_ai.completion.", role::assistant));
    reading.tools(record.list("llm.request.functions."));
}

/// Only its JavaScript package does.
bool openLlmetryExcludesCache(std::string_view scope, const Facts &)
{
    return scope == "@traceloop/instrumentation-anthropic";
}

constexpr auto openLlmetrySetups = std::to_array<Setup>({
    {.title = "OpenLLMetry",
     .text = "TRACELOOP_BASE_URL={url}\nTRACELOOP_TRACE_CONTENT=true",
     .protocols = Setup::Protocols::OnlyHttp},
});

} // namespace

extern const Dialect openLlmetry{
    .name = "OpenLLMetry",
    .rules = openLlmetryRules,
    .kinds = openLlmetryKinds,
    .refine = refineOpenLlmetry,
    .read = readOpenLlmetry,
    .excludesCache = openLlmetryExcludesCache,
    .captureSwitch = "set TRACELOOP_TRACE_CONTENT=true.",
    .setups = openLlmetrySetups,
};

} // namespace spanreel::dialect
