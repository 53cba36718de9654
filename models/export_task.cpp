#include "models/export_task.h"

#include "core/export/transcript.h"
#include "core/export/usage_table.h"
#include "core/system/file.h"

#include <array>

namespace spanreel {

std::string ExportTask::write(const Lens &lens, const std::function<void(std::string_view)> &sink,
                              const std::stop_token &stop) const
{
    const auto otlp = [&](ExportFormat as) { return exportOtlp(*store, scope, as, lens, sink, stop).describeLosses(); };
    const auto stories = [&] {
        const auto overview = store->overview();
        std::vector<std::shared_ptr<const Story>> all;
        for (const ConversationSummary *conversation : overview->conversationsByTime())
            if (!scope.conversation || conversation->id == scope.conversation)
                if (auto story = lens.story(*store, *conversation, stop))
                    all.push_back(std::move(story));
        return all;
    };
    switch (format) {
    case Format::OtlpJson: return otlp({Encoding::Json});
    case Format::OtlpProtobuf: return otlp({Encoding::Protobuf});
    case Format::SpansProtobuf: return otlp({Encoding::Protobuf, Signal::Traces});
    case Format::LogsProtobuf: return otlp({Encoding::Protobuf, Signal::Logs});
    case Format::UsageCsv: sink(toCsv(lens.usage(*store, grouping, stop))); break;
    case Format::Html: sink(toHtml(stories())); break;
    case Format::Markdown:
        for (const auto &story : stories())
            sink(toMarkdown(*story));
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
    return std::array{"jsonl", "binpb", "binpb", "binpb", "md", "html", "csv"}[static_cast<std::size_t>(format)];
}

} // namespace spanreel
