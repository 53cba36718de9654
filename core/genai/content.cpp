#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/genai/reading.h"
#include "core/genai/shapes.h"
#include "core/otlp/json.h"

#include <algorithm>

namespace spanreel {
namespace {

/// An answer that is spread over attributes for its text, reasoning and tool calls.
void readSplitAnswer(const FieldSet &fields, Reading &reading)
{
    const Value &recorded = fields[fields.has(Field::OutputTexts) ? Field::OutputTexts : Field::OutputText];
    Value texts = fields.has(Field::OutputTexts) ? unfolded(recorded) : Value();
    // Any JSON but a list of strings is what the model said.
    if (!texts.isArray() || !std::ranges::all_of(texts.items(), &Value::isString))
        texts = Value::array({recorded.toString()});
    Value answers;
    for (std::size_t index = 0; index < std::max<std::size_t>(1, texts.items().size()); ++index) {
        Value answer = Value::object({{"role", "assistant"}, {"content", texts.at(index)}});
        if (index == 0) {
            if (fields.has(Field::OutputFiles))
                answer.slot("content") =
                    Value::array({texts.at(0), reading.salvaged(fields[Field::OutputFiles], "list of files")});
            answer.add("reasoning", fields[Field::OutputReasoning]);
            answer.add("tool_calls", reading.salvaged(fields[Field::OutputToolCalls], "list of tool calls"));
        }
        answers.push(std::move(answer));
    }
    reading.payload(Side::Output, answers);
}

void readParameters(const Record &record, Value &parameters)
{
    for (const auto &[key, value] : record.attributes.members())
        for (const std::string_view prefix :
             {"gen_ai.request.", "gen_ai.openai.request.", "openai.request.", "ai.settings."})
            if (key.starts_with(prefix) &&
                !isOneOf(key.substr(prefix.size()), {"model", "messages", "available_tools"}))
                parameters.slot(key.substr(prefix.size())) = value;
    for (const std::string_view name :
         {"temperature", "top_p", "top_k", "seed", "frequency_penalty", "presence_penalty", "streaming"})
        if (const Value &alias = record["ai." + std::string(name)]; !alias.isNull() && !parameters.has(name))
            parameters.add(name, alias);
    if (const Value &type = record["gen_ai.output.type"]; !type.isNull())
        parameters.slot("output type") = type;
}

void readPayloads(const FieldSet &fields, Reading &reading)
{
    Content &content = reading.content;
    content.toolCallId = trimmed(fields[Field::ToolCallId].toString());
    if (reading.facts.kind == Kind::Tool) {
        reading.payload(Side::Input, fields[Field::ToolArguments]);
        reading.payload(Side::Output, fields[Field::ToolResult]);
    }
    for (const Value *value : fields.all(Field::Instructions))
        reading.instructions(*value);
    for (const Value *value : fields.all(Field::Tools))
        reading.tools(*value);
    for (const Value *value : fields.all(Field::Input))
        reading.payload(Side::Input, *value);
    for (const Value *value : fields.all(Field::Output))
        reading.payload(Side::Output, *value);
    const auto has = [&fields](Field field) { return fields.has(field); };
    if (std::ranges::any_of(
            std::array{Field::OutputText, Field::OutputTexts, Field::OutputFiles, Field::OutputToolCalls}, has) ||
        (has(Field::OutputReasoning) && !has(Field::Output)))
        readSplitAnswer(fields, reading);
    if (fields.has(Field::Query))
        reading.card("Query", "", fields[Field::Query]);
    for (const Value *value : fields.all(Field::Documents))
        reading.documents(reading.salvaged(*value, "list of documents"));
    for (const Value &text : fields[Field::EmbeddingInput].items())
        reading.card("Embedded text", "", essenceOf(text));
    for (const Value *reference : fields.all(Field::Reference))
        reading.card("External content", "stored elsewhere, and not loaded", *reference);
}

void readMetadata(const FieldSet &fields, Content &content)
{
    for (const Value *json : fields.all(Field::Parameters)) {
        const Value parameters = unfolded(*json);
        for (const auto &[key, value] : parameters.members())
            if (!value.isEmpty() && !content.parameters.has(key) &&
                !isOneOf(key, {"model", "messages", "tools", "system", "input", "instructions"}))
                content.parameters.add(key, value);
    }
    content.responseModel = essenceOf(fields[Field::ResponseModel]).toString();
    content.errorType = fields[Field::ErrorType].toString();
    content.continuesResponse = fields.has(Field::PreviousResponse) || content.parameters.has("previous_response_id");
    if (const auto seconds = fields[Field::FirstChunkSeconds].toDouble())
        content.firstChunk = toNanos(*seconds, second);
    else if (const auto milliseconds = fields[Field::FirstChunkMs].toDouble())
        content.firstChunk = toNanos(*milliseconds, millisecond);
}

void readEvent(std::string_view name, const Value &attributes, const Value &body, Reading &reading)
{
    Content &content = reading.content;
    if (isMessageEvent(name)) {
        reading.messageEvent(name, body.isEmpty() ? attributes : body);
    } else if (name == "exception" || name == exceptionEvent) {
        if (content.errorType.empty())
            content.errorType = attributes["exception.type"].toString();
        if (content.errorMessage.empty())
            content.errorMessage = attributes["exception.message"].toString();
    } else if (name == evaluationEvent) {
        const std::string verdict = attributes["gen_ai.evaluation.score.label"].toString() + " " +
                                    attributes["gen_ai.evaluation.score.value"].toString();
        reading.card("Evaluation: " + attributes["gen_ai.evaluation.name"].toString(), std::string(trimmed(verdict)),
                     attributes.first({"gen_ai.evaluation.explanation", "error.type"}));
    }
}

/// Reasoning that is recorded apart from the answer's other parts.
void addReasoning(std::string_view reasoning, Messages &output)
{
    if (reasoning.empty() || output.empty() ||
        std::ranges::count(output[0]->parts, PartType::Reasoning, &Part::type) > 0)
        return;
    Message answer = *output[0];
    answer.parts.insert(answer.parts.begin(), {.type = PartType::Reasoning, .content = std::string(reasoning)});
    output[0] = share(std::move(answer));
}

/// One for all choices, or a list. Formats without lists join it with commas.
Value finishReasonsOf(const FieldSet &fields)
{
    Value reasons = unfolded(fields[Field::FinishReason]);
    if (!contains(reasons.text(), ","))
        return reasons;
    Value list;
    for (std::string_view rest = reasons.text(); !rest.empty();) {
        const std::string_view reason = rest.substr(0, rest.find(','));
        list.push(trimmed(reason));
        rest.remove_prefix(std::min(reason.size() + 1, rest.size()));
    }
    return list;
}

void applyFinishReasons(const Value &reasons, Content &content)
{
    for (std::size_t index = 0; index < content.output.size(); ++index) {
        const Value &reason = reasons.isArray() ? reasons.at(index) : reasons;
        if (content.output[index]->finishReason.empty() && !reason.isEmpty()) {
            Message finished = *content.output[index];
            finished.finishReason = normalFinishReason(reason.text());
            content.output[index] = share(std::move(finished));
        }
    }
    content.finishReason = content.output.empty()
                               ? normalFinishReason((reasons.isArray() ? reasons.at(0) : reasons).text())
                               : content.output.front()->finishReason;
    // With capture off, a choice is only its finish reason.
    for (Messages *side : {&content.input, &content.output})
        std::erase_if(*side, [](const MessagePtr &message) { return message->parts.empty(); });
}

bool saysSomething(const Messages &messages)
{
    return std::ranges::any_of(messages, [](const MessagePtr &message) {
        return std::ranges::any_of(message->parts, [](const Part &part) {
            return (!part.content.empty() && !isPlaceholder(part.content)) || !part.data.isNull();
        });
    });
}

void explainMissingContent(const Facts &facts, const FieldSet &fields, Content &content)
{
    if (facts.kind != Kind::Chat || fields.has(Field::Reference))
        return;
    if (saysSomething(content.input)) {
        if (content.output.empty() && !facts.failed)
            content.notices.emplace_back("The answer was not recorded.");
        return;
    }
    if (saysSomething(content.output)) {
        content.notices.emplace_back("The input was not recorded.");
        return;
    }
    std::string_view how = dialects().front()->captureSwitch;
    for (std::size_t index = 0; index < dialects().size(); ++index)
        if (fields.speaks(index) && !dialects()[index]->captureSwitch.empty())
            how = dialects()[index]->captureSwitch;
    content.notices.push_back("Message content was not recorded. To record it, " + std::string(how));
}

} // namespace

Content readContent(const Facts &facts, const Span *span, const std::vector<Log> &logs, HistoryCache *cache)
{
    Reading reading(facts, cache);
    std::vector<Record> records;
    std::uint32_t dropped = 0;
    if (span) {
        records.push_back({span->name, span->attributes});
        reading.content.errorMessage = span->statusMessage;
        dropped = span->droppedAttributes;
        for (const Event &event : span->events)
            if (isPayloadEvent(event.name))
                records.push_back({event.name, event.attributes});
    }
    for (const Log &log : logs) {
        if (!span || isPayloadEvent(log.name()))
            records.push_back({qualifiedName(log), log.attributes, true});
        if (log.name() == detailsEvent)
            records.push_back({log.name(), log.body, true});
    }
    FieldSet fields;
    for (const Record &record : records) {
        fields.add(record);
        readParameters(record, reading.content.parameters);
    }
    readMetadata(fields, reading.content);
    const Value finishReasons = finishReasonsOf(fields);
    reading.choices = finishReasons.items().size();
    for (std::size_t index = 0; index < dialects().size(); ++index)
        reading.textIsQuoted = reading.textIsQuoted || (fields.speaks(index) && dialects()[index]->quotesText);
    readPayloads(fields, reading);
    for (std::size_t index = 0; index < dialects().size(); ++index)
        if (fields.speaks(index) && dialects()[index]->read)
            for (const Record &record : records)
                dialects()[index]->read(record, reading);
    if (span)
        for (const Event &event : span->events)
            readEvent(event.name, event.attributes, {}, reading);
    for (const Log &log : logs)
        readEvent(log.name(), log.attributes, log.body, reading);
    if (dropped > 0) {
        reading.content.damaged = true;
        reading.notice("The SDK dropped " + counted(dropped, "attribute") +
                       " of this span, so messages may be missing. Raise OTEL_ATTRIBUTE_COUNT_LIMIT.");
    }
    if (span && span->droppedEvents > 0) {
        reading.content.damaged = true;
        reading.notice("The SDK dropped " + counted(span->droppedEvents, "event") +
                       " of this span. Raise OTEL_SPAN_EVENT_COUNT_LIMIT.");
    }
    Content content = reading.finish();
    addReasoning(fields[Field::OutputReasoning].text(), content.output);
    applyFinishReasons(finishReasons, content);
    explainMissingContent(facts, fields, content);
    return content;
}

} // namespace spanreel
