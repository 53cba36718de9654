// Which kind of thing a record stands for.
#include "core/base/text.h"
#include "core/genai/summarising.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

constexpr auto kindNames = std::to_array<std::string_view>(
    {"other", "chat", "embeddings", "speech", "tool", "agent", "retrieval", "step", "message"});

constexpr auto operations = std::to_array<KindRule>({
    {"chat", Kind::Chat},
    {"generate_content", Kind::Chat},
    {"text_completion", Kind::Chat},
    {"completion", Kind::Chat},
    {"acompletion", Kind::Chat},
    {"chat.completions", Kind::Chat},
    {"call_llm", Kind::Chat},
    {"llm_call", Kind::Chat},
    {"responses", Kind::Chat},
    {"embeddings", Kind::Embeddings},
    {"embedding", Kind::Embeddings},
    {"aembedding", Kind::Embeddings},
    {"stt", Kind::Speech},
    {"tts", Kind::Speech},
    {"stt_node", Kind::Speech},
    {"tts_node", Kind::Speech},
    {"stt_request", Kind::Speech},
    {"tts_request", Kind::Speech},
    {"speech_to_text", Kind::Speech},
    {"text_to_speech", Kind::Speech},
    {"transcription", Kind::Speech},
    {"audio", Kind::Speech},
    {"execute_tool", Kind::Tool},
    {"tool_call", Kind::Tool},
    {"invoke_agent", Kind::Agent},
    {"agent_call", Kind::Agent},
    {"retrieval", Kind::Retrieval},
    {"search_memory", Kind::Retrieval},
    {"create_memory", Kind::Retrieval},
    {"update_memory", Kind::Retrieval},
    {"upsert_memory", Kind::Retrieval},
    {"delete_memory", Kind::Retrieval},
    {"rerank", Kind::Retrieval},
    {"create_agent", Kind::Step},
    {"invoke_workflow", Kind::Step},
    {"orchestrate_tools", Kind::Step},
    {"plan", Kind::Step},
    {"fetch_response", Kind::Step},
    {"agent_step", Kind::Step},
    {"chain", Kind::Step},
    {"execute_event_loop_cycle", Kind::Step},
    {"handoff", Kind::Step},
});

std::optional<Kind> kindOfOperation(std::string_view operation)
{
    const auto found = std::ranges::find(operations, operation, &KindRule::value);
    return found == operations.end() ? std::nullopt : std::optional(found->kind);
}

std::optional<Kind> labelledKind(const Record &record, const FieldSet &fields, const Facts &facts)
{
    if (const auto kind = fields.kind())
        return kind;
    if (!facts.operation.empty())
        return kindOfOperation(facts.operation);
    const bool mentionsGenAi = !facts.model.empty() || !facts.provider.empty() || fields.has(Field::AgentName);
    return mentionsGenAi ? kindOfOperation(record.name.substr(0, record.name.find(' '))) : std::nullopt;
}

Kind inferredKind(const FieldSet &fields, const Facts &facts)
{
    const bool hasModel = !facts.model.empty();
    const bool hasProvider = !facts.provider.empty();
    const bool hasInput = fields.has(Field::Input);
    const bool hasAgent = fields.has(Field::AgentName);
    const bool hasUsage = facts.usage.isRecorded();
    // The first that holds decides.
    const std::initializer_list<std::pair<bool, Kind>> rules{
        {hasModel && (hasUsage || hasInput), Kind::Chat},
        {!facts.operation.empty(), Kind::Step},
        {fields.has(Field::ToolName), Kind::Tool},
        {!hasModel && !hasProvider && fields.has(Field::Kind), Kind::Step}, // its emitter would have said "llm"
        {hasModel, Kind::Chat},
        {hasInput && (hasProvider || (fields.has(Field::Output) && !hasAgent)), Kind::Chat},
        {hasAgent && (hasInput || hasUsage), Kind::Agent},
    };
    const auto found = std::ranges::find_if(rules, &std::pair<bool, Kind>::first);
    return found == rules.end() ? Kind::Other : found->second;
}

} // namespace

std::string_view kindName(Kind kind)
{
    return kindNames[static_cast<std::size_t>(kind)];
}

void classify(const Record &record, const FieldSet &fields, Facts &facts)
{
    const auto labelled = labelledKind(record, fields, facts);
    facts.kind = labelled ? *labelled : inferredKind(fields, facts);
    facts.isUnlabelled = !labelled && facts.kind == Kind::Chat;
    // Whatever a model's class does is labelled a call, even `OpenAI._prepare_chat_with_tools`.
    if (facts.kind == Kind::Chat && !facts.usage.isRecorded() && contains(record.name, "._prepare_"))
        facts.kind = Kind::Step;
    facts.isWorkflow = facts.operation == "invoke_workflow";
    if (facts.operation == "fetch_response")
        facts.role = RecordRole::Supplement;
}

std::string subjectInName(std::string_view name)
{
    if (const std::size_t space = name.find(' ');
        space != std::string_view::npos && kindOfOperation(name.substr(0, space)))
        name.remove_prefix(space + 1);
    if (constexpr std::string_view callMethod = ".__call__"; name.ends_with(callMethod))
        name.remove_suffix(callMethod.size());
    return std::string(name);
}

} // namespace spanreel
