#include "app/desktop/desktop_commands.h"
#include "app/desktop/receiving.h"
#include "core/base/text.h"
#include "core/system/process.h"

#include <cstdio>

namespace spanreel {

int runListen(const Options &options)
{
    holdStopSignals();
    ListenOptions wanted = options.listen;
    wanted.token = readToken(options, "SPANREEL_TOKEN");
    Receiving receiving(options, wanted);
    const Listener &listener = receiving.listener();
    const ListenOptions &used = listener.options();
    print("listening http=" + listener.endpoint(used.httpPort) + " grpc=" + listener.endpoint(used.grpcPort) +
          " out=" + used.out.string() + "\n");
    std::fflush(stdout);
    waitForStopSignal();
    const IntakeStats stats = listener.stats();
    warn("stored " + counted(stats.spans, "span") + ", " + counted(stats.logs, "log") + " and " +
         counted(stats.metrics, "metric") + "; " + counted(stats.rejected, "rejection"));
    receiving.finish();
    return exitDone;
}

} // namespace spanreel
