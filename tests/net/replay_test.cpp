#include "core/base/json.h"
#include "core/base/text.h"
#include "core/rerun/try_log.h"
#include "core/serve/model_server.h"
#include "tests/support/chat.h"
#include "tests/support/suite.h"
#include "tests/support/web_server.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

constexpr const char *key = "sk-made-up-0123456789";
constexpr const char *asStream = "Content-Type: text/event-stream\r\n";

Telemetry recording()
{
    Telemetry made;
    made.chat({user("q")}, {model("a")}, 0, json("{'gen_ai.response.id': 'chatcmpl-0123456789abcdef'}"));
    made.chat({user("other")}, {model("b")});
    return made;
}

Value request()
{
    return json("{'model': 'm1', 'messages': [{'role': 'user', 'content': 'q'}]}");
}

struct Serving {
    explicit Serving(ServeOptions options = {})
        : server(Cassette(*loaded.store, {}), onFreePort(std::move(options)), [](const Served &) {})
    {
    }

    static ServeOptions onFreePort(ServeOptions options)
    {
        options.port = 0;
        return options;
    }

    std::string send(const std::string &headers, const std::string &start = "POST /v1/messages",
                     const std::string &body = toJson(request())) const
    {
        QTcpSocket socket;
        socket.connectToHost(QHostAddress::LocalHost,
                             QString::fromStdString(server.endpoint()).section(':', -1).toUShort());
        socket.write(QByteArray::fromStdString(start + " HTTP/1.1\r\nConnection: close\r\nContent-Length: " +
                                               std::to_string(body.size()) + "\r\n" + headers + "\r\n" + body));
        socket.waitForDisconnected();
        return socket.readAll().toStdString();
    }

    Loaded loaded{recording()};
    ModelServer server;
};

Attempt attemptAgainst(const std::string &reply, std::chrono::milliseconds timeout = std::chrono::minutes(1))
{
    const WebServer server([&reply](const std::string &received) { return received.ends_with('}') ? reply : ""; });
    return sendRequest({Api::OpenAiChat, server.url(), key, "", timeout}, request());
}

} // namespace

class ReplayTest : public QObject {
    Q_OBJECT
private slots:
    void strangersGetNothing()
    {
        const Serving serving;
        CHECK_HAS(serving.send("Host: localhost:1\r\n"), R"("text":"a")");
        CHECK_HAS(serving.send("Host: [::1]\r\nOrigin: http://localhost:3000\r\n"),
                  "Access-Control-Allow-Origin: http://localhost:3000");
        for (const char *headers :
             {"Host: localhost.example.org\r\n", "Host: 192.0.2.1\r\n", "",
              "Host: localhost\r\nOrigin: https://example.org\r\n", "Host: localhost\r\nOrigin: null\r\n"})
            for (const char *start : {"POST /v1/messages", "GET /v1/models"})
                CHECK_HAS(serving.send(headers, start), "HTTP/1.1 403");
        CHECK_TEXT(serving.server.report().describe(), "2 served (1 of them again), 0 missed, 1 unused");

        ServeOptions options;
        options.http.bind = "192.0.2.1";
        QVERIFY_THROWS_EXCEPTION(Error, checkExposure(options));
        options.http.token = "secret";
        checkExposure(options);
        options.http.bind = "";
        options.allowedHosts = {"CI"};
        const Serving guarded(options);
        CHECK_HAS(guarded.send("Host: ci\r\nx-api-key: secreT\r\n"), "HTTP/1.1 401");
        CHECK_HAS(guarded.send("Host: ci\r\nx-api-key: secret\r\n"), "HTTP/1.1 200");
        CHECK_HAS(guarded.send("Host: ci\r\nAuthorization: Bearer secret\r\n"), "HTTP/1.1 200");
    }

    void whatCannotBeAnsweredIsAMiss()
    {
        const Serving serving;
        const std::string host = "Host: localhost\r\n";
        CHECK_HAS(serving.send(host, "POST /v1/messages", "{"),
                  R"({"type":"error","error":{"type":"invalid_request_error")");
        CHECK_HAS(serving.send(host, "POST /v1/embeddings"), "HTTP/1.1 404");
        CHECK_HAS(serving.send(host, "POST /v1/responses", R"({"input": "r"})"), "HTTP/1.1 400");
        CHECK_HAS(serving.send(host, "GET /favicon.ico"), "HTTP/1.1 404");
        CHECK_TEXT(serving.server.report().describe(), "0 served, 3 missed, 2 unused");
    }

