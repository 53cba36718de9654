#include "core/query/search.h"
#include "core/query/usage_report.h"
#include "tests/support/packing.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <set>

using namespace spanreel;
using namespace spanreel::test;

namespace {

Telemetry shop()
{
    Telemetry made;
    made.span("invoke_agent helper", 0,
              json("{'gen_ai.operation.name': 'invoke_agent', 'gen_ai.conversation.id': 'conv-1'}"))
        .end += 9 * second;
    const Value question = say("user", "A REFUND for the Café table, please");
    const Value call = callTool("k", "lookup", R"({"note": "\u4f60\u597d"})");
    made.chat(
        {question}, {call}, 1,
        json(
            "{'gen_ai.request.model': 'gpt-4o', 'gen_ai.provider.name': 'openai', 'gen_ai.usage.input_tokens': 3000}"));
    made.tool("lookup", "k", "order 8841", 1).status = statusError;
    made.chat({question, call, toolResult("k", "order 8841")}, {say("assistant", "No refund.")}, 1,
              json("{'gen_ai.request.model': 'gpt-4o-mini'}"));
    made.trace.low = 2;
    made.span("SELECT", 0,
              Value::object({{"db.rows", 12}, {"photo", std::string(200, 'A') + "refund" + std::string(200, 'z')}}));
    made.log(5, "", "slow query");
    return made;
}

} // namespace

class QueryTest : public QObject {
    Q_OBJECT
private slots:
    void findsTheRightSpans()
    {
        const Loaded loaded(shop());
        for (const auto &[query, spans] :
             std::initializer_list<std::pair<const char *, const char *>>{{"refund", "24"},
                                                                          {"CAFÉ", "2"},
                                                                          {"\"café table\"", "2"},
                                                                          {"\"table café\"", ""},
                                                                          {"你好", "2"},
                                                                          {"/order \\d{4}/", "34"},
                                                                          {"/REFUND/", "2"},
                                                                          {"/REFUND/i", "24"},
                                                                          {"refund -please", "4"},
                                                                          {"please OR slow", "25"},
                                                                          {"role:assistant refund", "4"},
                                                                          {"role:user", "2"},
                                                                          {"model:gpt-4o", "24"},
                                                                          {"model:\"gpt-4o\"", "2"},
                                                                          {"provider:openai", "2"},
                                                                          {"service:shop kind:chat", "24"},
                                                                          {"tool:look", "3"},
                                                                          {"agent:helper -kind:chat", "13"},
                                                                          {"status:error", "3"},
                                                                          {"duration>2s", "1"},
                                                                          {"duration<=800ms kind:other", "5"},
                                                                          {"tokens>2k", "2"},
                                                                          {"cost>0.001", "2"},
                                                                          {"after:2026-02-02T02:40:04", "45"},
                                                                          {"before:2026-02-02T02:40:02Z", "1"},
                                                                          {"db.rows=12", "5"},
                                                                          {"db.rows=13", ""},
                                                                          {"service.name=shop db.rows=*", "5"},
                                                                          {"0000000000000003", "3"},
                                                                          {"a1a1a1a1a1a1a1a10000000000000002", "5"},
                                                                          {"conv-1", "1234"}}) {
            std::string found;
            for (const Hit &hit : searchAll(*loaded.store, Query::parse(query)))
                found += std::to_string(hit.key.span);
            CHECK_TEXT(query + (" " + found), query + (" " + std::string(spans)));
        }
        const Hit hit = searchAll(*loaded.store, Query::parse("café")).at(0);
        CHECK_TEXT(hit.role + ": " + hit.excerpt, "user: A REFUND for the Café table, please");
        QVERIFY(fieldValues(*loaded.store)["model:"] == std::set<std::string>({"gpt-4o", "gpt-4o-mini"}));
    }

    void reachesEventsLogsAndDefinitions()
    {
        Telemetry made;
        for (int call = 0; call < 2; ++call)
            made.chat({toolResult("k", "data: giraffe")}, {}, 0,
                      json("{'gen_ai.tool.definitions': [{'name': 'f', 'description': 'okapi'}], 'gen_ai.agent.name': "
                           "'planner', 'gen_ai.response.model': 'm1-dated'}"))
                .status = statusError;
        made.span("plain").events.push_back({{json("{'cache.key': 'k7'}")}, 0, "walrus"});
        made.log(3, "", "text").attributes = json("{'order.id': 'o7'}");
        const Loaded loaded(made);
        for (const auto &[query, spans] : {std::pair("giraffe", "1"),
                                           {"okapi", "1"},
                                           {"agent:planner", "12"},
                                           {"model:dated", "12"},
                                           {"walrus", "3"},
                                           {"cache.key=k7", "3"},
                                           {"order.id=o7", "3"}}) {
            std::string found = query;
            for (const Hit &hit : searchAll(*loaded.store, Query::parse(query)))
                found += std::to_string(hit.key.span);
            CHECK_TEXT(found, std::string(query) + spans);
        }
    }

    void pointsAtMistakes()
    {
        for (const auto &[query, position] : {std::pair("a \"open", 2U),
                                              {"a /(/", 2U},
                                              {"tokens>many", 7U},
                                              {"duration>2", 9U},
                                              {"model:", 6U},
                                              {"OR a", 0U},
                                              {"a OR", 4U},
                                              {"status:odd", 7U},
                                              {"after:soon", 6U}}) {
            try {
                Query::parse(query);
                QFAIL(query);
            } catch (const QueryError &error) {
                QCOMPARE(error.position, position);
            }
        }
    }

    void reportsUsage()
    {
        Telemetry made = shop();
        for (int call = 1; call <= 20; ++call) {
            Span &span = made.chat({}, {});
            span.end = span.start + call * 10 * millisecond;
            span.status = call <= 2 ? statusError : 0;
        }
        const Loaded loaded(made);
        const UsageReport report = reportUsage(*loaded.store, {Grouping::Model});
        CHECK_TEXT(
            toValue(report.rows.at(1), Grouping::Model).toString(),
            R"({"model":"m1","calls":20,"errors":2,"input_tokens":2000,"cache_read_tokens":null,"cache_write_tokens":null,"output_tokens":200,"reasoning_tokens":null,)"
            R"("cost_usd":null,"unpriced_calls":20,"p50_ms":100.0,"p95_ms":190.0,"calls_without_tokens":0})");
        QCOMPARE(report.total.totals.cost.value_or(0), (3000 * 2.5 + 10 * 10 + 100 * 0.15 + 10 * 0.6) / 1e6);
        Totals overTime;
        for (const Totals &bucket : report.buckets)
            overTime += bucket;
        QCOMPARE(overTime.usage.total(), 5320);
        const UsageRow agent = reportUsage(*loaded.store, {Grouping::Agent}).rows.at(0);
        const UsageRow tool = reportUsage(*loaded.store, {Grouping::Tool}).rows.at(0);
        CHECK_TEXT(agent.name + std::to_string(agent.totals.calls) + tool.name + std::to_string(tool.totals.failures),
                   "helper2lookup1");
    }
};

SUITE(QueryTest)
#include "query_test.moc"
