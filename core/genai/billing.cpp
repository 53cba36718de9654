// What decides a call's price, besides its model and its token counts.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/model_names.h"
#include "core/genai/summarising.h"

#include <algorithm>
#include <limits>

namespace spanreel {
namespace {

constexpr auto tierNames =
    std::to_array<std::string_view>({"standard", "priority", "flex", "batch", "fast", "ultrafast"});

std::int32_t partCount(const Value &value)
{
    constexpr std::int64_t most = std::numeric_limits<std::int32_t>::max();
    return static_cast<std::int32_t>(std::min(tokenCount(value).value_or(0), most));
}

/// OpenAI has `{"audio_tokens": 5}`, LangChain `{"audio": 5}`, and Gemini `[{"modality": "AUDIO", "tokenCount": 5}]`.
std::int32_t tokensOf(const Value &details, const std::string &modality)
{
    for (const Value &item : details.items())
        if (asciiLower(item["modality"].text()).ends_with(modality))
            return partCount(item.first({"tokenCount", "token_count"}));
    return partCount(details.first({modality + "_tokens", modality}));
}

} // namespace

std::string_view serviceTierName(ServiceTier tier)
{
    return tierNames[static_cast<std::size_t>(tier)];
}

ServiceTier serviceTierNamed(std::string_view name)
{
    const auto found = std::ranges::find(tierNames, name);
    return found == tierNames.end() ? ServiceTier::Standard : static_cast<ServiceTier>(found - tierNames.begin());
}

void Billing::fillFrom(const Billing &other)
{
    for (const auto count : {&Billing::audioInput, &Billing::audioCacheRead, &Billing::audioOutput,
                             &Billing::imageInput, &Billing::imageOutput, &Billing::cacheWriteHour})
        this->*count = this->*count > 0 ? this->*count : other.*count;
    tier = tier == ServiceTier::Standard ? other.tier : tier;
    onLoopback = onLoopback || other.onLoopback;
}

Billing readBilling(const Value &json)
{
    const Value &inner = json.first({"usage", "usage_metadata", "usageMetadata", "token_usage"});
    const Value &usage = inner.isObject() ? inner : json;
    const Value &in =
        usage.first({"prompt_tokens_details", "input_tokens_details", "input_token_details", "promptTokensDetails"});
    const Value &out = usage.first({"completion_tokens_details", "output_tokens_details", "output_token_details",
                                    "candidatesTokensDetails", "candidates_tokens_details"});
    const Value &cached = (in.has("cached_tokens_details") ? in : usage)
                              .first({"cached_tokens_details", "cacheTokensDetails", "cache_tokens_details"});
    const bool isFast = usage["speed"].text() == "fast";
    return {.audioInput = tokensOf(in, "audio"),
            .audioCacheRead = tokensOf(cached, "audio"),
            .audioOutput = tokensOf(out, "audio"),
            .imageInput = tokensOf(in, "image"),
            .imageOutput = tokensOf(out, "image"),
            .cacheWriteHour =
                partCount((usage.has("cache_creation") ? usage["cache_creation"] : in)["ephemeral_1h_input_tokens"]),
            .tier = isFast ? ServiceTier::Fast
                           : serviceTierNamed((json["service_tier"].isString() ? json : usage)["service_tier"].text())};
}

Billing readBilling(const FieldSet &fields)
{
    const auto count = [&fields](Field field) { return fields.has(field) ? partCount(fields[field]) : 0; };
    return {.audioInput = count(Field::AudioInput),
            .audioCacheRead = count(Field::AudioCacheRead),
            .audioOutput = count(Field::AudioOutput),
            .imageInput = count(Field::ImageInput),
            .imageOutput = count(Field::ImageOutput),
            .cacheWriteHour = count(Field::CacheWriteHour),
            .tier = fields.has(Field::Tier) ? serviceTierNamed(label(fields[Field::Tier])) : ServiceTier::Standard,
            .onLoopback = fields.has(Field::Server) && isLoopback(fields[Field::Server].text())};
}

} // namespace spanreel
