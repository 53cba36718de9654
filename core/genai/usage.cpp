#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/summarising.h"

#include <cmath>

namespace spanreel {
namespace {

void add(Count &sum, const Count &more)
{
    if (more)
        sum = sum.value_or(0) + *more;
}

/// JSON or Python's notation. Null unless it is a whole object.
Value parsedObject(std::string_view text)
{
    Salvage parsed = salvageJson(text);
    return parsed.complete && parsed.value.isObject() ? std::move(parsed.value) : Value();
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
    const std::int64_t cache = usage.cached();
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
    if (json.isString() || json.isBytes())
        return readUsage(parsedObject(json.text()), cacheAdded);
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
    usage.cacheRead = firstCount(
        json, {"cached_content_token_count", "cachedContentTokenCount", "cachedContentTokens", "cache_read_tokens"});
    add(usage.cacheRead, firstCount(in, {"cached_tokens", "cache_read"}));
    usage.cacheWrite = firstCount(in, {"cache_creation", "cache_write_tokens"});
    usage.reasoning = firstCount(out.isNull() ? json : out, {"reasoning_tokens", "reasoning"});
    // Gemini counts thoughts beside the answer.
    if (const Count thoughts = firstCount(json, {"thoughts_token_count", "thoughtsTokenCount", "thoughtsTokens"})) {
        usage.reasoning = thoughts;
        const Count total = firstCount(json, {"totalTokens", "total_token_count", "totalTokenCount"});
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
        add(usage.input, usage.cached());
    facts.cacheAdded = true;
}

void readTokens(const FieldSet &fields, Facts &facts)
{
    Usage &usage = facts.usage;
    usage = {tokenCount(fields[Field::InputTokens]), tokenCount(fields[Field::OutputTokens]),
             tokenCount(fields[Field::CacheRead]), tokenCount(fields[Field::CacheWrite]),
             tokenCount(fields[Field::ReasoningTokens])};
    facts.billing = readBilling(fields);
    if (fields.has(Field::UsageJson)) {
        for (const Value *json : fields.all(Field::UsageJson)) {
            bool cacheAdded = false;
            const Value parsed = json->isObject() ? *json : parsedObject(json->text());
            facts.billing.fillFrom(readBilling(parsed));
            const Usage fuller = readUsage(parsed, &cacheAdded);
            if (fuller.isRecorded() && fuller.total() >= usage.total()) {
                const Usage plain = usage;
                usage = fuller;
                for (const auto detail : {&Usage::cacheRead, &Usage::cacheWrite, &Usage::reasoning})
                    usage.*detail = fuller.*detail ? fuller.*detail : plain.*detail;
                facts.cacheAdded = cacheAdded;
            }
        }
    }
}

// Nothing says whether details were counted in; but one larger than its whole, or a total above the sum, proves it.
void includeDetails(const FieldSet &fields, Facts &facts)
{
    Usage &usage = facts.usage;
    const std::int64_t cache = usage.cached();
    const std::int64_t reasoning = usage.reasoning.value_or(0);
    const std::int64_t unexplained = tokenCount(fields[Field::TotalTokens]).value_or(0) - usage.total();
    const bool lacksBoth = unexplained == cache + reasoning;
    if (cache > 0 && (cache > usage.input.value_or(cache) || unexplained == cache || lacksBoth))
        addCacheToInput(facts);
    if (usage.output && reasoning > 0 && (reasoning > *usage.output || unexplained == reasoning || lacksBoth))
        usage.output = *usage.output + reasoning;
    // Gemini bills its thinking as output, and some emitters show it only in the total.
    if (usage.output && !usage.reasoning && unexplained > 0 && unexplained != cache &&
        contains(facts.model, "gemini")) {
        usage.reasoning = unexplained;
        usage.output = *usage.output + unexplained;
    }
    // A stream without counts is often written as zeros, but no chat call has an empty input.
    if (usage.input == 0 && usage.total() == 0 && facts.kind == Kind::Chat)
        usage = {};
}

std::optional<double> readCost(const FieldSet &fields)
{
    const auto amount = [](const Value &value) {
        const Value json = unfolded(value);
        auto usd = json.isObject() ? json.first({"total", "total_cost"}).toDouble() : json.toDouble();
        if (!usd)
            for (const auto &[name, part] : json.members())
                if (part.toDouble())
                    usd = usd.value_or(0) + part.toDouble().value_or(0);
        return usd && std::isfinite(*usd) && *usd >= 0 ? usd : std::nullopt;
    };
    std::optional<double> sum = amount(fields[Field::Cost]);
    if (!sum && fields.has(Field::CostPart))
        for (const Value *part : fields.all(Field::CostPart))
            if (const auto usd = amount(*part))
                sum = sum.value_or(0) + *usd;
    return sum;
}

bool isClaude(const Facts &facts)
{
    return contains(facts.provider, "anthropic") || contains(facts.model, "claude");
}

} // namespace spanreel
