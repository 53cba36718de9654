#include "core/base/json.h"
#include "core/formats/compression.h"
#include "core/formats/json_extent.h"
#include "core/otlp/encode.h"
#include "tests/support/packing.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <QDir>

#include <array>
#include <clocale>
#include <random>

using namespace spanreel;
using namespace spanreel::test;

namespace {

Value randomValue(std::mt19937 &random, int depth)
{
    const std::array<Value, 9> scalars{
        "",   "line\nbreak \"quoted\" \\",  "東京 🚆 é",           std::int64_t{9007199254740993}, -1, 0.25,
        true, Value::Bytes{{'\0', '\xff'}}, "{\"resourceSpans\":["};
    if (depth > 2 || random() % 4 > 0)
        return scalars[random() % scalars.size()];
    return random() % 2 == 0 ? Value::array({randomValue(random, depth + 1), Value()})
                             : Value::object({{"k", randomValue(random, depth + 1)}});
}

Telemetry randomTelemetry(unsigned seed)
{
    std::mt19937 random(seed);
    Telemetry made;
    for (unsigned count = 1 + random() % 12; count > 0; --count) {
        made.trace.low = 1 + random() % 3;
        Span &span = random() % 2 == 0
                         ? made.span("step")
                         : made.chat({say("user", "é " + std::to_string(random()))}, {say("assistant", "ok")});
        span.attributes.add("value", randomValue(random, 0));
        span.kind = static_cast<int>(random() % 6);
        span.status = static_cast<int>(random() % 3);
        span.events.resize(random() % 2,
                           Event{{Value::object({{"e", randomValue(random, 0)}}), 2}, span.start, "event"});
        span.links.resize(random() % 2, Link{{}, made.trace, 9, "a=b", 1});
        made.log(random() % 2 * span.spanId, "note", randomValue(random, 0)).severity = 9;
    }
    return made;
}

std::string replaced(std::string text, const std::string &from, const std::string &to)
{
    return QByteArray::fromStdString(text).replace(from.c_str(), to.c_str()).toStdString();
}

std::vector<std::pair<const char *, std::vector<std::string>>> containersOf(const Telemetry &made)
{
    const auto encoded = [&made](Signal signal, Encoding encoding) {
        return encodeRequest(made.request(), signal, encoding);
    };
    const std::string spans = encoded(Signal::Traces, Encoding::Json);
    const std::string logs = encoded(Signal::Logs, Encoding::Json);
    const std::string spanBytes = encoded(Signal::Traces, Encoding::Protobuf);
    const std::string logBytes = encoded(Signal::Logs, Encoding::Protobuf);
    const std::string lines = made.jsonLines();
    const std::string pretty = toPrettyJson(json(logs)) + "\n" + toPrettyJson(json(spans));
    return {{"pretty", {pretty}},
            {"back to back", {spans + logs}},
            {"back to back on a line", {spans + " " + logs + "\n"}},
            {"array", {"[" + spans + "," + logs + "]"}},
            {"array on lines", {"[\n" + spans + ",\n" + logs + "\n]\n"}},
            {"wrapped", {"{\"result\":" + spans + "}", "{\"data\":" + logs + "}"}},
            {"Tempo", {replaced(spans, "{\"resourceSpans\"", "{\"batches\""), logs}},
            {"snake case",
             {replaced(replaced(replaced(lines, "\"traceId\"", "\"trace_id\""), "\"stringValue\"", "\"string_value\""),
                       "\"scopeSpans\"", "\"scope_spans\"")}},
            {"mark and CRLF", {"\xEF\xBB\xBF" + replaced(pretty, "\n", "\r\n")}},
            {"blank lines", {"\n\n" + replaced(lines, "\n", "\n  \n")}},
            {"after a hole", {std::string(3'000'000, '\0') + lines, std::string(41, '\0') + prefixed(spanBytes)}},
            {"UTF-16 LE", {utf16(lines, false, true)}},
            {"UTF-16 BE", {utf16(pretty, true, true)}},
            {"UTF-16 unmarked", {utf16(lines, false, false)}},
            {"gzip members", {gzipped(spans + "\n") + gzipped(logs)}},
            {"zstd", {zstdPacked(lines)}},
            {"gzip padded with zeros", {gzipped(lines) + std::string(700, '\0')}},
            {"xz", {packedWith("xz", lines)}},
            {"bzip2", {packedWith("bzip2", pretty)}},
            {"tar in xz", {packedWith("xz", tarred({{"a", gzipped(spans)}, {"b", logBytes}}))}},
            {"zip in gzip", {gzipped(zipped({{"a", lines}}))}},
            {"bare protobuf", {logBytes, spanBytes}},
            {"prefixed protobuf", {prefixed(spanBytes) + prefixed("") + prefixed(logBytes)}},
            {"zstd around protobuf", {zstdPacked(prefixed(logBytes)) + zstdPacked(prefixed(spanBytes))}},
            {"zstd frames", {prefixed(zstdPacked(spans)) + prefixed(zstdPacked(logBytes))}},
            {"both encodings", {lines, spanBytes, logBytes}},
            {"Aspire's zip",
             {zipped({{"resources/a.json", "{\"name\":\"a\"}"},
                      {"consolelogs/a.txt", "started"},
                      {"traces/a.json", spans},
                      {"structuredlogs/a.json", logs},
                      {"metrics/a.json", "{\"resourceMetrics\":[]}"}})}}};
}

} // namespace

