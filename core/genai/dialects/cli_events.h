#pragma once

// What the log events of coding CLIs have in common.
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

namespace spanreel::dialect {

/// The record's name after `prefix`; empty if it is not one of that CLI's.
inline std::string_view eventAfter(const Record &record, std::string_view prefix)
{
    return record.name.starts_with(prefix) ? record.name.substr(prefix.size()) : "";
}

inline void describeEvent(const Record &record, Facts &facts, Kind kind, std::string_view toolNameKey = {})
{
    facts.kind = kind;
    facts.failed = facts.failed || !record["success"].toBool().value_or(true);
    if (kind == Kind::Tool)
        facts.subject = record[toolNameKey].text();
    if (kind == Kind::Chat && facts.model.empty())
        facts.model = record["model"].text();
    if (record.isLog) {
        facts.logRole = LogRole::Event;
        facts.duration = toNanos(record["duration_ms"].toDouble().value_or(0), millisecond);
    }
}

/// Adds text as a message, even if it looks like JSON.
inline void say(Reading &reading, Side side, const Value &text)
{
    if (!text.isEmpty())
        reading.payload(
            side, Value::object({{"role", side == Side::Input ? role::user : role::assistant}, {"content", text}}));
}

inline void readEventError(const Record &record, Reading &reading)
{
    if (!reading.facts.failed)
        return;
    if (const Value &message = record.attributes.first({"error", "error.message"}); !message.isEmpty())
        reading.content.errorMessage = message.toString();
    if (const Value &type = record.attributes.first({"error_type", "status_code", "http.response.status_code"});
        !type.isEmpty())
        reading.content.errorType = type.toString();
}

} // namespace spanreel::dialect
