// Any bytes as a file: unpacking, framing, both OTLP decoders, the importers, and all that reads the result.
#include "core/analysis/findings.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/conversation/stitcher.h"
#include "core/conversation/timeline.h"
#include "core/export/otlp_export.h"
#include "core/formats/json_extent.h"
#include "core/ingest/loader.h"

#include <sys/mman.h>
#include <unistd.h>

#include <random>

using namespace spanreel;

namespace {

void collect(Value &value, std::vector<Value *> &all)
{
    all.push_back(&value);
    if (value.isArray())
        for (Value &item : value.editItems())
            collect(item, all);
    if (value.isObject())
        for (Value::Member &member : value.editMembers())
            collect(member.value, all);
}

/// An array of them; empty unless the text starts with JSON.
Value documentsIn(std::string_view text)
{
    Value documents;
    for (text = trimmed(text); text.starts_with('{') || text.starts_with('[');) {
        const std::size_t length = measureJson(text).length;
        if (const auto document = parseJson(text.substr(0, length)))
            documents.push(*document);
        text = trimmed(text.substr(length));
    }
    return documents;
}

} // namespace

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t *bytes, std::size_t size, std::size_t most);

/// Changing bytes seldom leaves JSON whole, so most changes replace a value instead.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t *bytes, std::size_t size, std::size_t most, unsigned seed)
{
    std::minstd_rand random(seed);
    Value documents = random() % 4 == 0 ? Value() : documentsIn({reinterpret_cast<const char *>(bytes), size});
    if (documents.isEmpty())
        return LLVMFuzzerMutate(bytes, size, most);
    std::vector<Value *> all;
    for (Value &document : documents.editItems())
        collect(document, all);
    const Value odd =
        Value::array({Value(), "", -1, 0, INT64_MAX, INT64_MIN, 1e300, true, Value::object(), Value::array()});
    Value replacement = random() % 2 == 0 ? *all[random() % all.size()] : odd.at(random() % odd.items().size());
    *all[random() % all.size()] = std::move(replacement);
    if (Value::Array &lines = documents.editItems(); random() % 4 == 0)
        std::swap(lines[random() % lines.size()], lines[random() % lines.size()]);
    std::string text;
    for (const Value &document : documents.items())
        text += toJson(document) + "\n";
    return text.copy(reinterpret_cast<char *>(bytes), most);
}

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
