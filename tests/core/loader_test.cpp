#include "core/base/json.h"
#include "core/formats/limits.h"
#include "core/ingest/loader.h"
#include "core/otlp/encode.h"
#include "tests/support/packing.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <sys/resource.h>
#include <sys/stat.h>

#include <QRegularExpression>
#include <fstream>
#include <thread>

using namespace spanreel;
using namespace spanreel::test;
namespace fs = std::filesystem;

namespace {

std::string oneSpan(SpanId id, Encoding encoding = Encoding::Json)
{
    Telemetry made;
    made.span("span").spanId = id;
    const std::string request = encodeRequest(made.request(), Signal::Traces, encoding);
    return encoding == Encoding::Json ? request + "\n" : prefixed(request);
}

/// A folder with one followed path in it.
struct Followed : Loaded {
    explicit Followed(const char *followed = "t")
        : Loaded(Files{}), path(folder.filePath("t").toStdString()),
          loader(store, {folder.filePath(followed).toStdString()}, Loader::Mode::Follow)
    {
    }

    /// The ids of the spans after another look, each read back from disk, and then the problems.
    std::string spans()
    {
        loader.read();
        overview = store->overview();
        std::string ids;
        const auto all = tree();
        for (const Node &node : all->nodes())
            ids += std::to_string(readSpan(*node.row).spanId);
        return ids + problems();
    }

    std::string path;
    Loader loader;
};

/// Its spans take three times what is read as one piece. `HERE` in `shape` stands for them.
std::string longDocument(std::string shape, std::string_view separator = ",")
{
    const std::string text(longestWholeDocument / 100, 'x');
    std::string spans;
    for (SpanId id = 1; id <= 300; ++id)
        spans += std::string(id == 1 ? "" : separator) + R"({"traceId":"a1","spanId":")" + toHex(id) +
                 R"(","name":"n","startTimeUnixNano":"5","endTimeUnixNano":"6","events":[{"name":"],)" + text +
                 R"("},{}]})";
    return shape.replace(shape.find("HERE"), 4, spans);
}

constexpr std::string_view shopRequest =
    R"("resource":{"attributes":[{"key":"service.name","value":{"stringValue":"shop"}}]})";

} // namespace

class LoaderTest : public QObject {
    Q_OBJECT
private slots:
    void followsPartialRecordsRotationAndRewriting()
    {
        for (const Encoding encoding : {Encoding::Json, Encoding::Protobuf}) {
            Followed file;
            const auto record = [encoding](SpanId id) { return oneSpan(id, encoding); };
            CHECK_TEXT(file.spans(), "");
            writeFile(file.path, record(1) + record(2).substr(0, 60));
            CHECK_TEXT(file.spans(), "1");
            writeFile(file.path, record(2).substr(60) + record(3), true);
            fs::rename(file.path, file.path + "-old");
            writeFile(file.path, record(4) + record(5));
            CHECK_TEXT(file.spans(), "12345");
            fs::remove(file.path + "-old");
            writeFile(file.path, record(6));
            CHECK_TEXT(file.spans(), "1236");
            writeFile(file.path, record(7) + record(8));
            CHECK_TEXT(file.spans(), "12378");
            writeFile(file.path + ".new", record(9));
            fs::rename(file.path + ".new", file.path);
            CHECK_TEXT(file.spans(), "1239");
        }
    }

    void followsCompressedFiles()
    {
        const auto xz = [](std::string_view bytes) { return packedWith("xz", std::string(bytes)); };
        for (std::string (*pack)(std::string_view) : {gzipped, zstdPacked, +xz}) {
            Followed file;
            const std::string second = pack(oneSpan(2));
            writeFile(file.path, pack(oneSpan(1)));
            CHECK_TEXT(file.spans(), "1");
            writeFile(file.path, second.substr(0, 20), true);
            file.spans();
            writeFile(file.path, second.substr(20), true);
            CHECK_TEXT(file.spans(), "12");
            writeFile(file.path, pack(oneSpan(3)));
            CHECK_TEXT(file.spans(), "3");
        }
    }

    void aNewFileMayGetADeletedOnesInode()
    {
        Followed folder(".");
        for (SpanId id = 1; id <= 3; ++id) {
            const std::string path = folder.path + std::to_string(id);
            writeFile(path, zipped({{"a", oneSpan(id)}}));
            CHECK_HAS(folder.spans(), std::to_string(id));
            fs::remove(path);
        }
    }

    void aRewrittenFileGivesUpItsLogsAndProblems()
    {
        Telemetry made;
        made.log(0, "note", "kept");
        Followed folder(".");
        writeFile(folder.path + "1", made.jsonLines() + "junk\n");
        writeFile(folder.path + "2", made.jsonLines());
        CHECK_HAS(folder.spans(), "junk");
        writeFile(folder.path + "1", oneSpan(1));
        CHECK_TEXT(folder.spans(), "1");
        QCOMPARE(folder.overview->logs, 1U);
        writeFile(folder.path + "2", oneSpan(2));
        CHECK_TEXT(folder.spans(), "12");
        QCOMPARE(folder.overview->logs, 0U);
    }

