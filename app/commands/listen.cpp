#include "app/commands/commands.h"
#include "core/base/text.h"
#include "core/system/process.h"

#include <cstdio>

namespace spanreel {

int runListen(const Options &options)
{
    holdStopSignals();
    ListenOptions wanted = options.listen;
    wanted.token = readToken(options, "SPANREEL_TOKEN");
    // A flood of messages could fill a pipe that nobody reads, and stop the receivers.
    constexpr int rejectionsPrinted = 100;
    std::atomic<int> printed = 0;
    const Listener listener(wanted, [&printed](const Rejection *rejection) {
        if (rejection && printed++ < rejectionsPrinted)
            warn(rejection->sender + ": " + rejection->reason);
    });
    if (const std::string warning = listener.exposureWarning(); !warning.empty())
        warn("warning: " + warning);
    const ListenOptions &used = listener.options();
    print("listening http=" + listener.endpoint(used.httpPort) + " grpc=" + listener.endpoint(used.grpcPort) +
          " out=" + used.out.string() + "\n");
    std::fflush(stdout);
    waitForStopSignal();
    const IntakeStats stats = listener.stats();
    warn("stored " + counted(stats.spans, "span") + ", " + counted(stats.logs, "log") + " and " +
         counted(stats.metrics, "metric") + "; " + counted(stats.rejected, "rejection"));
    return exitDone;
}

} // namespace spanreel
