// bench_core search|stitch FILE: times, in milliseconds, work on data that is already open.
#include "core/analysis/compare.h"
#include "core/conversation/stitcher.h"
#include "core/ingest/loader.h"
#include "core/query/search.h"
#include "tests/bench/measure.h"

#include <simdjson.h>

#include <fstream>

using namespace spanreel;
using namespace spanreel::bench;

namespace {

/// Every line into a tree, once, by the fastest parser that we have.
void parseOnce(const char *path)
{
    simdjson::dom::parser parser;
    std::vector<char> buffer(1 << 20);
    std::ifstream file;
    file.rdbuf()->pubsetbuf(buffer.data(), std::ssize(buffer));
    file.open(path);
    for (std::string line; std::getline(file, line);)
        parser.parse(line).value();
}

} // namespace

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    const auto store = std::make_shared<Store>();
    Loader(store, {argv[2]}).read();
    const auto overview = store->overview();
    if (std::string_view(argv[1]) == "search") {
        std::size_t hits = 0;
        report("filter", timeMs([&] { searchAll(*store, Query::parse("model:gpt-4o tokens>20000")); }));
        report("word", timeMs([&] { hits = searchAll(*store, Query::parse("zebra-crossing-4711")).size(); }));
        return hits == 1 ? 0 : 1;
    }
    std::shared_ptr<const Story> story;
    report("parse", timeMs([&] { parseOnce(argv[2]); }));
    report("stitch", timeMs([&] { story = stitch(*store, overview->conversations.front()); }));
    int differences = 0;
    report("compare", timeMs([&] {
               Run a;
               Run b;
               addStory(a, *story);
               addStory(b, *story);
               for (std::size_t step = 0; step < b.steps.size(); step += 10)
                   b.steps[step].content = "edited";
               differences = compareRuns(std::move(a), std::move(b)).differences;
           }));
    return differences > 0 ? 0 : 1;
}
