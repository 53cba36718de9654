#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto rules = std::to_array<Rule>({
    {"ag2.span.type", Field::Hint},
});

void refine(const Record &record, Facts &facts)
{
    if (record["ag2.span.type"].text() == "usage")
        facts = {.kind = Kind::Step}; // it books the tokens of calls that have their own spans
}

} // namespace

extern const Dialect ag2{
    .name = "AG2",
    .rules = rules,
    .refine = refine,
};

} // namespace spanreel::dialect
