#include "core/genai/dialect.h"
#include "core/genai/reading.h"
#include "core/genai/shapes.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

#include <algorithm>
#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"openinference.span.kind", Field::Kind},
    {"llm.provider", Field::Provider},
    {"llm.system", Field::Provider},
    {"llm.request.model_name", Field::Model},
    {"llm.response.model_name", Field::ResponseModel},
    {"llm.model_name", Field::ResponseModel},
    {"embedding.model_name", Field::ResponseModel},
    {"agent.name", Field::AgentName},
    {"tool.name", Field::ToolName},
    {"llm.token_count.prompt", Field::InputTokens},
    {"llm.token_count.completion", Field::OutputTokens},
    {"llm.token_count.total", Field::TotalTokens},
    {"llm.token_count.prompt_details.cache_read", Field::CacheRead},
    {"llm.token_count.prompt_details.cache_write", Field::CacheWrite},
    {"llm.token_count.completion_details.reasoning", Field::ReasoningTokens},
    {"llm.cost.total", Field::Cost},
    {"llm.cost.prompt", Field::CostPart},
    {"llm.cost.completion", Field::CostPart},
    {"llm.invocation_parameters", Field::Hint},
    {"input.value", Field::Input},
    {"llm.prompts", Field::Input},
    {"output.value", Field::Output},
    {"llm.input_messages.0.message.role", Field::Mark},
    {"llm.prompts.0.prompt.text", Field::Mark},
    {"llm.finish_reason", Field::FinishReason},
    {"tool.id", Field::ToolCallId},
    {"tool_call.id", Field::ToolCallId},
    {"llm.invocation_parameters", Field::Parameters},
    {"embedding.invocation_parameters", Field::Parameters},
    {"reranker.query", Field::Query},
});

constexpr auto kinds = std::to_array<KindRule>({
    {"llm", Kind::Chat},
    {"embedding", Kind::Embeddings},
    {"tool", Kind::Tool},
    {"agent", Kind::Agent},
    {"retriever", Kind::Retrieval},
    {"reranker", Kind::Retrieval},
    {"chain", Kind::Step},
    {"guardrail", Kind::Step},
    {"evaluator", Kind::Step},
    {"prompt", Kind::Step},
});

void refine(const Record &record, Facts &facts)
{
    // llm.model_name is often the model that answered.
    if (isModelKind(facts.kind) && record.attributes.first({"gen_ai.request.model", "llm.request.model_name"}).isNull())
        if (const Value parameters = unfolded(record["llm.invocation_parameters"]); parameters["model"].isString())
            facts.model = parameters["model"].text();
}

/// Takes off the `message`, `message_content` and `tool_call` wrappers.
Value messagesAt(const Record &record, std::string_view prefix)
{
    Value messages = unflatten(record.attributes, prefix);
    for (Value &item : messages.editItems()) {
        Value message = item["message"];
        Value parts;
        if (message["contents"].isEmpty())
            parts = message["content"];
        else if (std::ranges::none_of(message["contents"].items(), [](const Value &part) {
                     return part["message_content"]["type"].text() == "text";
                 }))
            parts.push(message["content"]);
        for (const Value &part : message["contents"].items()) {
            if (part.has("tool_call"))
                parts.push(Value::object({{"functionCall", part["tool_call"]}}));
            else
                parts.push(part["message_content"]);
        }
        Value calls;
        for (const Value &call : message["tool_calls"].items())
            calls.push(call["tool_call"]);
        if (message.has("function_call_name"))
            calls.push(Value::object(
                {{"name", message["function_call_name"]}, {"arguments", message["function_call_arguments_json"]}}));
        item = Value::object({{"role", message.has("tool_call_id") ? "tool"
                                       : message["role"].isNull()  ? "unknown"
                                                                   : message["role"]},
                              {"content", parts},
                              {"tool_calls", calls},
                              {"name", message["name"]},
                              {"tool_call_id", message["tool_call_id"]}});
    }
    return messages;
}

/// The prompts or choices of a text completion.
Value textsAt(const Record &record, std::string_view prefix, std::string_view wrapper, std::string_view role)
{
    Value texts = unflatten(record.attributes, prefix);
    for (Value &item : texts.editItems())
        item = Value::object({{"role", role}, {"content", item[wrapper]["text"]}});
    return texts;
}

void read(const Record &record, Reading &reading)
{
    reading.payload(Side::Input, textsAt(record, "llm.prompts.", "prompt", role::user));
    reading.payload(Side::Output, textsAt(record, "llm.choices.", "completion", role::assistant));
    reading.payload(Side::Input, messagesAt(record, "llm.input_messages."));
    reading.payload(Side::Output, messagesAt(record, "llm.output_messages."));
    Value tools = unflatten(record.attributes, "llm.tools.");
    for (Value &tool : tools.editItems())
        tool = tool["tool"]["json_schema"];
    reading.tools(tools);
    reading.documents(unflatten(record.attributes, "retrieval.documents."));
    reading.documents(unflatten(record.attributes, "reranker.output_documents."));
    const Value embeddings = unflatten(record.attributes, "embedding.embeddings.");
    for (const Value &item : embeddings.items())
        if (const Value &text = item["embedding"]["text"]; !text.isNull() && !record.attributes.has("input.value"))
            reading.card("Embedded text", "", text);
}

bool excludesCache(std::string_view scope, const Facts &)
{
    return contains(scope, "openinference") && contains(scope, "claude") && contains(scope, "agent");
}

} // namespace

extern const Dialect openInference{
    .name = "OpenInference",
    .rules = rules,
    .kinds = kinds,
    .refine = refine,
    .read = read,
    .excludesCache = excludesCache,
    .captureSwitch = "unset OPENINFERENCE_HIDE_INPUTS and OPENINFERENCE_HIDE_OUTPUTS.",
};

} // namespace spanreel::dialect
