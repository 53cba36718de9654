#include "app/commands/support.h"
#include "app/desktop/desktop_commands.h"
#include "core/analysis/text_diff.h"
#include "core/api/snippets.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/export/transcript.h"
#include "core/formats/text_encoding.h"
#include "core/rerun/try_log.h"
#include "core/system/process.h"

#include <QCoreApplication>

#include <algorithm>
#include <cstdio>

namespace spanreel {
namespace {

Api apiOf(const Options &options)
{
    return apiNamed(options.api).value();
}

/// Span ids repeat between traces where an SDK's random numbers were seeded.
NodeKey callNamed(const DataSet &data, const Options &options)
{
    const NodeKey first = spanNamed(*data.store, options.span);
    if (!options.trace.empty()) {
        const auto trace = parseTraceId(options.trace);
        if (const auto key = trace ? data.store->findSpan(first.span, trace) : std::nullopt)
            return *key;
        throw Error("there is no span " + options.span + " in trace " + excerpt(options.trace, 100));
    }
    std::size_t traces = 0;
    data.store->forEachTrace([&](const SpanTree &tree) {
        traces += tree.find({tree.traces().front().index, 0, first.span}) >= 0 ? 1 : 0;
        return traces < 2;
    });
    if (traces > 1)
        warn("several traces have a span " + options.span + ", and the first is taken; choose with --trace");
    return first;
}

Value readBody(const std::string &path)
{
    Salvage body = salvageJson(readTextFile(path));
    if (!body.complete || body.python)
        throw Error(path + " is not JSON" + (body.complete ? "" : ": see byte " + std::to_string(body.stoppedAt)));
    if (!body.value.isObject())
        throw Error(path + " must hold a request, which is a JSON object");
    return std::move(body.value);
}

/// Warns of what it lacks.
Value bodyFor(const RecordedCall &call, const Lens &lens, const Options &options)
{
    if (!options.requestFile.empty()) {
        if (options.redactContent)
            throw Error("--redact-content would leave nothing of the request in " + options.requestFile);
        Value body = readBody(options.requestFile);
        if (lens.hides())
            body = parseJson(lens.name(toJson(body))).value();
        if (!options.model.empty())
            body.slot("model") = options.model;
        return body;
    }
    CallRequest request = call.request;
    if (!options.model.empty())
        request.model = options.model;
    WrittenRequest written = writeRequest(request, apiOf(options));
    for (const std::string &gap : written.gaps.sentences())
        warn(gap);
    return std::move(written.body);
}

ModelDestination destinationOf(const Options &options)
{

    const std::string fromVariable(trimmed(environmentValue("SPANREEL_API_KEY")));
    ModelDestination destination{.api = apiOf(options),
                                 .baseUrl = options.endpoint,
                                 .key = options.keyFile.empty() ? fromVariable : readKeyFile(options.keyFile),
                                 .caFile = options.caFile,
                                 .timeout =
                                     std::chrono::milliseconds(toNanos(options.patienceSeconds, second) / millisecond)};
    if (const Host host = hostOf(options.endpoint); !host.isEncrypted && !host.isLoopback)
        warn("warning: the request and the key go to " + host.shown() + " without encryption");
    return destination;
}

std::string textOf(const Answer &answer)
{
    std::string text;
    for (const MessagePtr &choice : answer.choices)
        text += toText(*choice, "", 0);
    return text;
}

void printTry(const Try &one, std::size_t number, const RecordedAnswer &recorded)
{
    const Attempt &attempt = one.attempt;
    std::string verdict = one.differs ? "differs from the recording" : "the same as the recording";
    verdict = attempt.error.empty() ? verdict : "failed";
    const bool wasCut = std::ranges::any_of(attempt.answer.choices,
                                            [](const MessagePtr &choice) { return choice->finishReason == "length"; });
    print(terminalSafe("== " +
                       dotted({"Try " + std::to_string(number), verdict, wasCut ? "cut at the token limit" : "",
                               attempt.answer.model, formatUsage(attempt.answer.usage),
                               formatDuration(attempt.duration), one.cost ? formatCost(*one.cost) : ""}) +
                       "\n"));
    const bool showsChanges = one.differs && attempt.error.empty();
    const std::string text = textOf(attempt.answer);
    print((showsChanges ? markedUp(diffWords(textOf(recorded.answer), text)) : text) + "\n");
    std::fflush(stdout);
}

/// From the capture, so that they are just what `calls` will say of them.
void printAsCalls(const std::vector<Try> &tries, const TryLog &log)
{
    const DataSet kept({log.folder().string()});
    for (const Try &one : tries) {
        const NodeKey key = spanNamed(*kept.store, toHex(one.span));
        const auto tree = kept.store->tree({&key.trace, 1});
        const int node = tree->find(key);
        Value json = callToValue(*tree, node, Lens().contentToShow(*tree, node));
        json.add("differs", one.differs);
        printJson(json);
    }
}

} // namespace

int runRequest(const Options &options)
{
    const Api api = apiOf(options);
    SnippetTarget target = providerOf(api);
    if (!options.endpoint.empty()) {
        hostOf(options.endpoint); // refuses one with a key in it
        target = {options.endpoint, "SPANREEL_API_KEY"};
    }
    const DataSet data(options.paths);
    const Lens lens = lensFor(options);
    const Value body = bodyFor(readRecordedCall(*data.store, lens, callNamed(data, options)), lens, options);
    if (options.format == "curl")
        print(toCurl(body, api, target));
    else if (options.format == "python")
        print(toPython(body, api, target));
    else
        print(toPrettyJson(body) + "\n");
    return data.exitStatus();
}

int runRerun(const Options &options)
{
    const ModelDestination destination = destinationOf(options);
    const DataSet data(options.paths);
    const Lens lens = lensFor(options);
    const RecordedCall call = readRecordedCall(*data.store, lens, callNamed(data, options));
    Value body = bodyFor(call, lens, options);
    if (options.requestFile.empty() && std::ranges::none_of(call.request.messages, hasContent))
        throw Error("there is nothing to send; write the request into a file, and give it with --request");
    if (options.stream)
        askForStream(body, destination.api);
    if (!call.outcome.isKnown())
        warn("The answer was not recorded, so any answer differs from it.");

    int noArguments = 0;
    const QCoreApplication application(noArguments, nullptr);
    const TryLog log(options.listen.out);
    std::vector<Try> tries;
    bool hasFailed = false;
    while (std::ssize(tries) < options.times && !hasFailed) {
        const Try &one = tries.emplace_back(log.add(call, destination, body, sendRequest(destination, body)));
        if (!options.json)
            printTry(one, tries.size(), call.outcome);
        hasFailed = !one.attempt.error.empty();
        if (hasFailed)
            warn("try " + std::to_string(tries.size()) + " failed: " + one.attempt.error);
    }
    if (options.json)
        printAsCalls(tries, log);
    warn("the tries are kept in " + log.folder().string());
    if (hasFailed)
        return exitFailure;
    return data.exitStatus(std::ranges::any_of(tries, &Try::differs) ? exitNo : exitDone);
}

} // namespace spanreel
