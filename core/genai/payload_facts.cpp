// Facts that only the provider's own request or response has.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/payloads.h"
#include "core/genai/summarising.h"

#include <re2/re2.h>

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

/// The members by which frameworks wrap a response or its metadata, the provider's own first.
constexpr std::array wrappers{"raw",      "llm_output", "generations", "replies",          "message",
                              "response", "kwargs",     "meta",        "response_metadata"};

bool isRequestOrResponse(const Value &json)
{
    return !json.first({"messages", "contents", "input", "choices", "candidates", "generations", "output", "role",
                        "replies", "parts", "raw", "finish_reason"})
                .isNull() ||
           json["message"].has("role");
}

Value findWithin(const Value &json, std::initializer_list<std::string_view> keys, int depth)
{
    constexpr int deepest = 8;
    if (depth > deepest)
        return {};
    if (json.isArray())
        return findWithin(json.at(0), keys, depth + 1);
    if (const auto repr = parseRepr(json.text()))
        return findWithin(*repr, keys, depth + 1);
    for (const std::string_view key : keys)
        if (const Value &found = json[key]; !found.isEmpty() && !found.isArray())
            return found;
    for (const std::string_view wrapper : wrappers)
        if (Value found = json.has(wrapper) ? findWithin(json[wrapper], keys, depth + 1) : Value(); !found.isNull())
            return found;
    return {};
}

/// JSON or a repr, perhaps in the quotes of a JSON string.
Value parsedPayload(const Value &payload)
{
    const Value text = payload.text().starts_with('"') ? Value(label(payload)) : payload;
    if (auto repr = parseRepr(text.text()))
        return std::move(*repr);
    return trimmed(text.text()).starts_with('{') ? unfolded(text) : Value();
}

/// Equal counts show that the response is this call's, and that its input includes the cache.
void takeCachedTokens(const Value &response, Facts &facts)
{
    // A framework's own counts, around the provider's response, would lack them too.
    const Value &innermost = response["raw"].isEmpty() ? response : response["raw"];
    const Usage raw = readUsage(findWithin(innermost, {"usage", "usage_metadata", "usageMetadata"}, 0));
    if (raw.input != facts.usage.input || raw.output != facts.usage.output || !raw.cacheRead)
        return;
    facts.usage.cacheRead = raw.cacheRead;
    facts.usage.cacheWrite = std::max(facts.usage.cacheWrite, raw.cacheWrite);
    facts.cacheAdded = true;
}

} // namespace

bool countsCachedTokens(std::string_view text)
{
    static const RE2 count(
        R"(cache(d_tokens|_read_input_tokens|d_content_token_count|dContentTokenCount)[\\"':= ]+[1-9])");
    return !text.empty() && RE2::PartialMatch(re2::StringPiece(text.data(), text.size()), count);
}

Value findInResponse(const Value &json, std::initializer_list<std::string_view> keys)
{
    return isRequestOrResponse(json) ? findWithin(json, keys, 0) : Value();
}

bool mayHaveDearerTokens(const Facts &facts)
{
    const auto isNamed = [&facts](std::string_view word) { return contains(facts.model, word); };
    return facts.usage.cacheWrite > 0 || isNamed("audio") || isNamed("realtime") || isNamed("image");
}

void recoverFromPayloads(const FieldSet &fields, Facts &facts)
{
    if (facts.kind != Kind::Chat)
        return;
    const auto mayTellOfCache = [](const Value *payload) { return countsCachedTokens(payload->text()); };
    const bool lacksCache = !facts.usage.cacheRead && std::ranges::any_of(fields.all(Field::Output), mayTellOfCache);
    if (facts.usage.total() > 0 && !facts.model.empty() && !mayHaveDearerTokens(facts) && !lacksCache)
        return;
    // A request has no usage, and may be long.
    for (const Value *payload : facts.model.empty() ? fields.all(Field::Input) : std::vector<const Value *>())
        if (const Value json = parsedPayload(*payload); facts.model.empty() && isRequestOrResponse(json))
            facts.model = json["model"].text();
    for (const Value *payload : fields.all(Field::Output)) {
        const Value json = parsedPayload(*payload);
        if (facts.model.empty())
            facts.model = findInResponse(json, {"model", "model_name"}).text();
        const Value usage = findInResponse(json, {"usage", "usage_metadata", "usageMetadata", "token_usage"});
        facts.billing.fillFrom(
            readBilling(Value::object({{"usage", usage}, {"service_tier", findInResponse(json, {"service_tier"})}})));
        if (usage.isObject() && facts.usage.total() == 0)
            facts.usage = readUsage(usage, &facts.cacheAdded);
        else if (lacksCache)
            takeCachedTokens(json, facts);
    }
}

} // namespace spanreel
