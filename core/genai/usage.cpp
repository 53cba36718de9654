#include "core/genai/dialect.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

namespace spanreel {
namespace {

void add(Count &sum, const Count &more)
{
    if (more)
        sum = sum.value_or(0) + *more;
}

Count firstCount(const Value &json, std::initializer_list<std::string_view> keys)
{
    return tokenCount(json.first(keys));
}

/// Langfuse splits the counts into disjoint keys: `input`, `input_cached_tokens`, `output_reasoning_tokens`...
Usage readDisjointUsage(const Value &json)
{
    Usage usage;
    for (const auto &[key, value] : json.members()) {
        const Count count = tokenCount(value);
        if (contains(key, "input"))
            add(usage.input, count);
        else if (contains(key, "output"))
            add(usage.output, count);
        if (contains(key, "cache"))
            add(contains(key, "creation") || contains(key, "write") ? usage.cacheWrite : usage.cacheRead, count);
        else if (contains(key, "reasoning"))
            add(usage.reasoning, count);
    }
    // Keys that name neither side are disjoint too if the total says so.
    const std::int64_t cache = usage.cacheRead.value_or(0) + usage.cacheWrite.value_or(0);
    if (tokenCount(json["total"]) == usage.total() + cache + usage.reasoning.value_or(0)) {
        add(usage.input, cache > 0 ? Count(cache) : Count());
        add(usage.output, usage.reasoning);
    }
    return usage;
}

} // namespace

Usage &Usage::operator+=(const Usage &other)
{
    for (const auto field : {&Usage::input, &Usage::output, &Usage::cacheRead, &Usage::cacheWrite, &Usage::reasoning})
        add(this->*field, other.*field);
    return *this;
}

Count tokenCount(const Value &value)
{
    constexpr std::int64_t implausible = std::int64_t{1} << 40; // also keeps sums from overflowing
    const Count count = value.toInt();
    return count && *count >= 0 && *count < implausible ? count : std::nullopt;
}

Usage readUsage(const Value &json, bool *cacheAdded)
{
    if (json.isString() || json.isBytes()) {
        const Salvage parsed = salvageJson(json.text());
        return parsed.complete && parsed.value.isObject() ? readUsage(parsed.value, cacheAdded) : Usage();
    }
    if (const Value &inner = json.first({"usage", "usage_metadata", "usageMetadata", "token_usage"}); inner.isObject())
        return readUsage(inner, cacheAdded);
    if (firstCount(json, {"input", "output"})) {
        if (cacheAdded)
            *cacheAdded = true;
        return readDisjointUsage(json);
    }
    const Value &in = json.first({"prompt_tokens_details", "input_tokens_details", "input_token_details"});
    const Value &out = json.first({"completion_tokens_details", "output_tokens_details", "output_token_details"});
    Usage usage;
    usage.input = firstCount(json, {"input_tokens", "prompt_tokens", "inputTokens", "promptTokens",
                                    "prompt_token_count", "promptTokenCount"});
    usage.output = firstCount(json, {"output_tokens", "completion_tokens", "outputTokens", "completionTokens",
                                     "candidates_token_count", "candidatesTokenCount"});
    usage.cacheRead =
        firstCount(json, {"cached_content_token_count", "cachedContentTokenCount", "cachedContentTokens"});
    add(usage.cacheRead, firstCount(in, {"cached_tokens", "cache_read"}));
    usage.cacheWrite = firstCount(in, {"cache_creation", "cache_write_tokens"});
    usage.reasoning = firstCount(out, {"reasoning_tokens", "reasoning"});
    // Gemini counts thoughts beside the answer.
    if (const Count thoughts = firstCount(json, {"thoughts_token_count", "thoughtsTokenCount", "thoughtsTokens"})) {
        usage.reasoning = thoughts;
        const Count total = firstCount(json, {"totalTokens"});
        if (!total || *total != usage.total())
            add(usage.output, thoughts);
    }
    // Anthropic and Bedrock count the cache beside the input; a proxy that adds OpenAI's details has included it.
    const Count read = firstCount(json, {"cache_read_input_tokens", "cacheReadInputTokens"});
    const Count written =
        firstCount(json, {"cache_creation_input_tokens", "cacheWriteInputTokens", "cacheCreationInputTokens"});
    if (read || written) {
        usage.cacheRead = read;
        usage.cacheWrite = written;
        if (in.isNull() && usage.input) {
            add(usage.input, read.value_or(0) + written.value_or(0));
            if (cacheAdded)
                *cacheAdded = true;
        }
    }
    return usage;
}

void addCacheToInput(Facts &facts)
{
    Usage &usage = facts.usage;
    if (!facts.cacheAdded && usage.input)
        add(usage.input, usage.cacheRead.value_or(0) + usage.cacheWrite.value_or(0));
    facts.cacheAdded = true;
}

bool isClaude(const Facts &facts)
{
    return contains(facts.provider, "anthropic") || contains(facts.model, "claude");
}

} // namespace spanreel
