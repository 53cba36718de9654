#include "core/base/json.h"
#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/genai/payloads.h"
#include "core/genai/reading.h"
#include "core/genai/shapes.h"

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
        answer.add("index", index);
        answers.push(std::move(answer));
    }
    reading.payload(Side::Output, answers);
}

void keepFirst(std::string &kept, std::string found)
{
    if (kept.empty())
        kept = std::move(found);
}

void readParameters(const FieldSet &fields, Value &parameters)
{
    for (const auto &[value, rule, key, rank] : fields.found(Field::Parameter))
        addOnce(parameters, rule->label.empty() ? key.substr(rule->key.size() - 1) : rule->label, *value);
    for (const Value *json : fields.all(Field::Parameters)) {
        const Value all = unfolded(*json);
        for (const auto &[key, value] : all.members())
            if (!isOneOf(key, {"model", "messages", "tools", "system", "input", "instructions"}))
                addOnce(parameters, key, value);
    }
}

void readMetadata(const FieldSet &fields, Content &content)
{
    readParameters(fields, content.parameters);
    for (const auto &[field, object] :
         {std::pair(Field::About, &content.about), {Field::TokenShare, &content.tokenShares}})
        for (const FieldSet::Found &found : fields.found(field))
            addOnce(*object, found.rule->label, *found.value);
    keepFirst(content.responseModel, essenceOf(fields[Field::ResponseModel]).toString());
    keepFirst(content.responseId, label(fields[Field::ResponseId]));
    keepFirst(content.previousResponse, label(fields[Field::PreviousResponse]));
    keepFirst(content.previousResponse, content.parameters["previous_response_id"].toString());
    keepFirst(content.errorType, fields[Field::ErrorType].toString());
    keepFirst(content.toolCallId, std::string(trimmed(label(fields[Field::ToolCallId]))));
    if (content.firstChunk)
        return;
    if (const auto seconds = fields[Field::FirstChunkSeconds].toDouble())
        content.firstChunk = toNanos(*seconds, second);
    else if (const auto milliseconds = fields[Field::FirstChunkMs].toDouble())
        content.firstChunk = toNanos(*milliseconds, millisecond);
}

void readSide(const FieldSet &fields, Field field, Side side, Reading &reading)
{
    for (const Value *value : fields.all(field))
        reading.payload(side, *value);
}

void readPayloads(const FieldSet &fields, Reading &reading)
{
    const Kind kind = reading.facts.kind;
    if (kind == Kind::Tool) {
        readSide(fields, Field::ToolArguments, Side::Input, reading);
        readSide(fields, Field::ToolResult, Side::Output, reading);
    }
    for (const Value *value : fields.all(Field::Instructions))
        reading.instructions(*value);
    for (const Value *value : fields.all(Field::Tools))
        reading.tools(*value);
    readSide(fields, Field::Input, Side::Input, reading);
    readSide(fields, Field::Output, Side::Output, reading);
    if (kind == Kind::Chat || kind == Kind::Tool) {
        readSide(fields, Field::BareInput, Side::Input, reading);
        readSide(fields, Field::BareOutput, Side::Output, reading);
    }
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

bool anySaysSomething(const Messages &messages)
{
    return std::ranges::any_of(messages, hasContent);
}

Missing missingFrom(const Content &content, const Facts &facts)
{
    const bool hadNothingNew = content.step && content.input.empty() && !content.output.empty();
    if (anySaysSomething(content.input) || hadNothingNew)
        return content.output.empty() && !facts.failed ? Missing::Answer : Missing::Nothing;
    return anySaysSomething(content.output) ? Missing::Input : Missing::Everything;
}

void noteWhatWasDropped(const Span &span, Reading &reading)
{
    reading.content.damaged = reading.content.damaged || span.droppedAttributes > 0 || span.droppedEvents > 0;
    if (span.droppedAttributes > 0)
        reading.notice("The SDK dropped " + counted(span.droppedAttributes, "attribute") +
                       " of this span, so messages may be missing. Raise OTEL_ATTRIBUTE_COUNT_LIMIT.");
    if (span.droppedEvents > 0)
        reading.notice("The SDK dropped " + counted(span.droppedEvents, "event") +
                       " of this span. Raise OTEL_SPAN_EVENT_COUNT_LIMIT.");
}

std::vector<Record> recordsOf(const Source &source)
{
    std::vector<Record> records;
    if (source.span) {
        records.emplace_back(*source.span);
        for (const Event &event : source.span->events)
            if (isPayloadEvent(event.name))
                records.emplace_back(event.name, event.attributes);
    }
    for (const Log &log : source.logs) {
        if (!isMessageEvent(log.name()))
            records.emplace_back(log);
        if (log.name() == detailsEvent)
            records.emplace_back(log.name(), log.body);
    }
    return records;
}

} // namespace

