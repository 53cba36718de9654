#include "app/commands/support.h"
#include "core/base/text.h"
#include "core/export/otlp_export.h"
#include "core/system/file.h"

#include <set>

namespace spanreel {
namespace {

ExportScope scopeOf(const Options &options, const DataSet &data, const std::optional<Query> &query)
{
    ExportScope scope;
    if (!options.trace.empty()) {
        scope.trace = parseTraceId(options.trace);
        if (!scope.trace)
            throw Error(options.trace + " is not a trace id");
    }
    if (!options.conversation.empty())
        scope.conversation = data.conversations(options.conversation).front()->id;
    if (!options.span.empty())
        scope.spans = {data.span(options.span)};
    if (query) {
        std::set<NodeKey> found;
        for (const Hit &hit : Lens().hits(*data.store, *query))
            if (!scope.spans || scope.spans->contains(hit.key))
                found.insert(hit.key);
        scope.spans = std::move(found);
    }
    return scope;
}

} // namespace

int runExport(const Options &options)
{
    if (options.output.empty() && !options.preview)
        throw Error("export needs --output FILE");
    refuseToOverwrite(options.output, options.paths);
    const Lens lens = lensFor(options);
    const auto query = options.query.empty() ? std::nullopt : std::optional(parseQuery(options.query));
    const DataSet data(options.paths);
    std::optional<AtomicFile> file;
    if (!options.preview && options.output != "-")
        file.emplace(options.output);
    ExportFormat format{options.format == "otlp-proto" ? Encoding::Protobuf : Encoding::Json};
    if (!options.signal.empty())
        format.signal = options.signal == "logs" ? Signal::Logs : Signal::Traces;
    const ExportCounts counts =
        exportOtlp(*data.store, scopeOf(options, data, query), format, lens, [&](std::string_view bytes) {
            if (file)
                file->write(bytes);
            else if (!options.preview)
                print(bytes);
        });
    if (counts.spans + counts.logs == 0)
        throw Error("nothing matches, so nothing was written");
    if (file)
        file->commit();
    if (counts.lostFields > 0)
        warn(counts.describeLosses());
    if (lens.hides()) {
        const auto found = lens.replaced();
        for (const Redacted &one : options.preview ? std::span(found) : std::span<const Redacted>())
            print(terminalSafe(one.placeholder + "\t" + counted(one.count, "time") + "\t" + one.value + "\n"));
        warn("redaction found " + counted(found.size(), "value") +
             "; it goes by patterns, so read the result before you share it");
    }
    return data.exitStatus();
}

} // namespace spanreel
