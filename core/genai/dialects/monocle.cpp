#include "core/base/json.h"
#include "core/genai/dialect.h"
#include "core/genai/reading.h"
#include "core/genai/shapes.h"

#include <algorithm>
#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto monocleRules = std::to_array<Rule>({
    {"monocle_apptrace.version", Field::Hint},
    {"monocle_apptrace.version", Field::Sign},
    {"span.type", Field::Label},
    {"entity.1.name", Field::Label},
    {"entity.1.type", Field::Label},
    {"entity.2.name", Field::Label},
    {"prompt_tokens", Field::Label},
    {"completion_tokens", Field::Label},
    {"input_tokens", Field::Label},
    {"output_tokens", Field::Label},
    {"finish_reason", Field::Label},
    {"scope.agentic.session", Field::Session},
    {"input", Field::OwnMessages},
    {"response", Field::OwnMessages},
});

constexpr auto spanTypes = std::to_array<KindRule>({
    {"inference", Kind::Chat},
    {"inference.framework", Kind::Chat},
    {"embedding", Kind::Embeddings},
    {"retrieval", Kind::Retrieval},
    {"agentic.tool.invocation", Kind::Tool},
    {"agentic.mcp.invocation", Kind::Tool},
    {"agentic.invocation", Kind::Agent},
});

void refineMonocle(const Record &record, Facts &facts)
{
    if (!record.has("monocle_apptrace.version"))
        return;
    const auto type = std::ranges::find(spanTypes, record["span.type"].text(), &KindRule::value);
    facts.kind = type == spanTypes.end() ? Kind::Step : type->kind;
    facts.speaks = record.event("data.input").has("input");
    if (facts.kind == Kind::Tool || facts.kind == Kind::Agent)
        facts.subject = record["entity.1.name"].text();
    if (!isModelKind(facts.kind))
        return;
    const std::string_view entity = record["entity.1.type"].text(); // inference.openai
    facts.provider = entity.substr(entity.find('.') + 1);
    facts.model = record["entity.2.name"].text();
    const Record metadata = record.event("metadata");
    facts.usage = {.input = tokenCount(metadata.first({"prompt_tokens", "input_tokens"})),
                   .output = tokenCount(metadata.first({"completion_tokens", "output_tokens"}))};
}

/// A message is the JSON text `{"user": "Hello"}`. Null for anything else.
Value messageIn(const Value &recorded)
{
    const Value json = unfolded(recorded);
    if (json.members().size() != 1 || !isKnownRole(json.members().front().key))
        return {};
    const auto &[said, content] = json.members().front();
    const bool callsTools =
        normalRole(said) == role::assistant && (content.isArray() ? content.at(0) : content).has("tool_name");
    if (callsTools)
        return Value::object({{"role", said}, {"tool_calls", content.isArray() ? content : Value::array({content})}});
    return Value::object({{"role", said}, {"content", content}});
}

Value messagesIn(const Value &recorded)
{
    Value messages;
    for (const Value &item : recorded.isArray() ? recorded.items() : Value::Array{recorded}) {
        const Value message = messageIn(item);
        messages.push(message.isNull() ? item : message);
    }
    return recorded.isArray() || messages.at(0).isObject() ? messages : recorded;
}

void readMonocle(const Record &record, Reading &reading)
{
    const Record input = record.event("data.input");
    const Record output = record.event("data.output");
    const bool isTool = reading.facts.kind == Kind::Tool;
    reading.payload(Side::Input, isTool ? input["input"] : messagesIn(input["input"]));
    reading.payload(Side::Output, isTool ? output["response"] : messagesIn(output["response"]));
}

} // namespace

extern const Dialect monocle{
    .name = "Monocle",
    .rules = monocleRules,
    .refine = refineMonocle,
    .read = readMonocle,
};

} // namespace spanreel::dialect
