#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/genai/payloads.h"
#include "core/genai/reading.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto openInferenceRules = std::to_array<Rule>({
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
    {"llm.output_messages.0.message.role", Field::Mark},
    {"tool.call.id", Field::ToolCallId},
    {"llm.input_messages.#", Field::OwnMessages},
    {"llm.output_messages.#", Field::OwnMessages},
    {"llm.prompts.#", Field::OwnMessages},
    {"llm.choices.#", Field::OwnMessages},
    {"llm.tools.#", Field::OwnMessages},
    {"retrieval.documents.#", Field::OwnContent},
    {"reranker.input_documents.#", Field::OwnContent},
    {"reranker.output_documents.#", Field::OwnContent},
    {"embedding.embeddings.#", Field::OwnContent},
    {"llm.prompt_template.version", Field::About, "Prompt version"},
    {"llm.token_count.prompt_details.audio", Field::TokenShare, "Audio input"},
    {"llm.token_count.completion_details.audio", Field::TokenShare, "Audio output"},
    {"llm.token_count.prompt_details.audio", Field::AudioInput},
    {"llm.token_count.completion_details.audio", Field::AudioOutput},
});

constexpr auto openInferenceKinds = std::to_array<KindRule>({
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

void refineOpenInference(const Record &record, Facts &facts)
{
    // The OpenAI Agents SDK's handoffs are labelled tools, but no tool runs.
    if (facts.kind == Kind::Tool && record.name.starts_with("handoff to ") && !record.has("tool.name"))
        facts.kind = Kind::Step;
    // llm.model_name is often the model that answered.
    if (isModelKind(facts.kind) && record.first({"gen_ai.request.model", "llm.request.model_name"}).isNull())
        if (const Value parameters = unfolded(record["llm.invocation_parameters"]); parameters["model"].isString())
            facts.model = parameters["model"].text();
}

/// AutoGen's text with an image is a JSON list, in which the image is only `<Image object at 0x7f>`.
Value withImagesApart(const Value &content)
{
    if (!content.text().starts_with("[\"") || !contains(content.text(), "Image object at 0x"))
        return content;
    Value parts = unfolded(content);
    for (Value &part : parts.isArray() ? std::span(parts.editItems()) : std::span<Value>())
        if (isOpaqueRepr(part.text()))
            part = Value::object({{"type", "blob"}, {"modality", "image"}, {"content", ""}});
    return parts;
}

Value partsOf(const Value &message)
{
    const Value &contents = message["contents"];
    if (contents.isEmpty())
        return withImagesApart(message["content"]);
    const auto isText = [](const Value &part) {
        return part["message_content"].has("text") && isOneOf(part["message_content"]["type"].text(), {"", "text"});
    };
    Value parts;
    if (!message["content"].isNull() && std::ranges::none_of(contents.items(), isText))
        parts.push(message["content"]);
    for (const Value &part : contents.items()) {
        if (part.has("tool_call"))
            parts.push(Value::object({{"functionCall", part["tool_call"]}}));
        else if (isText(part))
            parts.push(Value::object({{"type", "text"}, {"text", part["message_content"]["text"]}}));
        else
            parts.push(part["message_content"]);
    }
    return parts;
}

Value callsOf(const Value &message)
{
    Value calls;
    for (const Value &call : message["tool_calls"].items())
        calls.push(call["tool_call"]);
    if (message.has("function_call_name") && calls.isEmpty())
        calls.push(Value::object(
            {{"name", message["function_call_name"]}, {"arguments", message["function_call_arguments_json"]}}));
    return calls;
}

/// Takes off the `message`, `message_content` and `tool_call` wrappers.
Value openInferenceMessages(const Record &record, std::string_view prefix)
{
    const Value listed = record.list(prefix);
    Value messages;
    for (const Value &item : listed.items()) {
        // AutoGen's results are a list beside the message.
        for (const Value &result : item["function"].items())
            messages.push(Value::object({{"role", role::tool}, {"content", unfolded(result)}}));
        if (item["function"].isArray())
            continue;
        const Value &message = item["message"];
        const Value parts = partsOf(message);
        const Value said = message["role"].isNull() ? Value(role::unknown) : message["role"];
        messages.push(Value::object({{"role", message.has("tool_call_id") ? Value(role::tool) : said},
                                     {"content", parts.isEmpty() ? item["thought"] : parts},
                                     {"tool_calls", callsOf(message)},
                                     {"name", message["name"]},
                                     {"tool_call_id", message["tool_call_id"]}}));
    }
    return messages;
}

/// The prompts or choices of a text completion.
Value textsAt(const Record &record, std::string_view prefix, std::string_view wrapper, std::string_view role)
{
    Value texts = record.list(prefix);
    for (Value &item : texts.editItems())
        item = Value::object({{"role", role}, {"content", item[wrapper]["text"]}});
    return texts;
}

void readOpenInference(const Record &record, Reading &reading)
{
    reading.payload(Side::Input, textsAt(record, "llm.prompts.", "prompt", role::user));
    reading.payload(Side::Output, textsAt(record, "llm.choices.", "completion", role::assistant));
    reading.payload(Side::Input, openInferenceMessages(record, "llm.input_messages."));
    reading.payload(Side::Output, openInferenceMessages(record, "llm.output_messages."));
    Value tools = record.list("llm.tools.");
    for (Value &tool : tools.editItems())
        tool = tool["tool"]["json_schema"];
    reading.tools(tools);
    reading.documents(record.list("retrieval.documents."));
    reading.documents(record.list("reranker.output_documents."));
    const Value embeddings = record.list("embedding.embeddings.");
    for (const Value &item : embeddings.items())
        if (const Value &text = item["embedding"]["text"]; !text.isNull() && !record.has("input.value"))
            reading.card("Embedded text", "", text);
}

bool openInferenceExcludesCache(std::string_view scope, const Facts &)
{
    return contains(scope, "openinference") && contains(scope, "claude") && contains(scope, "agent");
}

constexpr auto openInferenceSetups = std::to_array<Setup>({
    {"OpenInference, pydantic-ai, Vercel AI SDK, Strands", "OTEL_ATTRIBUTE_COUNT_LIMIT=10000"},
});

} // namespace

extern const Dialect openInference{
    .name = "OpenInference",
    .rules = openInferenceRules,
    .kinds = openInferenceKinds,
    .scope = "openinference",
    .refine = refineOpenInference,
    .read = readOpenInference,
    .excludesCache = openInferenceExcludesCache,
    .captureSwitch = "unset OPENINFERENCE_HIDE_INPUTS and OPENINFERENCE_HIDE_OUTPUTS.",
    .setups = openInferenceSetups,
};

} // namespace spanreel::dialect
