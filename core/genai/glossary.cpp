#include "core/genai/glossary.h"

#include "core/genai/dialect.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

using Pair = std::pair<std::string_view, std::string_view>;

/// Keys are without "gen_ai.".
constexpr auto meanings = std::to_array<Pair>({
    {"operation.name", "What was done: chat, embeddings, execute_tool, invoke_agent and so on."},
    {"operation.type", "Sentry's coarse class of the span: agent, ai_client, tool, handoff or guardrail."},
    {"provider.name", "Whose API the client library speaks. A proxy may serve another maker's model behind it."},
    {"conversation.id", "Ties the calls of one chat together, across traces."},
    {"conversation.compacted", "The history was summarised before this call."},
    {"request.model", "The model that the application asked for."},
    {"request.max_tokens", "The longest answer allowed. A longer one is cut."},
    {"request.temperature", "How much chance goes into picking each token; 0 is nearly deterministic."},
    {"request.top_p", "Tokens are picked only from the likeliest ones that together reach this probability."},
    {"request.top_k", "Tokens are picked only from this many of the likeliest."},
    {"request.frequency_penalty", "Discourages a token more the more often it has been used."},
    {"request.presence_penalty", "Discourages any token that has been used at all."},
    {"request.seed", "Asks for the same answer to the same request, as far as the provider can."},
    {"request.stop_sequences", "Texts at which the answer ends."},
    {"request.choice.count", "How many alternative answers were asked for."},
    {"request.encoding_formats", "How the embedding vectors were to be encoded."},
    {"request.stream", "The answer was asked for in chunks."},
    {"response.id", "The provider's id of this answer."},
    {"response.model", "The exact model that answered, often a dated version."},
    {"response.finish_reasons", "Why each choice ended: it was complete, too long, filtered, or asked for a tool."},
    {"response.time_to_first_chunk", "Seconds until the first piece of a streamed answer."},
    {"response.streaming", "The answer came in chunks."},
    {"usage.input_tokens",
     "Tokens sent to the model. By the conventions this includes cached ones; not every emitter keeps to that."},
    {"usage.output_tokens", "Tokens that the model produced, reasoning included."},
    {"usage.total_tokens", "Input and output together. Not part of the conventions."},
    {"usage.cache_read.input_tokens", "The part of the input that came from the provider's prompt cache."},
    {"usage.cache_write.input_tokens", "The part of the input that was written to the prompt cache."},
    {"usage.cache_creation.input_tokens", "The part of the input that was written to the prompt cache."},
    {"usage.reasoning.output_tokens", "The part of the output that was spent on reasoning."},
    {"cost.input_tokens", "What the input cost, in USD despite the name."},
    {"cost.output_tokens", "What the output cost, in USD despite the name."},
    {"cost.total_tokens", "What the call cost, in USD despite the name."},
    {"input.messages", "The history that the model was sent, in order."},
    {"output.messages", "The answer; several messages are alternatives, not a sequence."},
    {"output.type", "The kind of output that was asked for: text, json, image or speech."},
    {"system_instructions", "Instructions that were sent apart from the history."},
    {"agent.id", "The id of the agent."},
    {"agent.name", "The name that the application gave the agent."},
    {"agent.description", "What the application says the agent is for."},
    {"tool.name", "The tool that was run."},
    {"tool.type", "Where the tool runs: a function in the client, an extension at the provider, or a data store."},
    {"tool.description", "What the model was told about the tool."},
    {"tool.definitions", "The tools that the model was offered, with their parameters."},
    {"tool.call.id", "Ties this run to the model's request for it, and to its result."},
    {"tool.call.arguments", "What the tool was given."},
    {"tool.call.result", "What the tool returned."},
    {"retrieval.query.text", "What was searched for."},
    {"retrieval.documents", "What the search found, with scores."},
    {"data_source.id", "The store that was searched."},
    {"embeddings.dimension.count", "The length of each embedding vector."},
    {"evaluation.name", "What an evaluation measured."},
    {"evaluation.score.value", "The score that it gave."},
});

constexpr auto replacements = std::to_array<Pair>({
    {"system", "gen_ai.provider.name"},
    {"usage.prompt_tokens", "gen_ai.usage.input_tokens"},
    {"usage.completion_tokens", "gen_ai.usage.output_tokens"},
    {"prompt", "gen_ai.input.messages"},
    {"completion", "gen_ai.output.messages"},
    {"request.messages", "gen_ai.input.messages"},
    {"response.text", "gen_ai.output.messages"},
    {"response.tool_calls", "gen_ai.output.messages"},
    {"request.available_tools", "gen_ai.tool.definitions"},
    {"tool.input", "gen_ai.tool.call.arguments"},
    {"tool.output", "gen_ai.tool.call.result"},
    {"usage.input_tokens.cached", "gen_ai.usage.cache_read.input_tokens"},
    {"usage.input_tokens.cache_write", "gen_ai.usage.cache_creation.input_tokens"},
    {"usage.output_tokens.reasoning", "gen_ai.usage.reasoning.output_tokens"},
    {"openai.request.seed", "gen_ai.request.seed"},
    {"openai.request.response_format", "gen_ai.output.type"},
    {"openai.request.service_tier", "openai.request.service_tier"},
    {"openai.response.service_tier", "openai.response.service_tier"},
    {"openai.response.system_fingerprint", "openai.response.system_fingerprint"},
});

std::string lookUp(std::span<const Pair> table, std::string_view key)
{
    constexpr std::string_view prefix = "gen_ai.";
    const auto found =
        key.starts_with(prefix) ? std::ranges::find(table, key.substr(prefix.size()), &Pair::first) : table.end();
    return found == table.end() ? "" : std::string(found->second);
}

} // namespace

std::string explainKey(std::string_view key)
{
    const std::string replacement =
        key == "az.namespace" ? "azure.resource_provider.namespace" : lookUp(replacements, key);
    if (replacement.empty())
        return lookUp(meanings, key);
    const std::string meaning = lookUp(meanings, replacement);
    return meaning + (meaning.empty() ? "" : "\n") + "Deprecated: " + replacement + " replaces it.";
}

std::string captureAdvice()
{
    std::string advice;
    for (const Dialect *dialect : dialects())
        if (!dialect->captureSwitch.empty())
            advice += std::string(dialect->name) + ": " + std::string(dialect->captureSwitch) + "\n";
    return advice;
}

} // namespace spanreel
