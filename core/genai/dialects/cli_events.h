#pragma once

// What the log events of coding CLIs have in common.
#include "core/genai/dialect.h"
#include "core/genai/reading.h"

namespace spanreel::dialect {

/// Sets what every event says in the same way. `role` counts only for a log.
void describeEvent(const Record &record, Facts &facts, Kind kind, RecordRole role = RecordRole::Whole);
void readEventError(const Record &record, Reading &reading);

/// For the events that Gemini CLI and its fork, Qwen Code, share. `event` is the name without its prefix.
void refineGeminiEvent(std::string_view event, const Record &record, Facts &facts);
void readGeminiEvent(std::string_view event, const Record &record, Reading &reading);

} // namespace spanreel::dialect
