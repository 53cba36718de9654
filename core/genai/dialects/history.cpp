// What the importers of chats and of coding CLIs' histories add to the conventions.
#include "core/genai/dialect.h"
#include "core/genai/history_keys.h"
#include "core/genai/reading.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto historyRules = std::to_array<Rule>({
    {history::idKey, Field::Hint},
    {history::positionKey, Field::OwnDetail},
    {history::rewindsToKey, Field::OwnDetail},
    {history::unsentKey, Field::Hint},
    {history::noticesKey, Field::OwnContent},
    {history::usageKey, Field::UsageJson},
});

void refineHistory(const Record &record, Facts &facts)
{
    if (record.has(history::unsentKey))
        facts.kind = Kind::Message;
}

void readHistory(const Record &record, Reading &reading)
{
    if (!record.has(history::idKey))
        return;
    reading.content.step = {record[history::idKey].toString(), record[history::positionKey].toInt().value_or(0),
                            record[history::rewindsToKey].toInt()};
    for (const Value &notice : record[history::noticesKey].items())
        reading.notice(notice.toString());
}

} // namespace

extern const Dialect histories{
    .name = "Imported history",
    .rules = historyRules,
    .scope = history::scope,
    .refine = refineHistory,
    .read = readHistory,
};

} // namespace spanreel::dialect
