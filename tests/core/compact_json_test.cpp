// The shortcut for compact JSON tells exactly what the full walk does, or nothing.
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/genai/facts.h"
#include "core/otlp/compact_json.h"
#include "core/otlp/encode.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <filesystem>
#include <fstream>

using namespace spanreel;
using namespace spanreel::test;

namespace {

class WalkRecorder : public RequestVisitor {
public:
    void beginScope() override { told += "begin\n"; }
    void span(Span &&span, std::string_view raw) override
    {
        told += toJson(toOtlpJson(span)) + std::to_string(span.attributeCount) + (span.irregularId ? "!" : "") +
                std::to_string(span.flaws.size()) + std::string(raw) + "\n";
    }
    void log(Log &&, std::string_view) override { told += "log\n"; }
    void metric() override { told += "metric\n"; }
    void unreadable(std::string_view, const std::string &cause) override { told += cause + "\n"; }
    void endScope(Scope &&scope) override { told += "scope " + std::to_string(hashOf(scope)) + "\n"; }
    void endResource(Resource &&resource) override { told += "resource " + std::to_string(hashOf(resource)) + "\n"; }

    std::string told;
};

/// Nothing if the shortcut declines.
std::optional<std::string> toldByShortcut(const std::string &json, KeyFilter filter)
{
    const std::string padded = json + std::string(jsonPadding, '"');
    WalkRecorder recorder;
    const bool isTaken = walkCompactSpans({padded.data(), json.size()}, recorder, filter);
    return isTaken || !recorder.told.empty() ? std::optional(recorder.told) : std::nullopt;
}

std::string toldByFullWalk(const std::string &json, KeyFilter filter)
{
    const std::string padded = " " + json + std::string(jsonPadding, ' '); // the space rules out the shortcut
    WalkRecorder recorder;
    try {
        walkJsonRequest({padded.data(), json.size() + 1}, recorder, filter);
    } catch (const Error &error) {
        return error.what();
    }
    return recorder.told;
}

KeyUse checkEveryAttribute(std::string_view)
{
    return KeyUse::Check;
}

std::string compactSpan(const std::string &fields)
{
    return R"({"traceId":"f5b165224a58b791df6af1d8303e61cd","spanId":"3c344c4189eb2f1e")" + fields + "}";
}

std::string compactRequest(const std::string &spans, const std::string &inResource = "")
{
    return R"({"resourceSpans":[{"resource":{)" + inResource + R"(},"scopeSpans":[{"scope":{"name":"a"},"spans":[)" +
           spans + R"(],"schemaUrl":"u"},{"spans":[)" + compactSpan("") + "]}]}]}";
}

std::string requestOfEverySpelling()
{
    const std::string collector =
        R"(,"parentSpanId":"c4bb86c3d1c42710","flags":256,"name":"chat é","kind":3,)"
        R"("startTimeUnixNano":"1760000000000000000","endTimeUnixNano":"1760000000004000000","attributes":[)"
        R"({"key":"gen_ai.request.model","value":{"stringValue":"m"}},)"
        R"({"key":"gen_ai.usage.input_tokens","value":{"intValue":"389"}},)"
        R"({"key":"gen_ai.input.messages","value":{"stringValue":"[{\"role\":\"user\",\"a\":\"\\\\\\\"\n\"}]\\"}},)"
        R"({"key":"n","value":{"intValue":"7"}},{"key":"b","value":{"boolValue":true}}],"status":{"code":2})";
    const std::string javaScript =
        R"(,"parentSpanId":"","attributes":[{"key":"gen_ai.usage.output_tokens","value":{"intValue":5}},)"
        R"({"key":"error.type","value":{"boolValue":false}},)"
        R"({"key":"l","value":{"arrayValue":{"values":[{"stringValue":"]}"}]}}}],)"
        R"("droppedAttributesCount":0,"events":[],"droppedEventsCount":0,"status":{},"links":[],"flags":1)";
    const std::string unusual = R"(,"name":"a\tb","events":[{"name":"exception"}],"status":{"message":"no"})";
    return compactRequest(compactSpan(collector) + "," + compactSpan(unusual) + "," + compactSpan(javaScript));
}

} // namespace

class CompactJsonTest : public QObject {
    Q_OBJECT
private slots:
    void agreesWithTheFullWalkWhateverByteIsChanged()
    {
        const std::string whole = requestOfEverySpelling();
        for (const KeyFilter filter : {keyUseForFacts, checkEveryAttribute}) {
            CHECK_TEXT(toldByShortcut(whole, filter).value_or("declined"), toldByFullWalk(whole, filter));
            for (std::size_t at = 0; at < whole.size(); ++at) {
                QVERIFY(!toldByShortcut(whole.substr(0, at), filter));
                for (const char *other : {"", "\"", "\\", "{", "}", "[", "]", ",", " ", "\n", "9", "-", "x", "\xFF"}) {
                    const std::string changed = std::string(whole).replace(at, 1, other);
                    if (const auto told = toldByShortcut(changed, filter))
                        CHECK_TEXT(*told, toldByFullWalk(changed, filter));
                }
            }
        }
    }

    void findsTheEndOfTextWhereverItsEscapesLie()
    {
        for (std::size_t lead = 0; lead < 40; ++lead) {
            for (const char *escapes : {R"(\")", R"(\\)", R"(\\\")", R"(\n\")"}) {
                const std::string value = R"({"stringValue":")" + std::string(lead, 'x') + escapes + R"("})";
                const std::string json =
                    compactRequest(compactSpan(R"(,"attributes":[{"key":"k","value":)" + value + "}]"));
                CHECK_TEXT(toldByShortcut(json, keyUseForFacts).value_or("declined"),
                           toldByFullWalk(json, keyUseForFacts));
            }
        }
    }

    void declinesWhatIsMoreThanSmallSpans()
    {
        const std::string span = compactSpan("");
        std::string withLogs = compactRequest(span);
        withLogs.insert(withLogs.size() - 1, R"(,"resourceLogs":[{"scopeLogs":[{"logRecords":[{}]}]}])");
        QVERIFY(toldByShortcut(compactRequest(span), keyUseForFacts));
        for (const std::string &json : {withLogs, compactRequest(span, R"("other":{"spans":[)" + span + "]}"),
                                        compactRequest(compactSpan(R"(,"name":")" + std::string(20000, 'x') + "\"")),
                                        compactRequest(compactSpan(R"(,"attributes":7)"))})
            QVERIFY(!toldByShortcut(json, keyUseForFacts));
    }

    void agreesOnRealPrograms()
    {
        int taken = 0;
        for (const auto &entry : std::filesystem::recursive_directory_iterator(TEST_DATA)) {
            std::ifstream file(entry.path());
            for (std::string line; entry.path().extension() == ".jsonl" && std::getline(file, line);) {
                if (const auto told = toldByShortcut(line, keyUseForFacts)) {
                    CHECK_TEXT(*told, toldByFullWalk(line, keyUseForFacts));
                    ++taken;
                }
            }
        }
        QVERIFY(taken > 10);
    }
};

SUITE(CompactJsonTest)
#include "compact_json_test.moc"
