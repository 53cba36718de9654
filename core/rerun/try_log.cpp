#include "core/rerun/try_log.h"

#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/prices.h"
#include "core/otlp/encode.h"
#include "core/replay/wording.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"

#include <QRandomGenerator>

namespace spanreel {
namespace {

std::uint64_t newId()
{
    return QRandomGenerator::system()->generate64() | 1;
}

void addGiven(Value &attributes, std::string_view key, const Value &value)
{
    if (!value.isEmpty())
        attributes.add(key, value.isObject() ? Value(toJson(value)) : value);
}

void addRequest(Value &attributes, const Value &body, Api api)
{
    const CallRequest request = readRequest(body, api);
    addGiven(attributes, "gen_ai.request.model", request.model);
    for (const auto &[key, value] : body.members())
        if (!isOneOf(key, {"model", "messages", "input", "system", "instructions", "tools", "stream_options"}))
            addGiven(attributes, "gen_ai.request." + key, value);
    attributes.add("gen_ai.input.messages", toJson(toValue(request.messages)));
    if (!body["tools"].isEmpty())
        attributes.add("gen_ai.tool.definitions", toJson(body["tools"]));
}

void addAnswer(Value &attributes, const Attempt &attempt)
{
    const Answer &answer = attempt.answer;
    addGiven(attributes, "gen_ai.response.model", answer.model);
    // As gen_ai.response.id, an id that `serve` repeats would make the try count as a copy of the recorded call.
    addGiven(attributes, "spanreel.rerun.response_id", answer.id);
    if (!answer.choices.empty())
        attributes.add("gen_ai.output.messages", toJson(toValue(answer.choices)));
    addGiven(attributes, "gen_ai.usage.input_tokens", answer.usage.input);
    addGiven(attributes, "gen_ai.usage.output_tokens", answer.usage.output);
    addGiven(attributes, "gen_ai.usage.cache_read.input_tokens", answer.usage.cacheRead);
    addGiven(attributes, "gen_ai.usage.cache_creation.input_tokens", answer.usage.cacheWrite);
    addGiven(attributes, "gen_ai.usage.reasoning.output_tokens", answer.usage.reasoning);
    if (attempt.firstChunk)
        attributes.add("gen_ai.response.time_to_first_chunk", static_cast<double>(*attempt.firstChunk) / second);
    if (!attempt.error.empty() && attempt.status >= 300)
        attributes.add("error.type", std::to_string(attempt.status));
}

Span spanOf(const RecordedCall &original, const ModelDestination &destination, const Value &body,
            const Attempt &attempt)
{
    Span span;
    span.traceId = {newId(), newId()};
    span.spanId = newId();
    span.name = std::string(trimmed("chat " + body["model"].toString()));
    span.kind = spanKindFromName("client");
    span.start = attempt.start;
    span.end = attempt.start + attempt.duration;
    span.status = attempt.error.empty() ? 0 : statusError;
    span.statusMessage = attempt.error;
    if (original.trace.isValid()) {
        Link &link = span.links.emplace_back();
        link.traceId = original.trace;
        link.spanId = original.outcome.key.span;
    }
    const Host host = hostOf(destination.baseUrl);
    span.attributes =
        Value::object({{"gen_ai.operation.name", "chat"},
                       {"gen_ai.provider.name", destination.api == Api::Anthropic ? "anthropic" : "openai"},
                       {"server.address", host.name},
                       {"server.port", host.port},
                       {"spanreel.rerun.of", toHex(original.outcome.key.span)},
                       {"spanreel.rerun.api", factsOf(destination.api).name}});
    addRequest(span.attributes, body, destination.api);
    addAnswer(span.attributes, attempt);
    return span;
}

bool differs(const RecordedCall &original, const Attempt &attempt, Api api)
{
    const RecordedAnswer &recorded = original.outcome;
    if (recorded.failed || !attempt.error.empty())
        return recorded.failed == attempt.error.empty();
    Messages expected = recorded.answer.choices;
    if (api != Api::OpenAiChat && expected.size() > 1)
        expected.resize(1); // only the chat API has choices
    return !saysTheSame(expected, original.lens.messages(attempt.answer.choices));
}

} // namespace

TryLog::TryLog(std::filesystem::path folder)
    : m_capture(std::make_shared<Capture>(folder.empty() ? newCaptureFolder() : std::move(folder)))
{
}

const std::filesystem::path &TryLog::folder() const
{
    return m_capture->folder();
}

Try TryLog::add(const RecordedCall &original, const ModelDestination &destination, const Value &body,
                Attempt attempt) const
{
    Request request(1);
    request.front().resource.attributes.add("service.name", "spanreel");
    ScopeGroup &group = request.front().scopes.emplace_back();
    group.scope.name = "spanreel.rerun";
    const Span &span = group.spans.emplace_back(spanOf(original, destination, body, attempt));
    m_capture->append(Signal::Traces, Encoding::Json, encodeRequest(request, Signal::Traces, Encoding::Json));
    const std::optional<Facts> facts = summarise(span);
    const bool isDifferent = differs(original, attempt, destination.api);
    return {std::move(attempt), span.spanId, facts ? costOf(*facts, span.start) : std::nullopt, isDifferent};
}

} // namespace spanreel
