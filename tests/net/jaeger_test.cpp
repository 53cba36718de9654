#include "core/base/error.h"
#include "core/base/text.h"
#include "core/stores/trace_store.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"
#include "tests/support/web_server.h"

#include <algorithm>

using namespace spanreel;
using namespace spanreel::test;

namespace {

/// What a real Jaeger answered; tests/interop/jaeger.py records it.
std::string recordedByJaeger(const std::string &request)
{
    const char *name = contains(request, "/services")     ? "services"
                       : contains(request, "/operations") ? "operations"
                       : contains(request, "nobody")      ? "no-traces"
                                                          : "traces";
    return WebServer::reply(contains(request, "nobody") ? 404 : 200, testData("jaeger/" + std::string(name) + ".json"));
}

std::string failure(const StoreServer &server, const std::stop_token &stop = {})
{
    try {
        return TraceStore::open(server, stop)->fetch({.project = "s"}).describe();
    } catch (const Error &error) {
        return error.what();
    }
}

} // namespace

class JaegerTest : public QObject {
    Q_OBJECT
private slots:
    void searchesAndSaysWhenTheResultWasCut()
    {
        WebServer jaeger(recordedByJaeger);
        const auto client = TraceStore::open({.url = jaeger.url() + "/base/", .token = "secret", .tenant = "blue"});
        QCOMPARE(std::ranges::count(client->projects(), "support-bot"), 1);
        QCOMPARE(std::ranges::count(client->operations("support-bot"), "chat gpt-4o"), 1);
        const Fetched result = client->fetch({.project = "a&b", .from = epoch, .to = epoch + second, .limit = 2});
        for (const char *sent :
             {"GET /base/api/v3/traces?query.service_name=a%26b&query.start_time_min=2026-02-02T02%3A40%3A00",
              "search_depth=2", "Bearer secret", "x-tenant: blue"})
            CHECK_HAS(jaeger.requests.back(), sent);
        CHECK_TEXT(result.describe(), "2 traces, 6 spans. The result was cut at the limit, so there may be more.");
        CHECK_HAS(outline(*Loaded(result.requests).story()),
                  "user: Is the oak table oiled or lacquered? | assistant: It is **oiled**.");
        QVERIFY(!client->fetch({.project = "s", .limit = 3}).reachedLimit);
        CHECK_TEXT(client->fetch({.project = "nobody"}).describe(), "No traces found.");
    }

    void keepsItsHeadersFromOtherServers()
    {
        WebServer other(recordedByJaeger);
        WebServer jaeger([&other](const std::string &) {
            return WebServer::reply(302, "", "Location: " + other.url() + "/api/v3/traces\r\n");
        });
        CHECK_HAS(failure({.url = jaeger.url(), .token = "secret"}), "redirects to another server");
        QVERIFY(other.requests.empty());
    }

    void namesTheTenantAsTheServerWants()
    {
        WebServer jaeger(recordedByJaeger);
        CHECK_HAS(failure({.url = jaeger.url(), .tenant = "blue", .tenantHeader = "X-Scope-OrgID"}), "2 traces");
        CHECK_HAS(asciiLower(jaeger.requests.back()), "x-scope-orgid: blue");
        CHECK_HAS(failure({.url = jaeger.url(), .tenant = "blue", .tenantHeader = "a: b"}),
                  "not the name of an HTTP header");
    }

    void aBadSpanCostsOnlyItself()
    {
        const WebServer jaeger([](const std::string &) {
            return WebServer::reply(
                200, R"({"result":{"resourceSpans":[{"scopeSpans":[{"spans":[7,{"traceId":"a1","spanId":"b2"}]}]}]}})");
        });
        CHECK_HAS(failure({.url = jaeger.url()}), "1 trace, 1 span. The answer had 1 problem; the first: ");
    }

    void explainsFailures()
    {
        for (const auto &[answer, cause] :
             {std::pair(WebServer::reply(401, ""), "Check the token"),
              {WebServer::reply(404, "404 page not found"), "base path"},
              {WebServer::reply(404, R"({"error":"Not Found"})"), "base path"},
              {WebServer::reply(200, "<html>"), "an HTML page"},
              {WebServer::reply(400, R"({"error":{"message":"bad range"}})"), "bad range"}}) {
            const WebServer jaeger([answer = answer](const std::string &) { return answer; });
            CHECK_HAS(failure({.url = jaeger.url()}), cause);
        }
        CHECK_HAS(failure({.url = "ftp://127.0.0.1"}), "is not the http");
    }

    void timesOutAndCanBeCancelled()
    {
        const WebServer silent([](const std::string &) { return ""; });
        CHECK_HAS(failure({.url = silent.url(), .timeout = std::chrono::milliseconds(100)}), "did not answer in time");
        std::stop_source stop;
        const WebServer cancelling([&stop](const std::string &) { return stop.request_stop() ? "" : "x"; });
        CHECK_TEXT(failure({.url = cancelling.url()}, stop.get_token()), "cancelled");
    }

    void readsTheAddressOfATrace()
    {
        StoreServer server;
        StoreQuery query;
        QVERIFY(parseTraceUrl("https://example.com/jaeger/trace/4bf92f3577b34da6?uiFind=x", server, query));
        CHECK_TEXT(server.url + " " + query.traceId, "https://example.com/jaeger 4bf92f3577b34da6");
        QVERIFY(!parseTraceUrl("4bf92f3577b34da6", server, query));
    }
};

SUITE(JaegerTest)
#include "jaeger_test.moc"
