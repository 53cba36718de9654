#include "models/export_task.h"

#include "core/conversation/stitcher.h"
#include "core/export/transcript.h"
#include "core/export/usage_table.h"
#include "core/system/file.h"

#include <array>

namespace spanreel {

void ExportTask::write(Redactor *redactor, const std::function<void(std::string_view)> &sink,
                       const std::stop_token &stop) const
{
    if (format == Format::OtlpJson || format == Format::OtlpProtobuf) {
        exportOtlp(*store, scope, format == Format::OtlpJson ? Encoding::Json : Encoding::Protobuf, redactor, sink,
                   stop);
    } else if (format == Format::UsageCsv) {
        UsageReport report = reportUsage(*store, grouping, stop);
        for (UsageRow &row : report.rows)
            row.name = redactor ? redactor->text(row.name) : row.name;
        sink(toCsv(report));
    } else {
        const auto overview = store->overview();
        std::vector<std::shared_ptr<const Story>> stories;
        for (const ConversationSummary *conversation : overview->conversationsByTime())
            if (auto story = conversation->id == scope.conversation.value_or(conversation->id)
                                 ? stitch(*store, *conversation, stop)
                                 : nullptr)
                stories.push_back(redactor ? redactor->redacted(*story) : story);
        if (format == Format::Html)
            sink(toHtml(stories));
        for (std::size_t index = 0; format == Format::Markdown && index < stories.size(); ++index)
            sink(toMarkdown(*stories[index]));
    }
}

void ExportTask::save(const std::string &path, const std::vector<std::string> &inputs, Redactor *redactor,
                      const std::stop_token &stop) const
{
    refuseToOverwrite(path, inputs);
    AtomicFile file(path);
    write(redactor, [&file](std::string_view bytes) { file.write(bytes); }, stop);
    if (!stop.stop_requested())
        file.commit();
}

std::string_view ExportTask::extension() const
{
    return std::array{"jsonl", "binpb", "md", "html", "csv"}[static_cast<std::size_t>(format)];
}

} // namespace spanreel
