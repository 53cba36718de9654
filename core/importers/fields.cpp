#include "core/importers/fields.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/genai/event_names.h"

#include <absl/strings/numbers.h>
#include <algorithm>
#include <limits>

namespace spanreel {
namespace {

TraceId decimalId(const Value &number)
{
    absl::uint128 id = 0;
    const std::string digits = number.toString();
    if (!std::ranges::all_of(digits, isDigit) || (!digits.empty() && !absl::SimpleAtoi(digits, &id)))
        throw Error(excerpt(digits, 50) + " is not an id");
    return {absl::Uint128High64(id), absl::Uint128Low64(id)};
}

} // namespace

ScopeGroup &Imported::group(Value resourceAttributes, std::string_view scopeName, std::string_view scopeVersion)
{
    if (request.empty() || !(request.back().resource.attributes == resourceAttributes))
        request.emplace_back().resource.attributes = std::move(resourceAttributes);
    auto &scopes = request.back().scopes;
    if (scopes.empty() || scopes.back().scope.name != scopeName || scopes.back().scope.version != scopeVersion) {
        scopes.emplace_back().scope.name = scopeName;
        scopes.back().scope.version = scopeVersion;
    }
    return scopes.back();
}

TraceId foreignTraceId(const Value &id)
{
    return id.isString() ? traceIdFor(id.text()) : decimalId(id);
}

SpanId foreignSpanId(const Value &id)
{
    return id.isString() ? spanIdFor(id.text()) : decimalId(id).low;
}

void setIds(Span &span, const Value &traceId, const Value &spanId, const Value &parentId)
{
    span.traceId = foreignTraceId(traceId);
    span.spanId = foreignSpanId(spanId);
    span.parentId = foreignSpanId(parentId);
    if (!parseTraceId(traceId.text()) && traceId.isString())
        addAttribute(span, originalTraceIdKey, traceId);
    if (!parseSpanId(spanId.text()) && spanId.isString())
        addAttribute(span, originalSpanIdKey, spanId);
}

Nanos foreignTime(const Value &time)
{
    if (time.isEmpty() || time.text().starts_with("0001-")) // Go's zero time
        return 0;
    if (time.items().size() == 2) // JavaScript's [seconds, nanoseconds]
        return later(std::clamp<Nanos>(time.at(0).toInt().value_or(0), 0, 9 * second) * second,
                     std::max<Nanos>(time.at(1).toInt().value_or(0), 0));
    if (const auto number = time.toDouble(); number && *number >= 0) {
        Nanos unit = 1;
        if (*number < 9e9)
            unit = second;
        else if (*number < 9e12)
            unit = millisecond;
        else if (*number < 9e15)
            unit = microsecond;
        const auto whole = time.toInt();
        return whole ? *whole * unit : toNanos(*number, unit);
    }
    if (const auto parsed = parseIsoTime(time.text()))
        return *parsed;
    throw Error("\"" + excerpt(time.toString(), 40) + "\" is not a time");
}

Nanos timeOrZero(const Value &time, Imported &out)
{
    try {
        return foreignTime(time);
    } catch (const Error &error) {
        out.problems.push_back(std::string(error.what()) + "; the record is kept without it");
        return 0;
    }
}

void addAttribute(Attributed &owner, std::string_view key, Value value)
{
    if (!value.isEmpty() && !owner.attributes.has(key))
        owner.attributes.add(key, std::move(value));
}

void keepOtherFields(Attributed &owner, std::string_view prefix, const Value &json,
                     std::initializer_list<std::string_view> used)
{
    for (const auto &[key, value] : json.members())
        if (!isOneOf(key, used))
            addAttribute(owner, std::string(prefix) + key, value);
}

Value asText(const Value &payload)
{
    return payload.isEmpty() ? Value() : Value(payload.toString());
}

Value serviceNamed(std::string_view name)
{
    return name.empty() ? Value() : Value::object({{"service.name", name}});
}

void addUsage(Span &span, const Usage &usage)
{
    addAttribute(span, "gen_ai.usage.input_tokens", usage.input);
    addAttribute(span, "gen_ai.usage.output_tokens", usage.output);
    addAttribute(span, "gen_ai.usage.cache_read.input_tokens", usage.cacheRead);
    addAttribute(span, "gen_ai.usage.cache_write.input_tokens", usage.cacheWrite);
    addAttribute(span, "gen_ai.usage.reasoning.output_tokens", usage.reasoning);
}

void markFailed(Span &span, std::string message)
{
    span.status = statusError;
    span.statusMessage = std::move(message);
}

Log toLog(const Score &score)
{
    Log log;
    log.eventName = evaluationEvent;
    log.traceId = score.trace;
    log.spanId = score.span;
    log.time = score.time;
    addAttribute(log, "gen_ai.evaluation.name", score.name);
    if (const auto number = score.value.toDouble())
        addAttribute(log, "gen_ai.evaluation.score.value", number);
    else
        addAttribute(log, "gen_ai.evaluation.score.label", asText(score.value));
    addAttribute(log, "gen_ai.evaluation.explanation", score.explanation);
    return log;
}

Nanos fromMicroseconds(const Value &count)
{
    const auto whole = count.toInt();
    if (whole && *whole >= 0 && *whole < std::numeric_limits<Nanos>::max() / microsecond)
        return *whole * microsecond;
    return toNanos(count.toDouble().value_or(0), microsecond);
}

void addTaggedSpan(Span span, Value resourceAttributes, Imported &data)
{
    const Value &tags = span.attributes;
    if (span.kind == 0)
        span.kind = spanKindFromName(tags["span.kind"].text());
    span.status = statusFromName(tags["otel.status_code"].text());
    span.statusMessage = tags["otel.status_description"].text();
    if (const Value &error = tags["error"]; !error.isNull() && error.toBool().value_or(true)) {
        span.status = statusError;
        if (span.statusMessage.empty() && !error.toBool())
            span.statusMessage = error.toString();
    }
    span.droppedAttributes = static_cast<std::uint32_t>(tags["otel.dropped_attributes_count"].toInt().value_or(0));
    span.droppedEvents = static_cast<std::uint32_t>(tags["otel.dropped_events_count"].toInt().value_or(0));
    ScopeGroup &group =
        data.group(std::move(resourceAttributes), tags.first({"otel.scope.name", "otel.library.name"}).text(),
                   tags.first({"otel.scope.version", "otel.library.version"}).text());
    std::erase_if(span.attributes.editMembers(), [](const Value::Member &tag) {
        return isOneOf(tag.key, {"span.kind", "otel.status_code", "otel.status_description", "otel.scope.name",
                                 "otel.library.name", "otel.scope.version", "otel.library.version",
                                 "otel.dropped_attributes_count", "otel.dropped_events_count"});
    });
    group.spans.push_back(std::move(span));
}

} // namespace spanreel
