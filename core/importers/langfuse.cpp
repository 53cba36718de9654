// Langfuse's traces, observations and scores: its download, its API's replies, its exports and its SDK's dumps.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/dialect.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

#include <algorithm>

namespace spanreel {
namespace {

/// The API writes `startTime`, and the SDK's dumps and the blob export `start_time`.
Value camelCased(const Value &json)
{
    Value renamed = Value::object();
    for (const auto &[key, value] : json.members()) {
        std::string name;
        for (std::size_t at = 0; at < key.size(); ++at)
            name += key[at] == '_' && at + 1 < key.size()
                        ? static_cast<char>(std::toupper(static_cast<unsigned char>(key[++at])))
                        : key[at];
        renamed.add(name, value);
    }
    return renamed;
}

/// The download encodes every payload as JSON, plain text and null too.
Value decoded(const Value &payload)
{
    const bool isEncoded = payload.text().starts_with('"') || payload.text() == "null";
    return isEncoded ? parseJson(payload.text()).value_or(payload) : payload;
}

bool isObservation(const Value &json)
{
    return json.has("id") && !json.first({"traceId", "trace_id"}).isNull() &&
           !json.first({"startTime", "start_time"}).isNull() &&
           isOneOf(json["type"].text(), {"GENERATION", "SPAN", "EVENT", "AGENT", "TOOL", "CHAIN", "RETRIEVER",
                                         "EVALUATOR", "EMBEDDING", "GUARDRAIL"});
}

bool isScore(const Value &json)
{
    return !json.first({"traceId", "trace_id"}).isNull() && json.has("name") && json.has("source") &&
           isOneOf(json.first({"dataType", "data_type"}).text(), {"NUMERIC", "CATEGORICAL", "BOOLEAN", "TEXT"});
}

void addUsageAndCost(const Value &json, Span &span)
{
    Value counts = unfolded(json["usageDetails"]);
    const Value older = unfolded(json["usage"]);
    if (counts.isEmpty() && isOneOf(older["unit"].text(), {"", "TOKENS"}) && older["total"].toInt() > 0)
        counts = Value::object({{"input", older["input"]}, {"output", older["output"]}});
    addAttribute(span, "langfuse.observation.usage_details", asText(counts));
    addUsage(span, readUsage(counts));
    Value costs = unfolded(json["costDetails"]);
    if (const Value &total = json.first({"calculatedTotalCost", "totalCost"}); costs.isEmpty() && total.toDouble() > 0)
        costs = Value::object({{"total", total.toDouble()}});
    addAttribute(span, "langfuse.observation.cost_details", asText(costs));
}

void addTraceFields(const Value &trace, Span &root)
{
    addAttribute(root, "langfuse.trace.name", trace["name"]);
    addAttribute(root, "langfuse.trace.input", asText(decoded(trace["input"])));
    addAttribute(root, "langfuse.trace.output", asText(decoded(trace["output"])));
    keepOtherFields(root, "langfuse.trace.", trace,
                    {"id", "input", "output", "observations", "scores", "sessionId", "userId"});
}

void readObservation(const Value &json, const Value &trace, Imported &out)
{
    const Value metadata = unfolded(decoded(json["metadata"]));
    Span span;
    if (const Value original = unfolded(metadata["attributes"]); original.isObject())
        span.attributes = original;
    span.name = json["name"].toString();
    span.start = timeOrZero(json["startTime"], out);
    span.end = json["type"].text() == "EVENT" ? span.start : timeOrZero(json["endTime"], out);
    if (json["level"].text() == "ERROR")
        markFailed(span, json["statusMessage"].toString());
    const std::string type = asciiLower(json["type"].text());
    addAttribute(span, "langfuse.observation.type", type);
    const Value &model = json.first({"model", "providedModelName"});
    addAttribute(span, "langfuse.observation.model.name", model);
    if (type == "generation" && !contains(model.text(), "embedding"))
        addAttribute(span, "gen_ai.operation.name", "chat");
    addAttribute(span, "gen_ai.response.model", model);
    addAttribute(span, "langfuse.observation.model.parameters", asText(unfolded(json["modelParameters"])));
    addAttribute(span, "langfuse.observation.input", asText(decoded(json["input"])));
    addAttribute(span, "langfuse.observation.output", asText(decoded(json["output"])));
    addAttribute(span, "langfuse.observation.prompt.name", json["promptName"]);
    addAttribute(span, "langfuse.observation.prompt.version", json["promptVersion"]);
    addAttribute(span, "session.id", (json["sessionId"].isEmpty() ? trace : json)["sessionId"]);
    addAttribute(span, "user.id", (json["userId"].isEmpty() ? trace : json)["userId"]);
    if (const Nanos first = timeOrZero(json["completionStartTime"], out); first > span.start)
        addAttribute(span, "gen_ai.response.time_to_first_chunk", static_cast<double>(first - span.start) / second);
    addUsageAndCost(json, span);
    keepOtherFields(span, "langfuse.observation.metadata.", metadata, {"attributes", "resourceAttributes", "scope"});
    keepOtherFields(span, "langfuse.export.", json,
                    {"id", "traceId", "parentObservationId", "type", "name", "startTime", "endTime", "input", "output",
                     "model", "modelParameters", "usageDetails", "costDetails", "promptName", "promptVersion",
                     metadata.isObject() ? "metadata" : ""});
    setIds(span, json["traceId"], json["id"], json["parentObservationId"]);
    if (span.parentId == 0)
        addTraceFields(trace, span);
    const Value resource = unfolded(metadata["resourceAttributes"]);
    out.group(resource.isObject() ? resource : Value(), metadata["scope"]["name"].text(),
              metadata["scope"]["version"].text())
        .spans.push_back(std::move(span));
}

void readScore(const Value &json, SpanId root, Imported &out)
{
    const SpanId span = json["observationId"].isEmpty() ? root : foreignSpanId(json["observationId"]);
    Log log =
        toLog({foreignTraceId(json["traceId"]), span, timeOrZero(json["timestamp"], out), json["name"],
               json[json["dataType"].text() == "NUMERIC" || json["stringValue"].isEmpty() ? "value" : "stringValue"],
               json["comment"]});
    keepOtherFields(log, "langfuse.score.", json, {"traceId", "observationId", "timestamp", "name", "comment"});
    out.group({}).logs.push_back(std::move(log));
}

/// A list of traces gives only the ids of their observations.
SpanId addTraceAsSpan(const Value &trace, Imported &out)
{
    Span span;
    span.name = trace["name"].toString();
    span.start = timeOrZero(trace["timestamp"], out);
    span.end = later(span.start, toNanos(trace["latency"].toDouble().value_or(0), second));
    addAttribute(span, "session.id", trace["sessionId"]);
    addTraceFields(trace, span);
    setIds(span, trace["id"], "trace " + trace["id"].toString(), {});
    out.problems.emplace_back(
        "this Langfuse trace comes without its observations, so its calls are missing; fetch it by its id");
    return out.group({}).spans.emplace_back(std::move(span)).spanId;
}

} // namespace

bool readLangfuse(const Value &json, Imported &out)
{
    if (isObservation(json)) {
        readObservation(camelCased(json), {}, out);
        return true;
    }
    if (isScore(json)) {
        readScore(camelCased(json), 0, out);
        return true;
    }
    const Value &own = json["trace"].isObject() ? json["trace"] : json;
    const Value &observations = (json["observations"].isArray() ? json : own)["observations"];
    const bool listsOnlyIds = observations.isArray() && !own.first({"htmlPath", "html_path", "projectId"}).isNull() &&
                              std::ranges::all_of(observations.items(), &Value::isString);
    if (!own.has("id") || !own.has("timestamp") ||
        !(listsOnlyIds || std::ranges::any_of(observations.items(), isObservation)))
        return false;
    const Value trace = camelCased(own);
    SpanId root = listsOnlyIds ? addTraceAsSpan(trace, out) : 0;
    for (const Value &item : listsOnlyIds ? Value::null().items() : observations.items()) {
        if (!isObservation(item)) {
            out.problems.emplace_back("an observation could not be read");
            continue;
        }
        const Value observation = camelCased(item);
        readObservation(observation, trace, out);
        if (observation["parentObservationId"].isEmpty())
            root = foreignSpanId(observation["id"]);
    }
    for (const Value &score : (json["scores"].isArray() ? json : own)["scores"].items())
        if (isScore(score))
            readScore(camelCased(score), root, out);
    return true;
}

} // namespace spanreel