    void triesAreCallsOfTheirOwnThatLinkToTheOriginal()
    {
        ServeOptions options;
        options.keepsPace = true;
        Serving serving(options);
        const RecordedCall call =
            readRecordedCall(*serving.loaded.store, {}, serving.loaded.store->findSpan(1).value());
        const ModelDestination destination{Api::OpenAiChat, "http://" + serving.server.endpoint() + "/v1", key};
        const QTemporaryDir folder;
        const TryLog log(folder.path().toStdString());
        Value body = request();
        askForStream(body, Api::OpenAiChat);
        const Try same = log.add(call, destination, body, sendRequest(destination, body));
        QVERIFY(!same.differs && same.attempt.firstChunk && same.attempt.duration >= 790 * millisecond);
        body.slot("messages") = json("[{'role': 'user', 'content': 'other'}]");
        QVERIFY(log.add(call, destination, body, sendRequest(destination, body)).differs);

        serving.loaded.read(folder.path().toStdString());
        QCOMPARE(serving.loaded.overview->totals.calls, 4U);
        QCOMPARE(serving.loaded.overview->totals.usage.input, 400);
        const std::string kept = readFile(folder.filePath("traces.jsonl").toStdString());
        CHECK_HAS(kept, R"("traceId":"a1a1a1a1a1a1a1a10000000000000001","spanId":"0000000000000001")");
        CHECK_LACKS(kept, key);
    }

    void aFailureShowsTheProvidersWordsWithoutTheKey()
    {
        const std::string refusal = R"({"error": {"message": "Bad key )" + std::string(key) + "\"}}";
        CHECK_TEXT(attemptAgainst(WebServer::reply(401, refusal, "WWW-Authenticate: Bearer\r\n")).error,
                   "HTTP 401: Bad key [key]");
        CHECK_TEXT(attemptAgainst(WebServer::reply(429, "Slow down", "Retry-After: 7\r\n")).error,
                   "HTTP 429: Slow down (retry after 7 s)");
        CHECK_HAS(attemptAgainst(WebServer::reply(200, "<html>")).error, "not one of OpenAI's chat API: <html>");
        CHECK_HAS(attemptAgainst("", std::chrono::milliseconds(50)).error, "timed out");

        const std::string begun =
            "data: " + toJson(json("{'choices': [{'index': 0, 'delta': {'content': 'Half'}}]}")) + "\r\n\r\n";
        const Attempt cut = attemptAgainst(WebServer::reply(200, begun, asStream));
        CHECK_HAS(cut.error, "cut before the answer ended");
        CHECK_TEXT(outline(cut.answer.choices), "assistant: Half");
        CHECK_HAS(attemptAgainst(WebServer::reply(200, begun + "data: " + refusal + "\n\n", asStream)).error,
                  "broke off: Bad key [key]");
        CHECK_TEXT(attemptAgainst(WebServer::reply(200, begun + "data: [DONE]", asStream)).error, "");
    }

    void aRedirectToAnotherServerIsNotFollowed()
    {
        const WebServer other([](const std::string &) { return WebServer::reply(200, "{}"); });
        CHECK_HAS(attemptAgainst(WebServer::reply(307, "", "Location: " + other.url() + "\r\n")).error,
                  "redirects to another");
        QVERIFY(other.requests.empty());
    }

    void cancellingEndsTheWait()
    {
        std::stop_source stop;
        const WebServer silent([&stop](const std::string &) {
            stop.request_stop();
            return "";
        });
        QVERIFY(sendRequest({Api::Anthropic, silent.url(), key}, request(), stop.get_token()).wasCancelled);
        CHECK_HAS(asciiLower(silent.requests.front()), std::string("x-api-key: ") + key);
    }

    void anAddressMayNotHoldASecret()
    {
        for (const char *url :
             {"https://me:pw@example.org", "https://example.org?api_key=1", "example.org", "file:///etc"})
            QVERIFY_THROWS_EXCEPTION(Error, hostOf(url));
        CHECK_TEXT(hostOf("https://example.org/v1?api-version=1").shown(), "example.org");
    }

    void aKeyIsTakenOutOfAnAnswerUnlessItIsAPlainWord()
    {
        for (const auto &[given, shown] :
             {std::pair<std::string, std::string>("anything", "anything"), {key, "[key]"}}) {
            const std::string reply = WebServer::reply(
                200, toJson(json("{'choices': [{'message': {'role': 'assistant', 'content': '" + given + "'}}]}")));
            const WebServer server(
                [&reply](const std::string &received) { return received.ends_with('}') ? reply : ""; });
            CHECK_TEXT(outline(sendRequest({Api::OpenAiChat, server.url(), given}, request()).answer.choices),
                       "assistant: " + shown);
        }
    }

    void anAnswerIsComparedWithARedactedRecordingAsRedacted()
    {
        Telemetry made;
        made.chat({user("q")}, {model("Mail jo@example.org")});
        const Loaded loaded(made);
        const RecordedCall call =
            readRecordedCall(*loaded.store, Lens(RedactionOptions()), loaded.store->findSpan(1).value());
        const QTemporaryDir folder;
        const TryLog log(folder.path().toStdString());
        for (const auto &[words, differs] : {std::pair("Mail jo@example.org", false), {"Mail al@example.org", true}}) {
            Attempt attempt;
            attempt.answer.choices = {share({"assistant", {{.content = words}}})};
            QCOMPARE(log.add(call, {Api::OpenAiChat, "http://127.0.0.1/v1"}, request(), attempt).differs, differs);
        }
    }
};

SUITE(ReplayTest)
#include "replay_test.moc"
