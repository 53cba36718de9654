#include "models/export_task.h"

#include "core/export/story_export.h"
#include "core/export/transcript.h"
#include "core/export/usage_table.h"
#include "core/system/file.h"

#include <array>

namespace spanreel {

namespace {

ExportScope scopeOf(const ExportTask &task, const std::stop_token &stop)
{
    ExportScope scope = task.scope;
    if (task.filter) {
        const std::vector<std::string> ids = task.filter->match(RunUnit::Conversation, stop).ids();
        scope.conversations.emplace(ids.begin(), ids.end());
    }
    if (!task.runs)
        return scope;
    const RunSet &set = *task.runs->set;
    std::set<std::string> conversations;
    std::set<TraceId> traces;
    std::set<NodeKey> spans;
    for (std::size_t position = 0; position < task.runs->size(); ++position) {
        const RunRow &row = task.runs->row(position);
        if (set.unit() == RunUnit::Conversation)
            conversations.insert(set.idOf(row));
        else if (set.unit() == RunUnit::Span)
            spans.insert(row.span);
        else if (set.overview().traces[row.item]->session)
            scope.sessions.insert(row.item);
        else
            traces.insert(set.overview().traces[row.item]->id);
    }
    switch (set.unit()) {
    case RunUnit::Conversation: scope.conversations = std::move(conversations); break;
    case RunUnit::Trace: scope.traces = std::move(traces); break;
    case RunUnit::Span: scope.spans = std::move(spans); break;
    }
    return scope;
}

/// The window's lens need not be the export's, so the runs are read again.
std::string csvOfRuns(const ExportTask &task, const Lens &lens, const std::stop_token &stop)
{
    const auto index = std::make_shared<RunIndex>(task.store, lens);
    for (const RunColumn &column : task.columns)
        if (column.kind == RunColumn::Kind::Attribute)
            index->keepAttribute(column.key);
    RunTable table{index, task.runs->set, task.runs->notes, std::vector<DigestPtr>(task.runs->digests.size()),
                   task.runs->order};
    readWhole(table, *index, stop);
    return toCsv(table, task.columns);
}

} // namespace

std::string ExportTask::write(const Lens &lens, const std::function<void(std::string_view)> &sink,
                              const std::stop_token &stop) const
{
    const ExportScope wanted = scopeOf(*this, stop);
    const auto otlp = [&](ExportFormat as) {
        return exportOtlp(*store, wanted, as, lens, sink, stop).describeLosses();
    };
    switch (format) {
    case Format::OtlpJson: return otlp({Encoding::Json});
    case Format::OtlpProtobuf: return otlp({Encoding::Protobuf});
    case Format::SpansProtobuf: return otlp({Encoding::Protobuf, Signal::Traces});
    case Format::LogsProtobuf: return otlp({Encoding::Protobuf, Signal::Logs});
    case Format::Chat: return exportChats(*store, wanted, lens, sink, stop).describeLosses();
    case Format::RunsCsv: sink(csvOfRuns(*this, lens, stop)); break;
    case Format::UsageCsv: {
        UsageRequest request = usage;
        if (wanted.conversations)
            request.conversations.emplace(wanted.conversations->begin(), wanted.conversations->end());
        sink(toCsv(lens.usage(*store, request, stop)));
        break;
    }
    case Format::Html: {
        std::vector<std::shared_ptr<const Story>> stories;
        forEachStory(
            *store, wanted, lens,
            [&stories](std::shared_ptr<const Story> story) { stories.push_back(std::move(story)); }, stop);
        sink(toHtml(stories));
        break;
    }
    case Format::Markdown:
        forEachStory(
            *store, wanted, lens, [&sink](const std::shared_ptr<const Story> &story) { sink(toMarkdown(*story)); },
            stop);
    }
    return {};
}

std::string ExportTask::save(const std::string &path, const std::vector<std::string> &inputs, const Lens &lens,
                             const std::stop_token &stop) const
{
    refuseToOverwrite(path, inputs);
    AtomicFile file(path);
    std::string warning = write(lens, [&file](std::string_view bytes) { file.write(bytes); }, stop);
    if (!stop.stop_requested())
        file.commit();
    return warning;
}

std::string_view ExportTask::extension() const
{
    return std::array{
        "jsonl", "binpb", "binpb", "binpb", "md", "html", "jsonl", "csv", "csv"}[static_cast<std::size_t>(format)];
}

} // namespace spanreel
