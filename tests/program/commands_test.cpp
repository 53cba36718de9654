#include "core/base/json.h"
#include "core/base/text.h"
#include "tests/program/program.h"
#include "tests/support/packing.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"
#include "tests/support/web_server.h"

#include <QProcess>
#include <QRegularExpression>
#include <QTcpSocket>

#include <algorithm>

using namespace spanreel;
using namespace spanreel::test;

namespace {

constexpr const char *sample = TEST_DATA "/../../resources/sample.jsonl";

} // namespace

class CommandsTest : public QObject {
    Q_OBJECT
private slots:
    void readsDataWithoutTheDesktopProgramAndNamesItWhereItIsNeeded()
    {
        const QTemporaryDir folder;
        const QString alone = folder.filePath("spanreel");
        QVERIFY(QFile::copy(PROGRAM, alone));
        QProcess process;
        process.start(alone, {"summary", TEST_DATA "/programs/strands.jsonl"});
        QVERIFY(process.waitForFinished() && process.exitCode() == 0);
        process.start(alone, {"listen"});
        QVERIFY(process.waitForFinished() && process.exitCode() == 2);
        QVERIFY(process.readAllStandardError().contains("libexec/spanreel/spanreel: No such file"));

        const QString link = folder.filePath("link");
        QVERIFY(QFile::link(PROGRAM, link));
        process.start(link, {"serve", folder.filePath("missing.jsonl")});
        QVERIFY(process.waitForFinished());
        QVERIFY(process.readAllStandardError().contains("nothing could be read"));
    }