class FormatsTest : public QObject {
    Q_OBJECT
private slots:
    void everyContainerGivesTheSameRecords()
    {
        for (unsigned seed = 1; seed <= 15; ++seed) {
            const Telemetry made = randomTelemetry(seed);
            const Loaded clean(made);
            QCOMPARE(std::size_t{clean.overview->totals.spans}, made.spans.size());
            for (const Span &span : made.spans)
                CHECK_HAS(clean.dump(), toJson(toOtlpJson(span)));
            for (const auto &[name, files] : containersOf(made)) {
                const Loaded loaded(files);
                CHECK_TEXT(name + loaded.problems() + loaded.dump(), name + clean.dump());
                QVERIFY2(loaded.overview->totals.usage == clean.overview->totals.usage, name);
            }
        }
    }

    void foreignFormatsGiveTheSameSpan_data()
    {
        QTest::addColumn<QString>("text");
        QTest::newRow("Jaeger") << "{'data': [{'spans': [{'traceID': 'a1', 'spanID': '02', 'operationName': 'op', "
                                   "'references': [{'refType': 'CHILD_OF', 'traceID': 'a1', 'spanID': '01'}],"
                                   "'startTime': 1770000000000000, 'duration': 5, 'processID': 'p', 'tags': [{'key': "
                                   "'k', 'type': 'string', 'value': 'v'}, {'key': 'span.kind', 'value': 'client'},"
                                   "{'key': 'otel.status_code', 'value': 'ERROR'}], 'logs': [{'timestamp': "
                                   "1770000000000001, 'fields': [{'key': 'event', 'value': 'e'}, {'key': 'x', 'value': "
                                   "'y'}]}]}], 'processes': {'p': {'serviceName': 's'}}}]}";
        QTest::newRow("Zipkin")
            << "[{'traceId': 'a1', 'id': '02', 'parentId': '01', 'name': 'op', 'kind': 'CLIENT', 'timestamp': "
               "1770000000000000, 'duration': 5, 'localEndpoint': {'serviceName': 's'},"
               "'tags': {'k': 'v', 'otel.status_code': 'ERROR'}, 'annotations': [{'timestamp': 1770000000000001, "
               "'value': '\"e\":{\"x\":\"y\"}'}]}]";
        QTest::newRow("Python console")
            << "{'name': 'op', 'context': {'trace_id': '0xa1', 'span_id': '0x02'}, 'kind': 'SpanKind.CLIENT', "
               "'parent_id': '0x01', 'start_time': '2026-02-02T02:40:00.000000Z',"
               "'end_time': '2026-02-02T02:40:00.000005Z', 'status': {'status_code': 'ERROR'}, 'attributes': {'k': "
               "'v'}, 'resource': {'attributes': {'service.name': 's'}},"
               "'events': [{'name': 'e', 'timestamp': '2026-02-02T02:40:00.000001Z', 'attributes': {'x': 'y'}}]}";
        QTest::newRow("Go console")
            << "{'Name': 'op', 'SpanContext': {'TraceID': 'a1', 'SpanID': '02'}, 'Parent': {'SpanID': '01'}, "
               "'SpanKind': 3, 'StartTime': '2026-02-02T03:40:00+01:00',"
               "'EndTime': '2026-02-02T02:40:00.000005Z', 'Status': {'Code': 'Error'}, 'Attributes': [{'Key': 'k', "
               "'Value': {'Type': 'STRING', 'Value': 'v'}}],"
               "'Resource': [{'Key': 'service.name', 'Value': {'Value': 's'}}], 'Events': [{'Name': 'e', 'Time': "
               "'2026-02-02T02:40:00.000001Z', 'Attributes': [{'Key': 'x', 'Value': {'Value': 'y'}}]}]}";
        QTest::newRow("flat list")
            << "{'spans': [{'trace_id': 161, 'span_id': 2, 'parent': {'span_id': 1}, 'name': 'op', 'kind': 'client', "
               "'start_time': 1770000000000000000, 'end_time': 1770000000000005,"
               "'status': 'ERROR', 'attributes': {'k': 'v'}, 'service_name': 's', 'events': [{'name': 'e', "
               "'timestamp': 1770000000000001000, 'attributes': {'x': 'y'}}]}]}";
    }

