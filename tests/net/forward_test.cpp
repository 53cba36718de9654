#include "core/base/json.h"
#include "core/base/text.h"
#include "core/forward/export_protocol.h"
#include "core/forward/forwarder.h"
#include "core/otlp/encode.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "core/web/headers.h"
#include "tests/support/chat.h"
#include "tests/support/suite.h"
#include "tests/support/web_server.h"

using namespace spanreel;
using namespace spanreel::test;
using namespace std::chrono_literals;

namespace {

constexpr int patience = 60'000;

void append(Capture &capture, const std::string &name, Encoding encoding = Encoding::Json)
{
    Telemetry made;
    made.span(name + "-span");
    capture.append(Signal::Traces, encoding, encodeRequest(made.request(), Signal::Traces, encoding));
}

/// Gives its replies in turn, and then the last one again.
struct Backend : WebServer {
    explicit Backend(std::vector<std::string> given)
        : WebServer([this](const std::string &received) { return answer(received); }), replies(std::move(given))
    {
    }

    std::string answer(const std::string &received)
    {
        const std::size_t end = received.find("-span");
        if (end == std::string::npos)
            return "";
        names += received[end - 1];
        return replies.at(std::min(names.size(), replies.size()) - 1);
    }

    ForwardOptions options() const { return {.url = url(), .firstPause = 1ms}; }

    std::vector<std::string> replies;
    std::string names; ///< a letter for each request
};

std::string status(int code, const std::string &body = "")
{
    return WebServer::reply(code, body);
}

} // namespace

class ForwardTest : public QObject {
    Q_OBJECT
private slots:
    void retriesOnlyWhatTheSpecificationSays()
    {
        const Backend backend(
            {status(503), status(429), status(200), status(400, "bad span"), status(500), status(200)});
        const QTemporaryDir folder;
        Capture capture(folder.path().toStdString());
        for (const char *name : {"a", "b", "c", "d"})
            append(capture, name);
        Forwarder forwarder(backend.options(), {});
        forwarder.add(capture.folder());
        QTRY_COMPARE_WITH_TIMEOUT(forwarder.status().describe(), "2 sent · 2 refused", patience);
        CHECK_TEXT(backend.names, "aaabcd");
        CHECK_HAS(backend.requests.front(), "POST /v1/traces");
        CHECK_HAS(backend.requests.front(), "application/x-protobuf");
        QCOMPARE(judge({429, "", "7", ""}).wait, 7s);
        QCOMPARE(judge({503, "", "Wed, 21 Oct 2099 07:28:00 GMT", ""}).wait, 1h);
        QCOMPARE(judge({200, "<html>", "", ""}).type, ExportVerdict::Type::Halt);
    }

    void aWrongTokenLosesNothingAndALaterRunGoesOn()
    {
        Backend backend({status(200), status(401, "bad token secret-0123456789")});
        const QTemporaryDir folder;
        writeFile(folder.filePath("headers").toStdString(),
                  "# for the team\r\nAuthorization: Bearer secret-0123456789\r\n");
        ForwardOptions options = backend.options();
        options.headerFile = folder.filePath("headers").toStdString();
        const std::filesystem::path first = newCaptureFolder();
        {
            Capture capture(first);
            for (const char *name : {"a", "b", "c"})
                append(capture, name, Encoding::Protobuf);
            Forwarder forwarder(options, {});
            forwarder.add(first);
            QTRY_VERIFY_WITH_TIMEOUT(forwarder.status().hasHalted, patience);
            CHECK_HAS(forwarder.status().lastError, "HTTP 401: bad token *****************");
            QVERIFY(forwarder.status().backlogBytes > 0);
            QVERIFY_THROWS_EXCEPTION(Error, Forwarder(options, {}).add(first));
        }
        CHECK_HAS(backend.requests.front(), "Bearer secret-0123456789");
        CHECK_LACKS(readFile(first / ".forwarded.json"), "secret");

        backend.replies = {status(200)};
        Capture next(newCaptureFolder());
        Forwarder forwarder(options, {});
        forwarder.add(next.folder());
        append(next, "d");
        forwarder.wake();
        QTRY_COMPARE_WITH_TIMEOUT(forwarder.status().describe(), "3 sent", patience);
        CHECK_TEXT(backend.names, "abbcd");
    }

