#include "core/export/transcript.h"
#include "app/commands/support.h"

namespace spanreel {

int runTranscript(const Options &options)
{
    const Lens lens = lensFor(options);
    const DataSet data(options.paths);
    const PlacedNotes notes = options.withNotes ? lens.notes(readNotes(*data.store)) : PlacedNotes();
    std::vector<std::shared_ptr<const Story>> page;
    lens.forEachStory(*data.store, data.conversations(options.conversation), [&](const auto &withoutNotes) {
        const auto story = withRemarks(withoutNotes, notes);
        if (options.json)
            printJson(toValue(*story));
        else if (options.format == "html")
            page.push_back(story);
        else
            print(options.format == "markdown" ? toMarkdown(*story) : toText(*story));
    });
    if (options.format == "html")
        print(toHtml(page));
    return data.exitStatus();
}

} // namespace spanreel