    void foreignFormatsGiveTheSameSpan()
    {
        QFETCH(QString, text);
        const Loaded loaded(Files{toPrettyJson(json(text.toStdString()))});
        CHECK_TEXT(
            loaded.problems() + loaded.dump(),
            R"(s{"traceId":"000000000000000000000000000000a1","spanId":"0000000000000002","parentSpanId":"0000000000000001","name":"op","kind":3,"startTimeUnixNano":"1770000000000000000",)"
            R"("endTimeUnixNano":"1770000000000005000","attributes":[{"key":"k","value":{"stringValue":"v"}}],"events":[{"timeUnixNano":"1770000000000001000","name":"e",)"
            R"("attributes":[{"key":"x","value":{"stringValue":"y"}}]}],"status":{"code":2}})"
            "\n");
    }

    void findsAConsoleSpanAfterAnUnfinishedLine()
    {
        const Loaded loaded(
            Files{"You: {\n    \"name\": \"op\",\n    \"span_id\": \"0x02\",\n    \"start_time\": 5\n}\n"});
        QCOMPARE(loaded.overview->totals.spans, 1U);
        CHECK_HAS(loaded.problems(), "line 1: not telemetry: \"You:");
    }

    void keepsWhatForeignFormatsSayInTheirOwnWay()
    {
        for (const auto &[document, kept] : std::initializer_list<std::pair<const char *, const char *>>{
                 {"{'spans': [{'traceID': 'a1', 'spanID': '02', 'references': [{'refType': 'FOLLOWS_FROM', 'traceID': "
                  "'a1', 'spanID': '07'}]}]}",
                  R"("parentSpanId":"0000000000000007")"},
                 {"{'spans': [{'traceID': 'a1', 'spanID': '02', 'tags': [{'key': 'otel.dropped_attributes_count', "
                  "'value': 3}]}]}",
                  R"("droppedAttributesCount":3)"},
                 {"{'trace_id': 'a1', 'spans': [{'name': 'op', 'span_id': '02', 'start_time': 5}]}", "00a1\""},
                 {"{'Severity': 9, 'SpanID': '02', 'Body': {'Type': 'Slice', 'Value': [{'Type': 'Map', 'Value': "
                  "[{'Key': 'k', 'Value': {'Value': 'v'}}]}]}}",
                  R"({"kvlistValue":{"values":[{"key":"k","value":{"stringValue":"v"}})"},
                 {"{'trace': {'resourceSpans': [{'scopeSpans': [{'spans': [{'name': 'op'}]}]}]}, 'status': 'PARTIAL'}",
                  "only a part of this trace"}}) {
            const Loaded loaded(Files{toJson(json(document))});
            CHECK_HAS(loaded.dump() + loaded.problems(), kept);
        }
    }

