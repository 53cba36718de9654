#include "app/commands/support.h"
#include "app/desktop/desktop_commands.h"
#include "core/base/text.h"
#include "core/net/receivers.h"
#include "core/serve/model_server.h"
#include "core/system/process.h"

#include <cstdio>

namespace spanreel {
namespace {

std::string listed(const std::vector<SpanId> &spans)
{
    constexpr std::size_t most = 20;
    std::string list;
    for (const SpanId span : std::span(spans).first(std::min(spans.size(), most)))
        list += " " + toHex(span);
    return spans.size() > most ? list + " and " + std::to_string(spans.size() - most) + " more" : list;
}

} // namespace

int runServe(const Options &options)
{
    ServeOptions wanted{options.port, options.pace == "recorded", options.allowedHosts, options.listen};
    wanted.http.token = readToken(options, "SPANREEL_TOKEN");
    checkExposure(wanted);
    const DataSet data(options.paths);
    if (data.unreadablePath)
        throw Error("nothing is served from a part of a recording");
    Cassette cassette(*data.store, options.ignoredPatterns);
    if (cassette.leftOut() > 0)
        warn("the recording lacks all or some of the input of " + counted(cassette.leftOut(), "call") +
             ", which cannot be served");

    holdStopSignals(); // the threads that read have ended
    // A flood of messages could fill a pipe that nobody reads, and stop the server.
    constexpr int mostPrinted = 100;
    const ModelServer server(std::move(cassette), wanted, [printed = 0](const Served &served) mutable {
        if (served.message.empty() || printed++ >= mostPrinted)
            return;
        if (served.type == Served::Type::Answered)
            warn("served span " + toHex(served.call.value_or(NodeKey()).span) + ". " + served.message);
        else
            warn((served.type == Served::Type::Missed ? "missed: " : "refused: ") + served.message);
    });
    if (!wanted.http.bind.empty() && !isLoopback(wanted.http.bind))
        warn("warning: serving on " + wanted.http.bind + " without encryption");
    print("serving http=" + server.endpoint() + "\n");
    std::fflush(stdout);
    waitForStopSignal();

    const ServeReport report = server.report();
    warn(report.describe());
    if (!report.unused.empty())
        warn("unused spans:" + listed(report.unused));
    return report.missed > 0 ? exitNo : exitDone;
}

} // namespace spanreel
