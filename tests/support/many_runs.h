#pragma once

#include "tests/support/telemetry.h"

namespace spanreel::test {

/// Adds run number n, "run-n", an hour after the last, as a trace of four spans: an agent, a call, a tool and a call.
/// Only the agent says whose it is: ann's if n is even, and else bo's. The tool of every third run times out.
/// Each call costs n + 1 cents, and even runs are scored as resolved.
void addRun(Telemetry &made, int number);
Telemetry manyRuns(int count);

} // namespace spanreel::test
