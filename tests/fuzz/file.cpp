// Any bytes as a file: unpacking, framing, both OTLP decoders, the foreign formats, and all that reads the result.
#include "core/analysis/findings.h"
#include "core/conversation/stitcher.h"
#include "core/conversation/timeline.h"
#include "core/export/otlp_export.h"
#include "core/ingest/loader.h"

#include <sys/mman.h>
#include <unistd.h>

using namespace spanreel;

extern "C" int LLVMFuzzerTestOneInput(const char *bytes, std::size_t size)
{
    static const int descriptor = memfd_create("input", 0);
    if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, bytes, size, 0) < 0)
        std::abort();
    const auto store = std::make_shared<Store>();
    Loader(store, {"/proc/self/fd/" + std::to_string(descriptor)}).read();
    const auto overview = store->overview();
    for (const ConversationSummary &conversation : overview->conversations) {
        const auto story = stitch(*store, conversation);
        findProblems(*story);
        const Timeline timeline(story);
        timeline.currentNode(timeline.advance(timeline.start(), second, true));
    }
    try {
        exportOtlp(*store, {}, {Encoding::Protobuf}, {}, [](std::string_view) {});
    } catch (const Error &) { // a part that the index skipped is damaged
        return 0;
    }
    return 0;
}
