#include "core/base/json.h"
#include "core/base/text.h"
#include "core/otlp/decode.h"
#include "core/otlp/encode.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

using namespace spanreel;
using namespace spanreel::test;

class OtlpTest : public QObject {
    Q_OBJECT
private slots:
    void keepsNumbersExact()
    {
        const std::string text =
            R"([9007199254740993,18446744073709551615,183122279777172322684744876400756953563,129.0,0.2,-1])";
        CHECK_TEXT(toJson(*parseJson(text)), text);
    }

    void readsPythonNotation()
    {
        const Salvage read = salvageJson(
            R"([{'a': 'it\'s', "b": None, 'c': (1, True,), 'd': nan}, Msg(role=<Role.USER: 'user'>, text='\xe9')])");
        QVERIFY(read.complete && read.python);
        CHECK_TEXT(toJson(read.value), R"([{"a":"it's","b":null,"c":[1,true],"d":"NaN"},{"role":"user","text":"é"}])");
        QVERIFY(!parseJson("{'a': 1}"));
        QVERIFY(!parseJson("[01]"));
    }

    void salvagesJsonCutAnywhere()
    {
        const std::string whole = R"([{"role":"user","content":"caf\u00e9 \ud83d\ude86 你好"},{"n":[1.5,true,null]}])";
        const std::string content = "café 🚆 你好";
        for (std::size_t length = 1; length < whole.size(); ++length) {
            const Salvage read = salvageJson(std::string_view(whole).substr(0, length));
            QVERIFY(!read.complete);
            const std::string_view kept = read.value.at(0)["content"].text();
            QVERIFY2(content.starts_with(kept.substr(0, kept.find("\uFFFD"))), std::string(kept).c_str());
        }
    }

    void boundsNesting()
    {
        const std::string deep = std::string(100'000, '[') + std::string(100'000, ']');
        QVERIFY(!parseJson(deep));
        QVERIFY(salvageJson(deep).tooDeep);
    }

    void makesControlCharactersHarmless()
    {
        CHECK_TEXT(terminalSafe("a\x1b[31m\r\xc2\x9b\xff\n"), "a␛[31m␍\\x9b\uFFFD\n");
        std::string reversed = "a";
        appendUtf8(reversed, 0x202E);
        CHECK_TEXT(terminalSafe(reversed + "b… שלום\r\n"), "a<U+202E>b… שלום\n");
        CHECK_TEXT(toJson("\x1b\xc2\x9b\x7f\xff"), "\"\\u001b\\u009b\\u007f\uFFFD\"");
    }

    void readsIdsInEverySpelling()
    {
        for (const char *text : {"00000000000000ab", "00000000000000AB", "0x00000000000000ab", "ab", "AAAAAAAAAKs="})
            QCOMPARE(parseSpanId(text).value_or(0), SpanId{0xab});
        QVERIFY(!parseSpanId("00000000000000abc"));
        QVERIFY(!parseTraceId("not-an-id"));
    }

    void readsAndWritesTimes()
    {
        QCOMPARE(parseIsoTime("2026-02-02T03:40:00.25+01:00").value_or(0), epoch + 250 * millisecond);
        CHECK_TEXT(formatIsoTime(epoch + 1), "2026-02-02T02:40:00.000000001Z");
        QVERIFY(!parseIsoTime("2026-02-30"));
        CHECK_TEXT(formatDuration(999'600'000) + formatDuration(125 * second), "1.0 s2 min 5 s");
    }

    /// Assembled from the field tables of OTLP, so that our encoder and decoder cannot agree on a mistake.
    void readsKnownProtobufBytes()
    {
        const std::string span = QByteArray::fromHex("0a10 0102030405060708090a0b0c0d0e0f10 1208 1112131415161718 2a02 "
                                                     "6869 3003 39 0100000000000000 41 0300000000000000"
                                                     "4a07 0a016b 1202 1807 7a02 1802")
                                     .toStdString();
        CHECK_TEXT(
            toJson(toOtlpJson(decodeSpan(span, Encoding::Protobuf))),
            R"({"traceId":"0102030405060708090a0b0c0d0e0f10","spanId":"1112131415161718","name":"hi","kind":3,"startTimeUnixNano":"1","endTimeUnixNano":"3",)"
            R"("attributes":[{"key":"k","value":{"intValue":"7"}}],"status":{"code":2}})");
    }

    void readsKeysInAnyOrderAndSpelling()
    {
        const auto decoded = decodeRequest(
            toJson(json(
                "{'result': {'resource_spans': [{'instrumentationLibrarySpans': [{'spans': [{'attributes': [{'value': "
                "{'int_value': 5}, 'key': 'n'},"
                "{'key': 'e', 'value': None}], 'kind': 'SPAN_KIND_CLIENT', 'status': {'code': 'STATUS_CODE_ERROR'}, "
                "'events': None, 'span_id': 'AAAAAAAAAAE='}], 'instrumentationLibrary': {'name': 'lib'}}],"
                "'resource': {'attributes': [{'key': 'service.name', 'value': {'stringValue': 's'}}]}}]}}")),
            Encoding::Json);
        const ScopeGroup &group = decoded.request.at(0).scopes.at(0);
        CHECK_TEXT(
            toJson(toOtlpJson(group.spans.at(0))),
            R"({"spanId":"0000000000000001","kind":3,"attributes":[{"key":"n","value":{"intValue":"5"}},{"key":"e","value":{}}],"status":{"code":2}})");
        CHECK_TEXT(group.scope.name + decoded.request[0].resource.attributes["service.name"].toString(), "libs");
    }

    void checkingFailsWhereReadingWould()
    {
        struct Counter : RequestVisitor {
            void span(Span &&, std::string_view) override {}
            void log(Log &&, std::string_view) override {}
            void unreadable(std::string_view, const std::string &) override { ++bad; }
            void endScope(Scope &&) override {}
            void endResource(Resource &&) override {}
            std::size_t bad = 0;
        };
        for (const auto &[value, bad] : {std::pair(R"({"stringValue":"half \ud83d"})", 0U),
                                         {R"({"intValue":{}})", 0U},
                                         {R"("bare")", 0U},
                                         {"7", 1U},
                                         {R"({"bytesValue":7})", 1U},
                                         {R"({"arrayValue":{"values":[7]}})", 1U},
                                         {R"({"intValue":1,"arrayValue":7})", 0U}}) {
            const std::string request =
                R"({"resourceSpans":[{"scopeSpans":[{"spans":[{"attributes":[{"key":"k","value":)" +
                std::string(value) + "}]}]}]}]}";
            const std::string padded = request + std::string(jsonPadding, ' ');
            Counter counter;
            walkJsonRequest({padded.data(), request.size()}, counter, [](std::string_view) { return KeyUse::Check; });
            QVERIFY2(counter.bad == bad && decodeRequest(request, Encoding::Json).unreadable.size() == bad, value);
        }
    }

    void skipsOnlyTheBadRecord()
    {
        const auto decoded = decodeRequest(
            R"({"resourceSpans":[{"scopeSpans":[{"spans":[{"spanId":"zz","name":"a"},{"name":{"x":[1]}},7,{"name":"half \ud83d"}]}]}]})",
            Encoding::Json);
        QCOMPARE(decoded.unreadable.size(), 2U);
        const auto &spans = decoded.request.at(0).scopes.at(0).spans;
        CHECK_TEXT(spans.at(0).attributes[originalSpanIdKey].toString(), "zz");
        CHECK_TEXT(spans.at(1).name, "half \uFFFD");
    }

    void aBadTimeOrLinkCostsOnlyThatField()
    {
        const Loaded loaded(Files{
            R"({"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"a1","spanId":"b2","name":"kept","startTimeUnixNano":"soon",)"
            R"("endTimeUnixNano":"1770000000000000000","events":[{"name":"e","timeUnixNano":"later"}],"links":[{"traceId":{}}]}]}]}]})"});
        const auto tree = loaded.tree();
        CHECK_TEXT(readSpan(*(*tree)[0].row).events.at(0).name, "e");
        QCOMPARE((*tree)[0].duration(), 0);
        CHECK_HAS(loaded.problems(), "\"soon\" is invalid; the record is kept without it");
    }
};

SUITE(OtlpTest)
#include "otlp_test.moc"
