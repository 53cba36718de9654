#include "core/base/json.h"
#include "core/base/text.h"
#include "core/genai/event_names.h"
#include "core/genai/summarising.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

namespace spanreel {
namespace {

constexpr int schemeShift = 52;

constexpr auto renamedProviders = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"vertex_ai", "gcp.vertex_ai"},
    {"gemini", "gcp.gemini"},
    {"az.ai.inference", "azure.ai.inference"},
    {"az.ai.openai", "azure.ai.openai"},
    {"xai", "x_ai"},
    {"_other", ""},
    {"bedrock", "aws.bedrock"},
    {"openai.chat", "openai"},
    {"openai.responses", "openai"},
    {"openai.embedding", "openai"},
    {"anthropic.messages", "anthropic"},
});

std::string providerName(const Value &value)
{
    std::string name = asciiLower(label(value));
    const auto *renamed =
        std::ranges::find_if(renamedProviders, [&name](const auto &pair) { return pair.first == name; });
    return renamed == renamedProviders.end() ? name : std::string(renamed->second);
}

std::string conversationIn(const FieldSet &fields)
{
    return label(fields[fields.has(Field::Conversation) ? Field::Conversation : Field::Session]);
}

/// Frameworks stop for a person, or jump to another node, by raising one of these.
bool isPause(std::string_view error)
{
    const std::string_view qualified = error.substr(0, error.find_first_of(":( \n"));
    return isOneOf(qualified.substr(qualified.rfind('.') + 1),
                   {"ApprovalRequired", "CallDeferred", "GraphInterrupt", "NodeInterrupt", "ParentCommand",
                    "WaitingForEvent", "InterruptException"});
}

bool hasPaused(const Span &span)
{
    const Record record(span);
    return isPause(span.statusMessage) || isPause(record["error.type"].text()) ||
           isPause(record.event("exception")["exception.type"].text());
}

void readNames(const FieldSet &fields, Facts &facts)
{
    facts.operation = label(fields[Field::Operation]);
    facts.provider = providerName(fields[Field::Provider]);
    facts.model = label(fields[fields.has(Field::Model) ? Field::Model : Field::ResponseModel]);
    facts.conversation = conversationIn(fields);
    if (fields.has(Field::PreviousResponse))
        facts.previousResponse = IdTag(label(fields[Field::PreviousResponse]));
}

/// What depends on the kind, where the dialect's `refine` has not said it.
void readByKind(const Record &record, const FieldSet &fields, Facts &facts)
{
    const bool isTool = facts.kind == Kind::Tool;
    if (const Field id = isTool ? Field::ToolCallId : Field::ResponseId; !facts.id && fields.has(id))
        facts.id = IdTag(label(fields[id]));
    if (facts.subject.empty())
        facts.subject = label(fields[isTool ? Field::ToolName : Field::AgentName]);
    if (facts.isWorkflow && fields.has(Field::WorkflowName))
        facts.subject = label(fields[Field::WorkflowName]);
    if (facts.subject.empty() && (isTool || facts.kind == Kind::Agent || facts.isWorkflow))
        facts.subject = subjectInName(record.name);
    if (const std::string answered = label(fields[Field::ResponseModel]);
        answered != facts.model && isModelKind(facts.kind))
        facts.responseModel = answered;
    if (facts.operation.empty() && isModelKind(facts.kind))
        facts.operation = kindName(facts.kind);
}

bool hasContent(const FieldSet &fields, Kind kind)
{
    return fields.has(Field::Input) || fields.has(Field::Output) || fields.has(Field::Mark) ||
           (kind == Kind::Chat && (fields.has(Field::BareInput) || fields.has(Field::BareOutput)));
}

std::optional<Facts> summariseFields(const Record &record, const FieldSet &fields)
{
    if (fields.isEmpty())
        return std::nullopt;
    Facts facts;
    readNames(fields, facts);
    facts.cost = readCost(fields);
    readTokens(fields, facts);
    classify(record, fields, facts);
    for (std::size_t index = 0; index < dialects().size(); ++index)
        if (fields.speaks(index) && dialects()[index]->refine)
            dialects()[index]->refine(record, facts);
    recoverFromPayloads(fields, facts);
    includeDetails(fields, facts);
    if (facts == Facts())
        return std::nullopt;
    facts.speaks = facts.speaks || hasContent(fields, facts.kind);
    readByKind(record, fields, facts);
    return facts;
}