std::string describeMissing(Missing missing, std::string_view captureSwitch)
{
    const std::string advice = captureSwitch.empty() ? "" : " To record it, " + std::string(captureSwitch);
    switch (missing) {
    case Missing::Nothing: return "";
    case Missing::Answer: return "The answer was not recorded." + advice;
    case Missing::Input: return "The input was not recorded." + advice;
    case Missing::Everything: break;
    }
    return advice.empty() ? "This call's messages were not recorded." : "Message content was not recorded." + advice;
}

struct ContentReader::State {
    Reading reading;
    Value finishReasons{};
    std::string reasoning{};
    bool isStoredElsewhere = false;
    const Dialect *author = nullptr;
};

ContentReader::ContentReader(const Facts &facts, HistoryCache *cache) : m_state(new State{{facts, cache}}) {}

ContentReader::~ContentReader() = default;

void ContentReader::add(const Source &source)
{
    Reading &reading = m_state->reading;
    const std::vector<Record> records = recordsOf(source);
    FieldSet fields;
    fields.addScope(source.scope);
    for (const Record &record : records)
        fields.addWithWildcards(record);
    readMetadata(fields, reading.content);
    if (m_state->finishReasons.isEmpty() && !reading.ignoresOutput)
        m_state->finishReasons = finishReasonsOf(fields);
    keepFirst(m_state->reasoning, fields[Field::OutputReasoning].toString());
    m_state->isStoredElsewhere = m_state->isStoredElsewhere || fields.has(Field::Reference);
    m_state->author = m_state->author ? m_state->author : fields.author();

    std::vector<const Dialect *> spoken;
    for (std::size_t index = 0; index < dialects().size(); ++index)
        if (fields.speaks(index))
            spoken.push_back(dialects()[index]);
    reading.textIsQuoted = std::ranges::any_of(spoken, &Dialect::quotesText);
    readPayloads(fields, reading);
    for (const Dialect *dialect : spoken)
        for (const Record &record : dialect->read ? std::span(records) : std::span<const Record>())
            dialect->read(record, reading);
    if (source.span) {
        keepFirst(reading.content.errorMessage, source.span->statusMessage);
        for (const Event &event : source.span->events)
            readEvent(event.name, event.attributes, {}, reading);
        noteWhatWasDropped(*source.span, reading);
    }
    for (const Log &log : source.logs)
        readEvent(log.name(), log.attributes, log.body, reading);
    reading.endRecord();
}

bool ContentReader::wantsMore() const
{
    const Reading &reading = m_state->reading;
    const bool lacksCause = reading.facts.failed && reading.content.errorMessage.empty();
    const bool lacksId = reading.facts.kind == Kind::Tool && reading.content.toolCallId.empty();
    return !reading.knows(Side::Input) || !reading.knows(Side::Output) || lacksCause || lacksId;
}

void ContentReader::addWrapper(const Source &source, bool hasFailed)
{
    Reading &reading = m_state->reading;
    const bool isLostAttempt = reading.facts.kind != Kind::Tool && reading.facts.failed && !hasFailed;
    reading.ignoresInput = reading.knows(Side::Input);
    reading.ignoresOutput = reading.knows(Side::Output) || isLostAttempt;
    add(source);
}

Content ContentReader::finish()
{
    Reading &reading = m_state->reading;
    reading.hints.finishReasons = m_state->finishReasons.items().size();
    reading.hints.choicesAsked =
        static_cast<std::size_t>(tokenCount(reading.content.parameters.first({"choice.count", "n"})).value_or(0));
    Content content = reading.finish();
    addReasoning(m_state->reasoning, content.output);
    applyFinishReasons(m_state->finishReasons, content);
    // A retriever's query may have been recorded as its input.
    std::ranges::stable_partition(content.cards,
                                  [](const Part &card) { return isOneOf(card.name, {"Query", "Input"}); });
    if (reading.facts.kind == Kind::Chat && !m_state->isStoredElsewhere)
        content.missing = missingFrom(content, reading.facts);
    const Dialect &author = m_state->author ? *m_state->author : *dialects().front();
    content.captureSwitch = author.captureSwitch;
    content.answerSwitch = author.answerSwitch;
    return content;
}

} // namespace spanreel