    void readsWhatTheCollectorWrote()
    {
        const QStringList names = QDir(TEST_DATA "/collector").entryList(QDir::Files);
        QCOMPARE(names.size(), 6);
        const Loaded plain(Files{testData("collector/json-none")});
        CHECK_TEXT(outline(*plain.story()), "user: question 0 | assistant: answer 0");
        for (const QString &name : names) {
            const Loaded loaded(Files{testData("collector/" + name.toStdString())});
            CHECK_TEXT(loaded.problems() + loaded.dump(), plain.dump());
            QCOMPARE(std::tuple(loaded.overview->totals.spans, loaded.overview->logs, loaded.overview->metrics),
                     std::tuple(3U, std::size_t{3}, std::size_t{3}));
        }
    }

    void reportsDamageByLine()
    {
        const std::string a = randomTelemetry(1).jsonLines();
        const std::string first = a.substr(0, a.find('\n') + 1);
        for (std::size_t cut = 1; cut + 2 < first.size(); cut += 37) {
            const Loaded loaded(Files{"My traces\n" + first.substr(0, cut) + "\n" + a});
            CHECK_TEXT(loaded.dump(), Loaded(Files{a}).dump());
            CHECK_HAS(loaded.problems(), "file0, line 1: not telemetry: \"My traces\"");
            CHECK_HAS(loaded.problems(), "file0, line 2: ");
        }
    }

    void keepsTheWholeSpansOfACutDocument()
    {
        Telemetry made;
        for (const char *name : {"one", "two", "three"})
            made.span(name);
        const std::string pretty = toPrettyJson(json(made.jsonLines()));
        const Loaded loaded(Files{pretty.substr(0, pretty.find("three") + 20)});
        QCOMPARE(loaded.overview->totals.spans, 2U);
        CHECK_HAS(loaded.problems(), "only the records before that were read");
    }

    void findsTheNextProtobufRecordAfterDamage()
    {
        Telemetry one;
        one.span("a");
        Telemetry other = one;
        other.spans[0].spanId = 2;
        const auto record = [](const Telemetry &made) {
            return prefixed(encodeRequest(made.request(), Signal::Traces, Encoding::Protobuf));
        };
        const Loaded loaded(Files{record(one) + std::string(40, '\xEE') + record(other) + record(one).substr(0, 30)});
        QCOMPARE(loaded.overview->totals.spans, 2U);
        CHECK_HAS(loaded.problems(), "byte " + std::to_string(record(one).size()) + ": 40 bytes are not a record");
        CHECK_HAS(loaded.problems(), "the last record is cut short");
    }

    void readsAWindowsCodePageAndSaysSo()
    {
        Telemetry made;
        made.span("Zürich €");
        const Loaded loaded(Files{replaced(replaced(made.jsonLines(), "ü", "\xFC"), "€", "\x80")});
        CHECK_TEXT(loaded.tree()->nameOf(0), "Zürich €");
        CHECK_HAS(loaded.problems(), "Windows-1252");
    }

    void keepsWhatComesBeforeDamagedCompression()
    {
        const std::string lines = randomTelemetry(2).jsonLines();
        const Loaded loaded(Files{gzipped(lines) + gzipped(lines).substr(0, 25)});
        CHECK_TEXT(loaded.dump(), Loaded(Files{lines}).dump());
        CHECK_HAS(loaded.problems(), "cut short");
    }

    void saysWhatOtherFilesLookLike()
    {
        for (const auto &[bytes, looks] :
             {std::pair("\x89PNG\r\n\x1a\n....", "a PNG image"),
              {"a,b,c\n1,2,3\n", "CSV"},
              {"PAR1\x15....", "a Parquet table, which Spanreel does not read. Export JSON Lines"},
              {"{\"name\": \"x\"}", "JSON of another kind"},
              {"", "an empty file"},
              {"<html></html>", "an HTML page"},
              {"Dear all\n", "plain text"}}) {
            const Loaded loaded(Files{bytes});
            QVERIFY(loaded.unreadable);
            CHECK_HAS(loaded.problems(), std::string("file0: not telemetry: it looks like ") + looks);
        }
    }