    void noticesChangesButNotDeletions()
    {
        const QTemporaryDir folder;
        const std::string path = folder.filePath("a").toStdString();
        writeFile(path, oneSpan(1));
        Loader loader(std::make_shared<Store>(), {folder.path().toStdString()});
        loader.read();
        QVERIFY(!loader.findChange());
        writeFile(path, oneSpan(2), true);
        QVERIFY(loader.findChange() == path);
        fs::remove(path);
        QVERIFY(!loader.findChange());
        writeFile(path + "2", oneSpan(3));
        QVERIFY(loader.findChange() == path + "2");
    }

    void cutsALongDocumentAtItsSpans()
    {
        const std::string resource(shopRequest);
        for (const std::string &shape :
             {R"({"resourceSpans":[{)" + resource + R"(,"scopeSpans":[{"scope":{"name":"s"},"spans":[HERE]}]}]})",
              R"({"resourceSpans":[{"scopeSpans":[{"spans":[HERE],"scope":{"name":"s"}}],)" + resource + "}]}"}) {
            const std::string document = longDocument(shape, ",\n");
            for (const std::string &bytes :
                 {document + oneSpan(301), zstdPacked(document) + zstdPacked(oneSpan(301))}) {
                const Loaded loaded(Files{bytes});
                const auto tree = loaded.tree();
                CHECK_TEXT(loaded.problems(), "");
                QCOMPARE(tree->size(), 301);
                for (const SpanId id : {1, 150, 300}) {
                    const SpanRow &row = *(*tree)[static_cast<int>(id) - 1].row;
                    QCOMPARE(readSpan(row).spanId, id);
                    CHECK_TEXT(row.origin().service + row.origin().scope.name, "shops");
                }
            }
        }
        QCOMPARE(Loaded(Files{longDocument(R"({"data":[HERE],"next":null})")}).overview->totals.spans, 300U);
    }

    void aLongDocumentThatIsCutShortNamesTheLine()
    {
        const std::string document = longDocument(R"({"resourceSpans":[{"scopeSpans":[{"spans":[HERE]}]}]})", ",\n");
        const Loaded loaded(Files{document.substr(0, document.size() - 100)});
        QCOMPARE(loaded.overview->totals.spans, 299U);
        static const QRegularExpression place(R"(line (\d+): the JSON is cut short(?: (\d+) lines? further down)?)");
        const auto found = place.match(QString::fromStdString(loaded.problems()));
        QCOMPARE(found.captured(1).toInt() + found.captured(2).toInt(), 300);
    }

    void readsMoreFilesThanItMayKeepOpenAndSumsUpLikeProblems()
    {
        Files files;
        for (SpanId id = 1; id <= 600; ++id)
            files.push_back(oneSpan(id) + "line " + std::to_string(id) + "\n");
        rlimit before{};
        getrlimit(RLIMIT_NOFILE, &before);
        const rlimit few{256, before.rlim_max};
        setrlimit(RLIMIT_NOFILE, &few);
        const Loaded loaded(files);
        fs::rename(loaded.folder.filePath("file0").toStdString(), loaded.folder.filePath("renamed").toStdString());
        const std::string dump = loaded.dump();
        setrlimit(RLIMIT_NOFILE, &before);
        QCOMPARE(std::ranges::count(dump, '\n'), 600);
        QCOMPARE(loaded.overview->problems.size(), 6U);
        CHECK_HAS(loaded.problems(), "(and 594 more like it)");
    }

    void judgesAnEndlessStreamByItsStart()
    {
        for (const char *device : {"/dev/zero", "/dev/urandom"}) {
            Loaded loaded(Files{});
            loaded.read(device);
            QVERIFY(loaded.unreadable);
            CHECK_HAS(loaded.problems(), device);
        }
    }

    void aPipesRowsComeBeforeItEnds()
    {
        const QTemporaryDir folder;
        const std::string path = folder.filePath("pipe").toStdString();
        QCOMPARE(mkfifo(path.c_str(), S_IRWXU), 0);
        const auto store = std::make_shared<Store>();
        const std::jthread reader([&] { Loader(store, {path}).read(); });
        std::ofstream pipe(path);
        pipe << gzipped(oneSpan(1)) << std::flush;
        QTRY_COMPARE(store->overview()->totals.spans, 1U);
        pipe << gzipped(oneSpan(2)) << std::flush;
        QTRY_COMPARE(store->overview()->totals.spans, 2U);
    }
};

SUITE(LoaderTest)
#include "loader_test.moc"