    void fetchesToStandardOutput()
    {
        const WebServer jaeger(
            [](const std::string &) { return WebServer::reply(200, testData("jaeger/traces.json")); });
        QProcess fetch;
        fetch.start(PROGRAM,
                    {"fetch", "--jaeger", QString::fromStdString(jaeger.url()), "--service", "s", "--output", "-"});
        QTRY_COMPARE_WITH_TIMEOUT(fetch.state(), QProcess::NotRunning, 60'000);
        QCOMPARE(fetch.exitCode(), 0);
        const Value summary = firstLine(run({"summary", "-", "--json"}, fetch.readAllStandardOutput().toStdString()));
        QVERIFY(summary["spans"].toInt() > 0);
        CHECK_TEXT(toJson(summary["problems"]), "[]");
    }

    /// These are promised to users.
    void printsTheContractsKeys()
    {
        const auto keys = [](const QStringList &arguments, std::initializer_list<const char *> wanted) {
            const Value first = firstLine(run(arguments + QStringList{sample, "--json"}));
            return std::ranges::all_of(wanted, [&first](const char *key) { return first.has(key); });
        };
        QVERIFY(keys({"summary"}, {"spans", "traces", "logs", "conversations", "model_calls", "input_tokens",
                                   "output_tokens", "cache_read_tokens", "cost_usd", "problems"}));
        QVERIFY(keys({"calls"}, {"trace_id", "span_id", "conversation_id", "operation", "provider", "model",
                                 "input_tokens", "output_tokens", "error", "input", "output", "notices"}));
        QVERIFY(keys({"transcript"}, {"id", "messages"}));
        QVERIFY(keys({"search", "refund"}, {"trace_id", "span_id", "name", "excerpt"}));
        QVERIFY(keys({"check"}, {"rule", "trace_id", "span_id", "message"}));
        QVERIFY(keys({"usage", "--by", "tool"}, {"tool", "calls", "errors", "cost_usd", "p50_ms", "p95_ms"}));
    }

    void exitsAsTheContractSays()
    {
        const QTemporaryDir folder;
        const QString edited = folder.filePath("edited");
        writeFile(edited.toStdString(),
                  QByteArray::fromStdString(readFile(sample)).replace("twice a year", "once a year").toStdString());
        for (const auto &[status, arguments] :
             std::vector<std::pair<int, QStringList>>{{0, {"--help"}},
                                                      {0, {"--version"}},
                                                      {0, {"search", "oiled", sample}},
                                                      {1, {"search", "zebra", sample}},
                                                      {2, {"search", "\"open", sample}},
                                                      {1, {"check", sample}},
                                                      {0, {"check", sample, "--ignore", "failed-tool"}},
                                                      {0, {"check", "--rule", "tool-loop", sample}},
                                                      {2, {"check", sample, "--rule", "nonsense"}},
                                                      {0, {"diff", sample, sample}},
                                                      {1, {"diff", sample, edited}},
                                                      {2, {"diff", sample}},
                                                      {2, {"summary"}},
                                                      {2, {"summary", folder.filePath("missing")}},
                                                      {2, {"summary", PROGRAM}},
                                                      {2, {"sumary", sample}},
                                                      {2, {"calls", sample, "--span", "ab"}},
                                                      {2, {"export", edited, "--output", edited}},
                                                      {2, {"transcript", sample, "--conversation", "none"}},
                                                      {2, {"--size", "big"}}})
            QVERIFY2(run(arguments).status == status, qPrintable(arguments.join(' ')));
        CHECK_HAS(run({"diff", sample, edited}).out, "[-twice-]{+once+} a year");
    }

    void aSpanIsComparedWithTheOtherFilesOnlyCall()
    {
        const QTemporaryDir folder;
        const QString one = folder.filePath("one");
        const QString two = folder.filePath("two");
        Telemetry made;
        const QString span =
            QString::fromStdString(toHex(made.chat({say("user", "q")}, {say("assistant", "a")}).spanId));
        made.tool("lookup", "k", "found");
        writeFile(one.toStdString(), made.jsonLines());
        made.chat({say("user", "other")}, {say("assistant", "b")});
        writeFile(two.toStdString(), made.jsonLines());
        QCOMPARE(run({"diff", two, one, "--a", span}).status, 0);
        QCOMPARE(run({"diff", one, two, "--b", span}).status, 0);
        CHECK_HAS(run({"diff", one, two, "--a", span}).err, "give both --a and --b");
    }

    void exportsToAPipeAndReadsFromOne()
    {
        const Result exported =
            run({"export", sample, "--conversation", "conv_7f3a", "--format", "otlp-proto", "--output", "-"});
        const Value summary = firstLine(run({"summary", "-", "--json"}, gzipped(exported.out)));
        QCOMPARE(std::tuple(summary["spans"].toInt(), summary["logs"].toInt(), summary["input_tokens"].toInt()),
                 std::tuple(Count(14), Count(2), Count(1204 + 1180 + 1690 + 2031 + 2190 + 2251)));
    }

    void savesAScreenshot()
    {
        const QTemporaryDir folder;
        QCOMPARE(run({"--sample", "--step", "3", "--theme", "dark", "--size", "1280x720", "--screenshot",
                      folder.filePath("a.png")})
                     .status,
                 0);
        QCOMPARE(QByteArray::fromStdString(readFile(folder.filePath("a.png").toStdString()).substr(16, 8)).toHex(),
                 "00000500000002d0");
    }

    void refusesWhatDoesNotFitInMemory()
    {
        const QTemporaryDir folder;
        const std::string path = folder.filePath("huge.json").toStdString();
        writeFile(path, R"({"resourceSpans":[{"x":")");
        std::filesystem::resize_file(path, std::uintmax_t{3} << 30);
        const Result huge = run({"summary", path.c_str()}, {}, 400 << 20);
        QCOMPARE(huge.status, 2);
        CHECK_HAS(huge.err, "huge.json, byte 0: there is not enough memory for a record this large");
        CHECK_HAS(run({"summary", "-"}, "{\"resourceSpans\":" + std::string(1'000'000, '['), 400 << 20).err,
                  "nested more than");
    }

    void whatWasAcknowledgedSurvivesAKill()
    {
        const QTemporaryDir folder;
        std::int64_t acknowledged = 0;
        SpanId next = 0;
        for (int round = 1; round <= 4; ++round) {
            QProcess listener;
            listener.start(PROGRAM, {"listen", "--out", folder.path(), "--http-port", "0", "--grpc-port", "0"});
            QVERIFY(listener.waitForReadyRead());
            const auto ready = QRegularExpression(R"(^listening http=127\.0\.0\.1:(\d+) grpc=127\.0\.0\.1:\d+ out=)")
                                   .match(listener.readLine());
            QVERIFY(ready.hasMatch());
            QCOMPARE(run({"listen", "--http-port", ready.captured(1), "--grpc-port", "0"}).status, 2);
            QTcpSocket socket;
            socket.connectToHost(QHostAddress::LocalHost, ready.captured(1).toUShort());
            for (int request = 0; request < 200; ++request) { // pipelined, so the kill finds it at work
                Telemetry made;
                made.span("span", 0, Value::object({{"text", std::string(50'000, 'x')}})).spanId = ++next;
                const std::string body = made.jsonLines();
                socket.write(QByteArray::fromStdString(
                    "POST /v1/traces HTTP/1.1\r\nContent-Type: application/json\r\nContent-Length: " +
                    std::to_string(body.size()) + "\r\n\r\n" + body));
            }
            QByteArray replies;
            while (replies.count("200 OK") < 17 * round && socket.waitForReadyRead())
                replies += socket.readAll();
            listener.kill();
            listener.waitForFinished();
            acknowledged += replies.count("200 OK");
            const Loaded stored(Files{readFile(folder.filePath("traces.jsonl").toStdString())});
            const auto tree = stored.tree();
            for (SpanId id = next - 199; id < next - 199 + static_cast<SpanId>(replies.count("200 OK")); ++id)
                QVERIFY(tree->find({0, 0, id}) >= 0);
            QVERIFY(stored.overview->totals.spans >= acknowledged && stored.overview->problems.size() <= 1);
        }
        QVERIFY(acknowledged >= 170);
    }

    void checkWarnsOfAFailureOutsideAnyConversation()
    {
        for (const bool fails : {true, false}) {
            Telemetry made;
            made.span("main").status = fails ? statusError : 0;
            const QTemporaryDir folder;
            writeFile(folder.filePath("crash").toStdString(), made.jsonLines());
            CHECK_FOUND(run({"check", folder.filePath("crash")}).err, "not checked: 1 trace with a failure", fails);
        }
    }

    void diffPassesOverWhatIsNotAskedOfTheModel()
    {
        const QTemporaryDir folder;
        const auto recorded = [&folder](const QString &name, const char *parameters) {
            Telemetry made;
            made.chat({say("user", "q")}, {say("assistant", "a")}, 0,
                      Value::object({{"llm.invocation_parameters", parameters}}));
            writeFile(folder.filePath(name).toStdString(), made.jsonLines());
            return folder.filePath(name);
        };
        const QString first = recorded("a", R"({"id": "r1", "created_at": 1, "api_base": "http://a", "seed": 1})");
        QCOMPARE(
            run({"diff", first, recorded("b", R"({"id": "r2", "created_at": 2, "api_base": "http://b", "seed": 1})")})
                .status,
            0);
        QCOMPARE(run({"diff", first, recorded("c", R"({"id": "r1", "seed": 2})")}).status, 1);
    }

    void diffSaysWhatItCannotCompare()
    {
        const QTemporaryDir folder;
        const QString path = folder.filePath("run");
        for (const bool isAnswered : {true, false}) {
            Telemetry made;
            made.chat({say("user", "q")}, isAnswered ? Value::Array{say("assistant", "a")} : Value::Array());
            writeFile(path.toStdString(), made.jsonLines());
            const Result result = run({"diff", path, path});
            CHECK_FOUND(result.err, "answers were not recorded", !isAnswered);
            CHECK_HAS(result.out, "time ");
        }
        writeFile(path.toStdString(), testData("dialects/codex.jsonl"));
        CHECK_HAS(run({"diff", path, path}).err, "answers were not recorded");
        writeFile(path.toStdString(), R"([{"role": "user", "content": "q"}, {"role": "assistant", "content": "a"}])");
        CHECK_LACKS(run({"diff", path, path}).out, "time ");
    }
};

SUITE(CommandsTest)
#include "commands_test.moc"