/// Counts that have the cache or the reasoning added are fuller than the same counts without.
bool isFuller(const Usage &other, const Usage &own)
{
    if (!own.isRecorded() || !other.isRecorded())
        return other.isRecorded();
    const std::int64_t moreInput = other.input.value_or(0) - own.input.value_or(0);
    const std::int64_t moreOutput = other.output.value_or(0) - own.output.value_or(0);
    const bool sameInput = moreInput == 0 || moreInput == other.cached() || !own.input;
    const bool sameOutput = moreOutput == 0 || moreOutput == other.reasoning || !own.output;
    const auto details = [](const Usage &usage) {
        return std::tuple(usage.total(), usage.cached() + usage.reasoning.value_or(0),
                          static_cast<bool>(usage.cacheRead));
    };
    return sameInput && sameOutput && details(other) > details(own);
}

/// For the logs that the conventions name.
RecordRole roleOfEvent(std::string_view name, const FieldSet &fields, const Facts &facts)
{
    if (name == evaluationEvent)
        return RecordRole::Supplement;
    if (name != detailsEvent)
        return RecordRole::Detail;
    const bool hasOutcome = facts.usage.isRecorded() || fields.has(Field::Output) || fields.has(Field::ErrorType);
    return hasOutcome ? RecordRole::Whole : RecordRole::Request;
}

} // namespace

IdTag::IdTag(std::string_view id)
{
    id = trimmed(id);
    if (id.empty())
        return;
    const std::string_view letters(id.begin(), std::ranges::find_if_not(id, isAsciiLetter));
    const bool hasScheme = letters.size() < id.size() && contains("-_", id.substr(letters.size(), 1));
    const std::uint64_t scheme = hashBytes(hasScheme ? letters : "") >> schemeShift;
    m_bits = scheme << schemeShift | hashBytes(id) >> (64 - schemeShift) | 1;
}

bool IdTag::conflictsWith(IdTag other) const
{
    return *this && other && m_bits != other.m_bits && m_bits >> schemeShift == other.m_bits >> schemeShift;
}

std::string label(const Value &value)
{
    if (value.text().starts_with('"'))
        if (const auto parsed = parseJson(value.text()))
            return parsed->toString();
    return value.toString();
}

bool hasFailed(const Span &span)
{
    return (span.status == statusError || !span.attributes["error.type"].isEmpty()) && !hasPaused(span);
}

Nanos timeOf(const Log &log)
{
    // Codex leaves the record's own time empty.
    return log.time != 0 ? log.time : parseIsoTime(Record(log)["event.timestamp"].text()).value_or(log.observedTime);
}

bool wasAnsweredByAnother(const Facts &facts)
{
    std::string_view shorter = facts.model.text();
    std::string_view longer = facts.responseModel.text();
    if (shorter.empty() || longer.empty())
        return false;
    if (shorter.size() > longer.size())
        std::swap(shorter, longer);
    const std::size_t at = longer.find(shorter);
    if (at == std::string_view::npos)
        return true;
    const std::string_view added = longer.substr(at + shorter.size());
    const auto isOfWord = [](char c) { return isAsciiLetter(c) && c != 'v'; };
    return !added.ends_with("latest") && std::ranges::any_of(added, isOfWord); // "-mini", but not "-20250514-v1:0"
}

bool needsPayloads(const Facts &facts, const Span &span, std::string_view raw)
{
    if (facts.kind != Kind::Chat || !facts.speaks)
        return false;
    if (facts.model.empty() || (!facts.usage.isRecorded() && contains(raw, "usage")))
        return true;
    // Only these may hold a raw response. Looking through every call's bytes would slow all loading.
    const auto holdsResponse = [](const Value::Member &member) {
        return isOneOf(member.key, {"output.value", "mlflow.spanOutputs", "langfuse.observation.output",
                                    "lmnr.span.output", "traceloop.entity.output"});
    };
    const bool hasResponse = std::ranges::any_of(span.attributes.members(), holdsResponse);
    if (!facts.usage.cacheRead && hasResponse && countsCachedTokens(raw))
        return true;
    return mayHaveDearerTokens(facts) &&
           (contains(raw, "ephemeral_1h") || contains(raw, "_details") || contains(raw, "Details"));
}

