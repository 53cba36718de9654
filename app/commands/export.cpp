#include "app/commands/support.h"
#include "core/base/text.h"
#include "core/export/otlp_export.h"
#include "core/export/story_export.h"
#include "core/export/transcript.h"
#include "core/system/file.h"

#include <set>

namespace spanreel {
namespace {

ExportScope scopeOf(const Options &options, const DataSet &data, const std::optional<Query> &query, const Query &runs)
{
    ExportScope scope;
    if (!options.trace.empty()) {
        const auto trace = parseTraceId(options.trace);
        if (!trace)
            throw Error(options.trace + " is not a trace id");
        scope.traces = std::set{*trace};
    }
    if (!options.conversation.empty())
        scope.conversations = std::set{data.conversations(options.conversation).front()->id};
    if (auto ids = conversationsMatching(*data.store, runs)) {
        std::erase_if(*ids, [&scope](const std::string &id) {
            return scope.conversations && !scope.conversations->contains(id);
        });
        scope.conversations.emplace(ids->begin(), ids->end());
    }
    if (options.withNotes)
        scope.notes = readNotes(*data.store);
    if (!options.span.empty())
        scope.spans = {spanNamed(*data.store, options.span)};
    if (query) {
        std::set<NodeKey> found;
        for (const Hit &hit : Lens().hits(*data.store, withNotes(*query, *data.store)))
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
    const Query runs = parseFilter(options.runsQuery);
    const bool isChat = options.format == "chat";
    if (isChat && (query || !options.span.empty() || !options.trace.empty() || !options.signal.empty()))
        throw Error("chats are whole runs; choose them with --runs or --conversation");
    const DataSet data(options.paths);
    std::optional<AtomicFile> file;
    if (!options.preview && options.output != "-")
        file.emplace(options.output);
    ExportFormat format{options.format == "otlp-proto" ? Encoding::Protobuf : Encoding::Json};
    if (!options.signal.empty())
        format.signal = options.signal == "logs" ? Signal::Logs : Signal::Traces;
    const auto write = [&](std::string_view bytes) {
        if (file)
            file->write(bytes);
        else if (!options.preview)
            print(bytes);
    };
    const ExportScope scope = scopeOf(options, data, query, runs);
    const ExportCounts counts =
        isChat ? exportChats(*data.store, scope, lens, write) : exportOtlp(*data.store, scope, format, lens, write);
    if (counts.spans + counts.logs + counts.chats == 0)
        throw Error("nothing matches, so nothing was written");
    if (file)
        file->commit();
    if (!counts.describeLosses().empty())
        warn(counts.describeLosses());
    if (lens.hides()) {
        const auto found = lens.replaced();
        for (const Redacted &one : options.preview ? std::span(found) : std::span<const Redacted>())
            print(terminalSafe(one.placeholder + "\t" + counted(one.count, "time") + "\t" + one.value + "\n"));
        warn("redaction found " + counted(found.size(), "value") +
             "; it goes by patterns, so read the result before you share it");
    }
    const std::string extension = asciiLower(std::filesystem::path(options.output).extension().string());
    if (isOneOf(extension, {".html", ".md"}))
        warn(options.output + " holds data, not a page to read; transcript --format html or markdown writes one");
    return data.exitStatus();
}

} // namespace spanreel
