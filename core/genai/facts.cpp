#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace spanreel {
namespace {

constexpr std::array<std::string_view, 8> kindNames{"other", "chat",      "embeddings", "tool",
                                                    "agent", "retrieval", "step",       "message"};

constexpr auto operations = std::to_array<KindRule>({
    {"chat", Kind::Chat},
    {"generate_content", Kind::Chat},
    {"text_completion", Kind::Chat},
    {"completion", Kind::Chat},
    {"acompletion", Kind::Chat},
    {"chat.completions", Kind::Chat},
    {"call_llm", Kind::Chat},
    {"llm_call", Kind::Chat},
    {"responses", Kind::Chat},
    {"embeddings", Kind::Embeddings},
    {"embedding", Kind::Embeddings},
    {"aembedding", Kind::Embeddings},
    {"execute_tool", Kind::Tool},
    {"tool_call", Kind::Tool},
    {"invoke_agent", Kind::Agent},
    {"agent_call", Kind::Agent},
    {"retrieval", Kind::Retrieval},
    {"search_memory", Kind::Retrieval},
    {"rerank", Kind::Retrieval},
    {"create_agent", Kind::Step},
    {"invoke_workflow", Kind::Step},
    {"orchestrate_tools", Kind::Step},
    {"plan", Kind::Step},
    {"fetch_response", Kind::Step},
    {"agent_step", Kind::Step},
    {"chain", Kind::Step},
    {"execute_event_loop_cycle", Kind::Step},
    {"handoff", Kind::Step},
});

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

std::optional<Kind> kindOfOperation(std::string_view operation)
{
    const auto *found = std::ranges::find(operations, operation, &KindRule::value);
    return found == operations.end() ? std::nullopt : std::optional(found->kind);
}

/// A name or id, also when it was recorded as a JSON string.
std::string label(const Value &value)
{
    if (value.text().starts_with('"'))
        if (const auto parsed = parseJson(value.text()))
            return parsed->toString();
    return value.toString();
}

std::string providerName(const Value &value)
{
    std::string name = asciiLower(label(value));
    const auto *renamed =
        std::ranges::find_if(renamedProviders, [&name](const auto &pair) { return pair.first == name; });
    return renamed == renamedProviders.end() ? name : std::string(renamed->second);
}

Kind inferKind(const Record &record, const FieldSet &fields, const Facts &facts)
{
    if (const auto kind = fields.kind())
        return *kind;
    if (const auto kind = kindOfOperation(facts.operation))
        return *kind;
    const bool looksLikeCall = !facts.model.empty() && (facts.usage.isRecorded() || fields.has(Field::Input));
    if (!facts.operation.empty())
        return looksLikeCall ? Kind::Chat : Kind::Step;
    if (!looksLikeCall && fields.has(Field::ToolName))
        return Kind::Tool;
    const bool mentionsGenAi = !facts.model.empty() || !facts.provider.empty() || fields.has(Field::AgentName);
    if (const auto kind = kindOfOperation(record.name.substr(0, record.name.find(' '))); kind && mentionsGenAi)
        return *kind;
    if (facts.model.empty() && facts.provider.empty() && fields.has(Field::Kind))
        return Kind::Step; // its emitter names its model calls, and named this one otherwise
    if (!facts.model.empty() ||
        (fields.has(Field::Input) && fields.has(Field::Output) && !fields.has(Field::AgentName)) ||
        (!facts.provider.empty() && fields.has(Field::Input)))
        return Kind::Chat;
    return fields.has(Field::AgentName) && (fields.has(Field::Input) || facts.usage.isRecorded()) ? Kind::Agent
                                                                                                  : Kind::Other;
}

void readTokens(const FieldSet &fields, Facts &facts)
{
    Usage &usage = facts.usage;
    usage = {tokenCount(fields[Field::InputTokens]), tokenCount(fields[Field::OutputTokens]),
             tokenCount(fields[Field::CacheRead]), tokenCount(fields[Field::CacheWrite]),
             tokenCount(fields[Field::ReasoningTokens])};
    if (fields.has(Field::UsageJson)) {
        for (const Value *json : fields.all(Field::UsageJson)) {
            bool cacheAdded = false;
            const Usage fuller = readUsage(*json, &cacheAdded);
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

/// Nothing says whether details were counted in; but one larger than its whole, or a total above the sum, proves it.
void includeDetails(const FieldSet &fields, Facts &facts)
{
    Usage &usage = facts.usage;
    const std::int64_t cache = usage.cacheRead.value_or(0) + usage.cacheWrite.value_or(0);
    const std::int64_t reasoning = usage.reasoning.value_or(0);
    const std::int64_t unexplained = tokenCount(fields[Field::TotalTokens]).value_or(0) - usage.total();
    const bool lacksBoth = unexplained == cache + reasoning;
    if (cache > 0 && (cache > usage.input.value_or(cache) || unexplained == cache || lacksBoth))
        addCacheToInput(facts);
    if (usage.output && reasoning > 0 && (reasoning > *usage.output || unexplained == reasoning || lacksBoth))
        *usage.output += reasoning;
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

/// Where an emitter only dumps the provider's request and response, they are what names the model and the tokens.
void recoverFromPayloads(const FieldSet &fields, Facts &facts)
{
    if (facts.kind != Kind::Chat || (facts.usage.isRecorded() && !facts.model.empty()))
        return;
    for (const Field side : {Field::Input, Field::Output}) {
        if (side == Field::Input && !facts.model.empty())
            continue; // a request has no usage, and may be long
        for (const Value *payload : fields.all(side)) {
            if (!trimmed(payload->text()).starts_with('{'))
                continue;
            const Value json = unfolded(*payload);
            // A structured answer may have such keys too.
            if (json.first({"messages", "contents", "input", "choices", "candidates", "generations", "output", "role"})
                    .isNull())
                continue;
            if (facts.model.empty())
                facts.model = json["model"].text();
            if (const Value &usage = json.first({"usage", "usage_metadata", "usageMetadata", "llm_output"});
                side == Field::Output && usage.isObject() && !facts.usage.isRecorded())
                facts.usage = readUsage(usage, &facts.cacheAdded);
        }
    }
}

std::optional<Facts> summariseFields(const Record &record, const FieldSet &fields)
{
    if (fields.isEmpty())
        return std::nullopt;
    Facts facts;
    facts.operation = label(fields[Field::Operation]);
    facts.provider = providerName(fields[Field::Provider]);
    facts.model = label(fields[fields.has(Field::Model) ? Field::Model : Field::ResponseModel]);
    facts.conversation = label(fields[fields.has(Field::Conversation) ? Field::Conversation : Field::Session]);
    facts.cost = readCost(fields);
    readTokens(fields, facts);
    facts.kind = inferKind(record, fields, facts);
    facts.subject = label(fields[facts.kind == Kind::Tool ? Field::ToolName : Field::AgentName]);
    for (std::size_t index = 0; index < dialects().size(); ++index)
        if (fields.speaks(index) && dialects()[index]->refine)
            dialects()[index]->refine(record, facts);
    recoverFromPayloads(fields, facts);
    if (std::string answered = label(fields[Field::ResponseModel]); answered != facts.model && isModelKind(facts.kind))
        facts.responseModel = std::move(answered);
    includeDetails(fields, facts);
    if (facts == Facts())
        return std::nullopt;
    facts.speaks = facts.speaks || fields.has(Field::Input) || fields.has(Field::Output) || fields.has(Field::Mark);
    if (facts.subject.empty() && (facts.kind == Kind::Tool || facts.kind == Kind::Agent)) {
        const std::size_t space = record.name.find(' ');
        const bool named = space != std::string_view::npos && kindOfOperation(record.name.substr(0, space));
        facts.subject = record.name.substr(named ? space + 1 : 0);
    }
    if (facts.operation.empty() && isModelKind(facts.kind))
        facts.operation = kindName(facts.kind);
    return facts;
}

} // namespace

std::string_view kindName(Kind kind)
{
    return kindNames[static_cast<std::size_t>(kind)];
}

bool hasFailed(const Span &span)
{
    return span.status == statusError || !span.attributes["error.type"].isEmpty();
}

bool needsPayloads(const Facts &facts, std::string_view raw)
{
    return facts.kind == Kind::Chat && facts.speaks &&
           (facts.model.empty() || (!facts.usage.isRecorded() && contains(raw, "usage")));
}

std::optional<Facts> summarise(const Span &span)
{
    const Record record{span.name, span.attributes};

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
    if (!facts && spoke)
        facts.emplace();
    if (facts) {
        facts->speaks = facts->speaks || spoke;
        if (facts->kind == Kind::Other && spoke)
            facts->kind = Kind::Chat;
        // Some emitters record the exception and leave the status alone. A call that has usage got its answer.
        const bool isAction = isModelKind(facts->kind) || (facts->kind == Kind::Tool && span.status != statusOk);
        facts->failed = facts->failed || hasFailed(span) || (threw && isAction && !facts->usage.isRecorded());
    }
    return facts;
}

std::optional<Facts> summarise(const Log &log)
{
    const std::string_view name = qualifiedName(log);
    const Record record{name, log.attributes, true};
    FieldSet fields;
    fields.add(record);
    if (name == detailsEvent)
        fields.add({name, log.body, true});
    auto facts = summariseFields(record, fields);
    if (isMessageEvent(name) || isPayloadEvent(name) || name == exceptionEvent) {
        if (!facts)
            facts.emplace();
        facts->speaks = facts->speaks || isMessageEvent(name);
        facts->logRole = name == detailsEvent ? LogRole::WholeCall : LogRole::Detail;
        facts->kind = facts->kind == Kind::Other || name != detailsEvent ? Kind::Chat : facts->kind;
        facts->failed = name == exceptionEvent || fields.has(Field::ErrorType);
    } else if (facts && facts->logRole == LogRole::None) {
        Facts session; // an ordinary log may mention a model; only its session matters
        session.conversation = facts->conversation;
        return session.conversation.empty() ? std::nullopt : std::optional(session);
    }
    return facts;
}

void applyEmitter(Facts &facts, const Scope &scope)
{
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
    // The same counts with their details are the fuller record, also where only that one has the reasoning added.
    const Usage &own = facts.usage;
    const std::int64_t more = other.usage.total() - own.total();
    if (!own.isRecorded() || (!own.cacheRead && !own.cacheWrite && !own.reasoning && own.input &&
                              own.input == other.usage.input && (more == 0 || more == other.usage.reasoning)))
        facts.usage = other.usage;
    facts.speaks = facts.speaks || other.speaks;
    if (!facts.cost)
        facts.cost = other.cost;
    for (const auto field :
         {&Facts::operation, &Facts::provider, &Facts::model, &Facts::responseModel, &Facts::conversation})
        if ((facts.*field).empty())
            facts.*field = other.*field;
}

std::string conversationOf(const Resource &resource)
{
    FieldSet fields;
    fields.add({"", resource.attributes});
    return label(fields[fields.has(Field::Conversation) ? Field::Conversation : Field::Session]);
}

} // namespace spanreel
