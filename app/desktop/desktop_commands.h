#pragma once

#include "app/commands/commands.h"

namespace spanreel {

// Each returns the exit status, or throws Error.
int runWindow(const Options &options);
int runListen(const Options &options);
int runRecord(const Options &options);
int runFetch(const Options &options);
int runRequest(const Options &options);
int runRerun(const Options &options);
int runServe(const Options &options);

} // namespace spanreel
