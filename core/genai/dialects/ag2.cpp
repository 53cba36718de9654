#include "core/genai/dialect.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto ag2Rules = std::to_array<Rule>({
    {"ag2.span.type", Field::Hint},
});

void refineAg2(const Record &record, Facts &facts)
{
    if (record["ag2.span.type"].text() == "usage")
        facts = {.kind = Kind::Step}; // it books the tokens of calls that have their own spans
}

} // namespace

extern const Dialect ag2{
    .name = "AG2",
    .rules = ag2Rules,
    .refine = refineAg2,
};

} // namespace spanreel::dialect
