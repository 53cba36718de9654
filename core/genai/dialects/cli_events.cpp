#include "core/genai/dialects/cli_events.h"

#include <array>

namespace spanreel::dialect {
namespace {

constexpr auto cliEventsRules = std::to_array<Rule>({
    {"model", Field::Label},
    {"success", Field::Label},
    {"duration_ms", Field::Label},
    {"tool_name", Field::Label},
    {"call_id", Field::Label},
    {"input_token_count", Field::Label},
    {"output_token_count", Field::Label},
    {"prompt", Field::OwnMessages},
    {"error", Field::OwnDetail},
    {"error.message", Field::OwnDetail},
    {"error_type", Field::Label},
    {"status_code", Field::Label},
    {"http.response.status_code", Field::Label},
});

} // namespace

extern const Dialect cliEvents{
    .name = "Coding CLIs' events",
    .rules = cliEventsRules,
};

void describeEvent(const Record &record, Facts &facts, Kind kind, RecordRole role)
{
    facts.kind = kind;
    facts.isUnlabelled = false;
    facts.failed = facts.failed || !record["success"].toBool().value_or(true);
    if (kind == Kind::Tool && record.has("tool_name"))
        facts.subject = record["tool_name"].text();
    if (kind == Kind::Tool && record.has("call_id"))
        facts.id = IdTag(record["call_id"].text());
    if (kind == Kind::Chat && facts.model.empty())
        facts.model = record["model"].text();
    if (record.isLog) {
        facts.role = role;
        facts.duration = toNanos(record["duration_ms"].toDouble().value_or(0), millisecond);
    }
}

void readEventError(const Record &record, Reading &reading)
{
    if (!reading.facts.failed)
        return;
    if (const Value &message = record.first({"error", "error.message"}); !message.isEmpty())
        reading.content.errorMessage = message.toString();
    if (const Value &type = record.first({"error_type", "status_code", "http.response.status_code"}); !type.isEmpty())
        reading.content.errorType = type.toString();
}

} // namespace spanreel::dialect