    void readsOnlyWholeRecordsAndItsStateOfFormatOne()
    {
        const QTemporaryDir folder;
        const std::filesystem::path path = folder.path().toStdString();
        writeFile(path / "traces.jsonl", "{}\n{\"a\":1}\n{\"b\"");
        writeFile(path / "logs.binpb", lengthPrefix(9) + "half");
        writeFile(path / ".forwarded.json",
                  R"({"version":1,"backends":{"http://b":{"redacted":true,"sent_bytes":{"traces.jsonl":3}}}})");
        QVERIFY(Backlog::wasBegun(path, "http://b") && !Backlog::wasBegun(path, "http://c"));
        {
            const auto backlog = Backlog::claim(path, "http://b", std::nullopt);
            QVERIFY(backlog->redaction() == RedactionOptions{.allContent = true});
            const Backlog::Record record = backlog->next().value();
            CHECK_TEXT(record.bytes, "{\"a\":1}\n");
            backlog->pass(record);
            QVERIFY(!backlog->next());
        }
        writeFile(path / ".forwarded.json", "{");
        QVERIFY_THROWS_EXCEPTION(Error, Backlog::claim(path, "http://b", std::nullopt));
    }

    void aBacklogKeepsItsRedactionUntilItIsSent()
    {
        const QTemporaryDir folder;
        const std::filesystem::path path = folder.path().toStdString();
        writeFile(path / "traces.jsonl", "{}\n");
        Backlog::claim(path, "http://b", RedactionOptions{.patterns = {"Zoe"}, .allContent = true});
        {
            const auto backlog = Backlog::claim(path, "http://b", RedactionOptions{.patterns = {"Al"}, .media = true});
            QVERIFY((backlog->redaction() == RedactionOptions{{"Al", "Zoe"}, true, true}));
            backlog->pass(backlog->next().value());
            backlog->save();
        }
        QVERIFY(!Backlog::claim(path, "http://b", std::nullopt)->redaction());
    }

    void redactsIfAskedAndConvertsMetrics()
    {
        Telemetry made;
        made.chat({user("Write to jo@example.org")}, {});
        const Backlog::Record spans{Signal::Traces, Encoding::Protobuf,
                                    encodeRequest(made.request(), Signal::Traces, Encoding::Protobuf)};
        CHECK_HAS(toProtobuf(spans, {}).value(), "jo@example.org");
        CHECK_HAS(toProtobuf(spans, Lens(RedactionOptions{})).value(), "Write to [EMAIL-1]");
        const Backlog::Record metrics{Signal::Metrics, Encoding::Json,
                                      toJson(json(R"({'resourceMetrics': [{'scopeMetrics': [{'metrics': [
            {'name': 'tokens', 'sum': {'dataPoints': [{'asInt': '7', 'exemplars': [{'spanId': '6162636465666768'}]}]}}]}]}]})"))};
        CHECK_HAS(toProtobuf(metrics, {}).value(), "abcdefgh");
        QVERIFY(!toProtobuf(metrics, Lens(RedactionOptions{})));
    }

    void aTokenLongerThanTheExcerptIsStillHidden()
    {
        const std::string token(600, 'j');
        const Backend backend({status(401, "bad token " + token)});
        WebClient client({.headers = {{"Authorization", "Bearer " + token}}});
        const std::string message = judge(client.post(backend.url(), "text/plain", "a-span")).message;
        CHECK_HAS(message, "bad token ***");
        CHECK_LACKS(message, "jj");
    }

    void metricsThatStayBehindAreNotCalledSent()
    {
        const Backend backend({status(200)});
        const QTemporaryDir folder;
        Capture capture(folder.path().toStdString());
        capture.append(Signal::Metrics, Encoding::Json, R"({"resourceMetrics":[{}]})");
        append(capture, "a");
        ForwardOptions options = backend.options();
        options.redaction = RedactionOptions{};
        Forwarder forwarder(options, {});
        forwarder.add(capture.folder());
        QTRY_COMPARE_WITH_TIMEOUT(forwarder.status().describe(), "1 sent · 1 withheld", patience);
    }

    void refusesToForwardToItself()
    {
        const ListenOptions loopback;
        for (const char *url :
             {"http://127.0.0.1:4318", "http://localhost:4317/v1/traces", "http://[::1]:4318", "http://0.0.0.0:4318"})
            QVERIFY_THROWS_EXCEPTION(Error, Forwarder({url}, loopback));
        QVERIFY_THROWS_EXCEPTION(Error, Forwarder({"http://127.0.0.2:4318"}, {.bind = "0.0.0.0"}));
        CHECK_TEXT(Forwarder({"http://127.0.0.2:4318"}, loopback).host(), "127.0.0.2:4318");
        CHECK_TEXT(Forwarder({"http://127.0.0.1:4319"}, loopback).host(), "127.0.0.1:4319");
    }

    void readsHeadersFromAVariable()
    {
        QCOMPARE(parseHeaderList("a=b%20c=, d = e,"), (Headers{{"a", "b c="}, {"d", "e"}}));
        QVERIFY_THROWS_EXCEPTION(Error, checkWebOptions({parseHeaderList("a=b%0Ac")}));
    }
};

SUITE(ForwardTest)
#include "forward_test.moc"
