#pragma once

#include "app/commands/options.h"

namespace spanreel {

/// Reads the command line and has `run` carry it out. Returns the exit status, having printed any error.
int runProgram(int argc, char **argv, const std::function<int(const Options &)> &run);
/// Before any data is read.
void loadPrices(const Options &options);

} // namespace spanreel
