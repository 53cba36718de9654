#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto genkitRules = std::to_array<Rule>({
    {"genkit:metadata:subtype", Field::Kind},
    {"genkit:type", Field::Kind},
    {"genkit:sessionId", Field::Session},
    {"genkit:name", Field::Hint},
    {"genkit:state", Field::Hint},
    {"genkit:output", Field::Hint},
    {"genkit:input", Field::Input},
    {"genkit:output", Field::Output},
});

constexpr auto genkitKinds = std::to_array<KindRule>({
    {"model", Kind::Chat},
    {"embedder", Kind::Embeddings},
    {"tool", Kind::Tool},
    {"tool.v2", Kind::Tool},
    {"agent", Kind::Agent},
    {"retriever", Kind::Retrieval},
    {"reranker", Kind::Retrieval},
    {"flow", Kind::Step},
    {"util", Kind::Step},
    {"flowstep", Kind::Step},
    {"action", Kind::Step},
});

void refineGenkit(const Record &record, Facts &facts)
{
    facts.failed = facts.failed || record["genkit:state"].text() == "error";
    if (!isModelKind(facts.kind) || !record.has("genkit:name"))
        return;
    const std::string_view name = record["genkit:name"].text(); // provider/model
    const std::size_t slash = name.find('/');
    facts.model = name.substr(slash + 1);
    facts.provider = slash == std::string_view::npos ? "" : name.substr(0, slash);
    facts.usage = readUsage(record["genkit:output"]);
}

} // namespace

extern const Dialect genkit{
    .name = "Genkit",
    .rules = genkitRules,
    .kinds = genkitKinds,
    .refine = refineGenkit,
};

} // namespace spanreel::dialect