    void ignoresUnknownFieldsWhateverTheirNames()
    {
        const Loaded loaded(
            Files{R"({"resourceSpans": [{"scopeTags": ["a"], "scopeSpans": [{"spans": [{"spanId": "01"}]}]}]})"});
        CHECK_TEXT(loaded.problems(), "");
        QCOMPARE(loaded.overview->totals.spans, 1U);
    }

    void aBadIdInALogOrLinkCostsOnlyThatId()
    {
        const Loaded loaded(Files{
            R"({"resourceLogs": [{"scopeLogs": [{"logRecords": [{"traceId": "5b-98", "eventName": "kept"}]}]}]})"
            "\n"
            R"({"resourceSpans": [{"scopeSpans": [{"spans": [{"spanId": "01", "links": [{"spanId": "x-y"}]}]}]}]})"});
        QCOMPARE(loaded.overview->logs, 1U);
        QCOMPARE(loaded.overview->totals.spans, 1U);
        CHECK_HAS(loaded.problems(), "line 1: a log's trace id \"5b-98\" is invalid");
        CHECK_HAS(loaded.problems(), "line 2: a link's span id \"x-y\" is invalid");
    }

    void passesOverTheMetricsOfAFlatFile()
    {
        const std::string span =
            R"({"type": "span", "traceId": "0a", "spanId": "01", "name": "a", "startTime": [17, 5], "endTime": [18, 0]})";
        const Loaded loaded(Files{span + "\n" + R"({"type": "metric", "name": "m", "dataPoints": []})"});
        CHECK_TEXT(loaded.problems(), "");
        QCOMPARE(loaded.overview->totals.spans, 1U);
        CHECK_HAS(Loaded(Files{span + "\n" + R"({"type": "metric", "name": "m"})"}).problems(), "line 2");
    }

    void readsZstdWithALongWindow()
    {
        Telemetry made;
        made.span("far");
        const std::string text = made.jsonLines();
        const std::size_t block = text.size() << 3 | 1; // raw, and the last
        const std::string header{
            '\x28', '\xB5', '\x2F', '\xFD', 0, '\xA8', static_cast<char>(block), static_cast<char>(block >> 8), 0};
        CHECK_TEXT(Loaded(Files{header + text}).dump(), Loaded(made).dump());
    }

    void namesAZipMemberInAnyScript()
    {
        std::setlocale(LC_ALL, "C");
        CHECK_HAS(Loaded(Files{zipped({{"東京 é.txt", "Dear all\n"}})}).problems(), "file0: 東京 é.txt: not telemetry");
    }

    void findsTheEndOfAStringAmongAnyBackslashes()
    {
        std::mt19937 random(1);
        for (int round = 0; round < 3000; ++round) {
            std::string text(random() % 200, ' ');
            std::ranges::generate(text, [&] { return "\\\\\\\"]a"[random() % 6]; });
            const std::string document = toJson(Value::array({text}));
            QCOMPARE(measureJson(document + std::string(random() % 90, ']')).length, document.size());
        }
    }

    void refusesABomb()
    {
        const std::string frame = zstdPacked(std::string(32 << 20, ' '));
        QVERIFY_THROWS_EXCEPTION(TooLarge, decompress(Compression::Zstd, frame, 1 << 20));
        std::string bomb;
        for (int copy = 0; copy < 12; ++copy)
            bomb += frame;
        const Loaded loaded(Files{bomb});
        CHECK_HAS(loaded.problems(), "unpacks to more than the limit");
    }

    void metricsFromPythonsConsoleAreNoProblem()
    {
        Telemetry made;
        made.span("work");
        const std::string metrics =
            R"({"resource_metrics": [{"resource": {"attributes": {"service.name": "s"}},)"
            R"( "scope_metrics": [{"scope": {"name": "m", "attributes": null}, "metrics": [{}]}]}]})";
        CHECK_TEXT(Loaded(Files{made.jsonLines() + metrics + "\n"}).problems(), "");
    }
};

SUITE(FormatsTest)
#include "formats_test.moc"
