#include "app/desktop/desktop_commands.h"
#include "core/base/format.h"
#include "core/base/text.h"
#include "core/system/file.h"
#include "core/system/process.h"

#include <QCoreApplication>

#include <array>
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
    StoreServer server = options.store;
    StoreQuery query = options.storeQuery;
    const std::string title(storeName(server.kind));
    // An address in --trace gives only its id, so that the token goes to no other server than the one that was named.
    StoreServer pasted;
    parseTraceUrl(options.storeQuery.traceId, pasted, query);
    if (query.traceId.empty() && query.project.empty()) {
        if (!parseTraceUrl(server.url, pasted, query))
            throw Error(std::string("fetch needs --trace ID or ") +
                        (server.kind == StoreKind::Jaeger ? "--service" : "--project") + " NAME");
        server.url = pasted.url;
    }
    if (!query.operation.empty() && server.kind != StoreKind::Jaeger)
        throw Error(title + " has no operations to search by");
    constexpr std::array variables{"SPANREEL_JAEGER_TOKEN", "SPANREEL_PHOENIX_TOKEN", "SPANREEL_MLFLOW_TOKEN"};
    server.token = readToken(options, variables.at(static_cast<std::size_t>(server.kind)));
    server.timeout = std::chrono::milliseconds(toNanos(options.timeoutSeconds, second) / millisecond);
    const bool needsRange = server.kind == StoreKind::Jaeger;
    query.to = timeOption(options.before, needsRange ? currentTime() : 0);
    query.from = timeOption(options.after, needsRange ? std::max<Nanos>(0, query.to - 86400 * second) : 0);

    int noArguments = 0;
    const QCoreApplication application(noArguments, nullptr);
    const auto progress = [terminal = standardErrorIsTerminal()](std::int64_t bytes) {
        if (terminal)
            std::fprintf(stderr, "%10s\r", formatBytes(static_cast<std::uint64_t>(bytes)).c_str());
    };
    const Fetched result = TraceStore::open(server, {}, progress)->fetch(query);
    if (result.traces == 0 && !query.traceId.empty())
        throw Error(title + " has no trace " + query.traceId);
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
