#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/stores/trace_store.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"
#include "tests/support/web_server.h"

#include <utility>

using namespace spanreel;
using namespace spanreel::test;

namespace {

/// Answers whole requests, which may come in pieces.
struct Server : WebServer {
    explicit Server(std::function<std::string(const std::string &)> answer)
        : WebServer([this, answer = std::move(answer)](const std::string &piece) {
              pending += piece;
              if (pending.starts_with("POST") && !pending.ends_with('}'))
                  return std::string();
              return answer(whole.emplace_back(std::exchange(pending, {})));
          })
    {
    }

    std::string pending;
    std::vector<std::string> whole;
};

/// What a real server answered to just this request; tests/interop/stores.py records it.
std::function<std::string(const std::string &)> recorded(const std::string &name)
{
    return [exchanges = json(testData("stores/" + name + ".json"))](const std::string &request) {
        for (const Value &one : exchanges.items())
            if (request.starts_with(one["request"].toString() + " HTTP") && request.ends_with(one["body"].text()))
                return WebServer::reply(static_cast<int>(one["status"].toInt().value()), one["reply"].toString());
        return WebServer::reply(500, "not recorded");
    };
}

std::string outcome(const StoreServer &server, const StoreQuery &query)
{
    try {
        return TraceStore::open(server)->fetch(query).describe();
    } catch (const Error &error) {
        return error.what();
    }
}

} // namespace

class StoresTest : public QObject {
    Q_OBJECT
private slots:
    void readsWhatRealServersAnswered()
    {
        for (const StoreKind kind : {StoreKind::Phoenix, StoreKind::Mlflow}) {
            const Server server(recorded(asciiLower(storeName(kind))));
            const StoreServer address{kind, server.url()};
            const Fetched all = TraceStore::open(address)->fetch({.project = "small"});
            CHECK_TEXT(all.describe(), "2 traces, 5 spans.");
            const Loaded loaded(all.requests);
            QCOMPARE(loaded.overview->totals.calls, 3U);
            QCOMPARE(loaded.overview->totals.usage.input, 400);
            CHECK_HAS(outline(*loaded.story()) + outline(*loaded.story(1)), "assistant: It is **clear**.");
            CHECK_TEXT(outcome(address, {.project = "small", .onlyFailed = true}), "1 trace, 2 spans.");
            CHECK_HAS(outcome(address, {.project = "small", .limit = 1}), "there may be more");
            CHECK_TEXT(outcome(address, {.traceId = "000000000000000000000000000000f1"}), "1 trace, 2 spans.");
            CHECK_TEXT(outcome(address, {.traceId = "000000000000000000000000000000f2"}), "No traces found.");
            CHECK_HAS(outcome(address, {.project = "nobody"}), "HTTP 404");
        }
    }

    void followsPagesAndNoticesALoop()
    {
        const Server phoenix([](const std::string &request) {
            return WebServer::reply(200, contains(request, "cursor=a%2Bb")
                                             ? R"({"data": [{"name": "one"}], "next_cursor": null})"
                                             : R"({"data": [{"name": "two"}], "next_cursor": "a+b"})");
        });
        QCOMPARE(TraceStore::open({StoreKind::Phoenix, phoenix.url(), "t"})->projects(),
                 (std::vector<std::string>{"one", "two"}));
        CHECK_HAS(phoenix.whole.back(), "Bearer t");

        const Server mlflow([](const std::string &request) {
            return WebServer::reply(200, contains(request, "page_token")
                                             ? "{}"
                                             : R"({"experiments": [{"name": "one"}], "next_page_token": "p"})");
        });
        QCOMPARE(TraceStore::open({StoreKind::Mlflow, mlflow.url(), "me:pw"})->projects(),
                 std::vector<std::string>{"one"});
        CHECK_HAS(mlflow.whole.back(), "Basic bWU6cHc=");

        const Server looping(
            [](const std::string &) { return WebServer::reply(200, R"({"data": [], "next_cursor": "c"})"); });
        CHECK_HAS(outcome({StoreKind::Phoenix, looping.url()}, {.project = "p"}), "same page twice");
    }

    void saysWhatIsMissingOrForeign()
    {
        const Server mlflow([](const std::string &request) {
            return WebServer::reply(200, contains(request, "traces/search") ? R"({"traces": [{"trace_id": "tr-a1"}]})"
                                                                            : "{}");
        });
        CHECK_HAS(outcome({StoreKind::Mlflow, mlflow.url()}, {.project = "p"}), "but gave none of its spans");
        const Server pages([](const std::string &) { return WebServer::reply(200, "<!DOCTYPE html><html>"); });
        CHECK_HAS(outcome({StoreKind::Phoenix, pages.url()}, {.project = "p"}),
                  "not Phoenix's: it looks like an HTML page");
    }

    void readsTheAddressOfATrace()
    {
        const std::string id = "4bf92f3577b34da6a3ce929d0e0e4736";
        for (const auto &[kind, rest] :
             {std::pair(StoreKind::Phoenix, "/projects/UHJvamVjdDox/traces/" + id + "?selected=1"),
              {StoreKind::Mlflow, "/#/experiments/6/traces?traceId=tr-" + id}}) {
            StoreServer server;
            StoreQuery query;
            QVERIFY(parseTraceUrl("https://example.com/base" + rest, server, query));
            QCOMPARE(server.kind, kind);
            CHECK_TEXT(server.url + " " + query.traceId, "https://example.com/base " + id);
            QVERIFY(!parseTraceUrl("https://example.com/projects/UHJvamVjdDox/traces", server, query));
        }
    }
};

SUITE(StoresTest)
#include "stores_test.moc"
