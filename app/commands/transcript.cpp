#include "core/export/transcript.h"
#include "app/commands/support.h"
#include "core/conversation/stitcher.h"

namespace spanreel {

int runTranscript(const Options &options)
{
    const auto redactor = makeRedactor(options);
    const DataSet data(options.paths);
    std::vector<std::shared_ptr<const Story>> page;
    for (const ConversationSummary *conversation : data.conversations(options.conversation)) {
        auto story = stitch(*data.store, *conversation);
        if (redactor)
            story = redactor->redacted(*story);
        if (options.json)
            printJson(toValue(*story));
        else if (options.format == "html")
            page.push_back(story);
        else
            print(options.format == "markdown" ? toMarkdown(*story) : toText(*story));
    }
    if (options.format == "html")
        print(toHtml(page));
    return data.exitStatus();
}

} // namespace spanreel
