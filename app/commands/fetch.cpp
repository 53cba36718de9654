#include "app/commands/commands.h"
#include "core/base/format.h"
#include "core/base/text.h"
#include "core/system/file.h"
#include "core/system/process.h"

#include <QCoreApplication>

#include <cstdio>

namespace spanreel {
namespace {

Nanos timeOption(const std::string &text, Nanos fallback)
{
    if (const auto time = text.empty() ? fallback : parseIsoTime(text))
        return *time;
    throw Error("\"" + text + "\" is not a time like 2026-03-01T14:30");
}

} // namespace

int runFetch(const Options &options)
{
    JaegerServer server = options.jaeger;
    JaegerQuery query = options.jaegerQuery;
    if (!parseJaegerTraceUrl(options.jaegerQuery.traceId, server, query) && query.traceId.empty() &&
        query.service.empty() && !parseJaegerTraceUrl(options.jaeger.url, server, query))
        throw Error("fetch needs --trace ID or --service NAME");
    server.url =
        options.jaegerQuery.traceId.empty() ? server.url : options.jaeger.url; // the token goes only to --jaeger
    server.token = readToken(options, "SPANREEL_JAEGER_TOKEN");
    server.timeout = std::chrono::milliseconds(toNanos(options.timeoutSeconds, second) / millisecond);
    query.to = timeOption(options.before, currentTime());
    query.from = timeOption(options.after, std::max<Nanos>(0, query.to - 86400 * second));

    int noArguments = 0;
    const QCoreApplication application(noArguments, nullptr);
    const auto progress = [terminal = standardErrorIsTerminal()](std::int64_t bytes) {
        if (terminal)
            std::fprintf(stderr, "%10s\r", formatBytes(static_cast<std::uint64_t>(bytes)).c_str());
    };
    const JaegerResult result = JaegerClient(server, {}, progress).fetch(query);
    if (result.traces == 0 && !query.traceId.empty())
        throw Error("Jaeger has no trace " + query.traceId);
    if (options.output == "-") {
        for (const std::string &request : result.requests)
            print(request + "\n");
        warn(result.describe());
        return result.traces == 0 ? exitNo : exitDone;
    }
    if (result.traces > 0) {
        AtomicFile file(options.output);
        for (const std::string &request : result.requests)
            file.write(request + "\n");
        file.commit();
    }
    print(terminalSafe(result.describe()) + "\n");
    return result.traces == 0 ? exitNo : exitDone;
}

} // namespace spanreel
