#pragma once

#include "app/commands/options.h"

namespace spanreel {

// Each returns the exit status, or throws Error.
int runSummary(const Options &options);
int runCalls(const Options &options);
int runTranscript(const Options &options);
int runOutline(const Options &options);
int runContext(const Options &options);
int runRuns(const Options &options);
int runNote(const Options &options);
int runNotes(const Options &options);
int runSearch(const Options &options);
int runUsage(const Options &options);
int runExport(const Options &options);
int runDiff(const Options &options);
int runCheck(const Options &options);
int runMcp(const Options &options);

/// To standard output, as it is.
void print(std::string_view text);
void printJson(const Value &value);
/// To standard error, with control characters made visible.
void warn(std::string_view message);

} // namespace spanreel