std::optional<Facts> summarise(const Span &span)
{
    if (span.attributes.isNull() && span.events.empty() && !namesDialect(span.name))
        return std::nullopt; // most spans, once the index has skipped what it does not know
    const Record record(span);
    FieldSet fields;
    fields.add(record);
    bool threw = false;
    bool spoke = false;
    for (const Event &event : span.events) {
        threw = threw || event.name == "exception";
        spoke = spoke || isMessageEvent(event.name);
        if (isPayloadEvent(event.name))
            fields.add({event.name, event.attributes});
    }
    auto facts = summariseFields(record, fields);
    if (!facts && !spoke)
        return facts;
    if (!facts)
        facts.emplace();
    facts->speaks = facts->speaks || spoke;
    if (facts->kind == Kind::Other && spoke)
        facts->kind = Kind::Chat;
    // Some emitters record the exception and leave the status alone. A call that has usage got its answer.
    const bool isAction = isModelKind(facts->kind) || (facts->kind == Kind::Tool && span.status != statusOk);
    facts->paused = (threw || span.status == statusError || fields.has(Field::ErrorType)) && hasPaused(span);
    facts->failed =
        !facts->paused && (facts->failed || hasFailed(span) || (threw && isAction && !facts->usage.isRecorded()));
    if (!span.links.empty() && span.links.front().traceId != span.traceId)
        facts->linkedTrace = IdTag(toHex(span.links.front().traceId));
    return facts;
}

std::optional<Facts> summarise(const Log &log)
{
    const Record record(log);
    const std::string_view name = record.name;
    FieldSet fields;
    fields.add(record);
    if (name == detailsEvent)
        fields.add({name, log.body});
    auto facts = summariseFields(record, fields);
    if (isMessageEvent(name) || isPayloadEvent(name) || name == exceptionEvent || name == evaluationEvent) {
        if (!facts)
            facts.emplace();
        facts->speaks = facts->speaks || isMessageEvent(name);
        facts->role = roleOfEvent(name, fields, *facts);
        facts->mayNameOwnSpan = true;
        facts->id = IdTag(label(fields[Field::ResponseId]));
        if (name == evaluationEvent)
            facts->kind = Kind::Step;
        else if (facts->kind == Kind::Other || facts->operation.empty() || name != detailsEvent)
            facts->kind = Kind::Chat;
        facts->failed = name == exceptionEvent || (fields.has(Field::ErrorType) && name != evaluationEvent);
    } else if (facts && facts->role == RecordRole::None) {
        Facts session; // an ordinary log may mention a model; only its session matters
        session.conversation = facts->conversation;
        return session.conversation.empty() ? std::nullopt : std::optional(session);
    }
    return facts;
}

void applyEmitter(Facts &facts, const Scope &scope)
{
    const auto meansUnknown = [&scope](const Dialect *dialect) {
        return dialect->zeroCostIsUnknown && contains(scope.name, dialect->scope);
    };
    if (facts.cost && *facts.cost == 0 && std::ranges::any_of(dialects(), meansUnknown))
        facts.cost = {};
    if (!facts.usage.cacheRead && !facts.usage.cacheWrite)
        return;
    for (const Dialect *dialect : dialects())
        if (dialect->excludesCache && dialect->excludesCache(scope.name, facts))
            addCacheToInput(facts);
}

void complete(Facts &facts, const Facts &other)
{
    if (facts.kind == Kind::Other)
        facts.kind = other.kind;
    if (isFuller(other.usage, facts.usage)) {
        const Usage own = std::exchange(facts.usage, other.usage);
        for (const auto detail : {&Usage::cacheRead, &Usage::cacheWrite, &Usage::reasoning})
            facts.usage.*detail = std::max(facts.usage.*detail, own.*detail);
    }
    facts.speaks = facts.speaks || other.speaks;
    facts.billing.fillFrom(other.billing);
    if (!facts.cost)
        facts.cost = other.cost;
    for (const auto tag : {&Facts::id, &Facts::requestId, &Facts::previousResponse})
        if (!(facts.*tag))
            facts.*tag = other.*tag;
    for (const auto name : {&Facts::operation, &Facts::provider, &Facts::model, &Facts::responseModel})
        if ((facts.*name).empty())
            facts.*name = other.*name;
    if (facts.subject.empty() && facts.kind == Kind::Chat && other.kind == Kind::Chat)
        facts.subject = other.subject;
    if (facts.conversation.empty())
        facts.conversation = other.conversation;
}

std::string conversationOf(const Resource &resource)
{
    FieldSet fields;
    fields.add({"", resource.attributes});
    return conversationIn(fields);
}

std::string userOf(const Value &attributes)
{
    FieldSet fields;
    fields.add({"", attributes});
    return label(fields[Field::User]);
}

} // namespace spanreel
