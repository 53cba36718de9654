#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/ingest/loader.h"
#include "tests/support/chat.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

constexpr TraceId otherTrace{0xb2b2b2b2b2b2b2b2, 2};

Telemetry emitter(std::string scope, SpanId idsFrom = 100)
{
    return {.scope = std::move(scope), .idsFrom = idsFrom};
}
void dropUsage(Span &span)
{
    std::erase_if(span.attributes.editMembers(), [](const auto &member) { return contains(member.key, "usage"); });
}

/// "1 call, 100 in: same_id".
std::string verdictOn(const Loaded &loaded)
{
    const Totals &totals = loaded.overview->totals;
    std::string text = counted(totals.calls, "call") + ", " + std::to_string(totals.usage.input.value_or(0)) + " in:";
    const auto tree = loaded.tree();
    for (int node = 0; node < tree->size(); ++node)
        for (const Copy &copy : tree->identityOf(node).copies)
            text += " " + std::string(reasonName(copy.reason));
    return text;
}

void addEvent(Telemetry &made, std::string_view name, int milliseconds, std::string_view attributes)
{
    Log &log = made.log(0, name, {});
    log.attributes = json(attributes);
    log.attributes.add("session.id", "s");
    log.time = epoch + milliseconds * millisecond;
}

std::string unreadIn(const Telemetry &made)
{
    const Loaded loaded(made);
    std::string text;
    for (const Unread &one : loaded.overview->unread)
        text += describeUnread(one) + ";";
    return text;
}

} // namespace

class IdentityTest : public QObject {
    Q_OBJECT

private slots:
    void judgesTwoEmittersRecords_data()
    {
        QTest::addColumn<QByteArray>("attributes");
        QTest::addColumn<QByteArray>("change");
        QTest::addColumn<QByteArray>("verdict");
        const auto row = [](const char *name, const char *attributes, const char *change, const char *verdict) {
            QTest::newRow(name) << QByteArray(attributes) << QByteArray(change) << QByteArray(verdict);
        };
        const char *two = "2 calls, 200 in:";
        row("same id", "{'gen_ai.response.id': 'resp_1'}", "", "1 call, 100 in: same_id");
        row("same id, a minute later", "{'gen_ai.response.id': 'resp_1'}", "later", two);
        row("another id", "{'gen_ai.response.id': 'resp_2'}", "", two);
        row("an id of another scheme", "{'gen_ai.response.id': 'run-7'}", "", "1 call, 100 in: same_usage");
        row("same usage", "{}", "", "1 call, 100 in: same_usage");
        row("same usage, in another trace", "{}", "trace", "1 call, 100 in: same_usage");
        row("same usage, one emitter", "{}", "emitter", two);
        row("same usage, just after", "{}", "after", two);
        row("same usage, another answer", "{}", "answer", two);
        row("same usage, another conversation", "{'session.id': 'other'}", "trace", two);
        row("other usage", "{'gen_ai.response.id': 'resp_1', 'gen_ai.usage.input_tokens': 7}", "", "2 calls, 107 in:");
        row("usage with the cache", "{'gen_ai.usage.input_tokens': 140, 'gen_ai.usage.cache_read.input_tokens': 40}",
            "", "1 call, 140 in: same_usage");
        row("same messages", "{}", "usage", "1 call, 100 in: same_messages");
        row("same messages, a lazy stream", "{}", "usage after", "1 call, 100 in: same_messages");
        row("same messages, another model", "{'gen_ai.request.model': 'm1-mini'}", "usage", "2 calls, 100 in:");
        row("another question", "{}", "usage question", "2 calls, 100 in:");
        row("a failed attempt", "{'error.type': 'Timeout'}", "usage", "2 calls, 100 in:");
    }

    void judgesTwoEmittersRecords()
    {
        QFETCH(const QByteArray, attributes);
        QFETCH(const QByteArray, change);
        QFETCH(const QByteArray, verdict);
        Telemetry framework = emitter("framework", 0);
        Telemetry client = emitter(change == "emitter" ? "framework" : "client");
        framework.chat({user("q")}, {model("A")}, 0, json("{'gen_ai.response.id': 'resp_1', 'session.id': 's'}"));
        Span &twin = client.chat({user(change.contains("question") ? "other" : "q")},
                                 {model(change == "answer" ? "B" : "A")}, 0, json(attributes.toStdString()));
        if (change.contains("usage"))
            dropUsage(twin);
        if (change == "trace")
            twin.traceId = otherTrace;
        for (const auto &[word, delay] : {std::pair("later", 60 * second), {"after", second}}) {
            twin.start += change.contains(word) ? delay : 0;
            twin.end += change.contains(word) ? delay : 0;
        }
        CHECK_TEXT(verdictOn(Loaded(filesOf({&framework, &client}))), verdict.toStdString());
    }

    void parallelCallsPairOneToOne()
    {
        Telemetry framework = emitter("framework", 0);
        Telemetry client = emitter("client");
        for (Telemetry *made : {&framework, &client}) {
            for (int copy = 0; copy < 3; ++copy) {
                Span &span = made->chat({user("q")}, {model("A")});
                span.start = epoch + copy;
                span.end = epoch + second;
            }
        }
        CHECK_TEXT(verdictOn(Loaded(filesOf({&framework, &client}))),
                   "3 calls, 300 in: same_usage same_usage same_usage");
    }

    void aMergedCallTakesTheBestOfEachAndStaysInTheApplicationsTrace()
    {
        Telemetry framework = emitter("framework", 0);
        Telemetry client = emitter("client");
        client.trace = otherTrace;
        client.chat({say("system", "S"), user("q")}, {model("A")}, 0,
                    json("{'gen_ai.usage.cache_read.input_tokens': 60}"));
        framework.chat({user("q")}, {}, 2);
        framework.span("request");
        const Loaded loaded(filesOf({&client, &framework}));
        QCOMPARE(loaded.overview->totals.usage.cacheRead, Count(60));
        QCOMPARE(loaded.overview->totals.spans, 3U);
        QCOMPARE(loaded.overview->conversations.size(), 1U);
        QCOMPARE(loaded.overview->conversations.front().traces.size(), 2U);
        const auto story = loaded.story();
        CHECK_TEXT(outline(*story), "system: S | user: q | assistant: A");
        QCOMPARE((*story->tree)[story->call(0).node].key.span, SpanId(1));
    }

    void aVerdictIsTakenBackWhenLaterDataSaysOtherwise()
    {
        Telemetry framework = emitter("framework", 0);
        Telemetry client = emitter("client");
        client.trace = otherTrace;
        framework.chat({}, {});
        client.chat({}, {});
        const Loaded loaded(filesOf({&framework, &client}));
        QCOMPARE(loaded.overview->totals.calls, 1U);
        framework.spans.clear();
        client.spans.clear();
        framework.idsFrom = client.idsFrom = 50;
        framework.span("request", 0, json("{'session.id': 'a'}"));
        client.span("request", 0, json("{'session.id': 'b'}"));
        const std::string path = loaded.folder.path().toStdString() + "/later";
        writeFile(path, framework.jsonLines() + client.jsonLines());
        Loader(loaded.store, {path}).read();
        QCOMPARE(loaded.store->overview()->totals.calls, 2U);
    }

    void aWrapperIsItsCallUnlessItHasOtherTokensFromAnotherModel()
    {
        for (const auto &[inner, verdict] :
             {std::pair("{'gen_ai.request.model': 'guard'}", "1 call, 100 in: wraps"),
              {"{'gen_ai.usage.input_tokens': 7}", "1 call, 7 in: wraps"},
              {"{'gen_ai.request.model': 'guard', 'gen_ai.usage.input_tokens': 7}", "2 calls, 107 in:"}}) {
            Telemetry made;
            made.chat({}, {});
            made.chat({}, {}, 1, json(inner));
            CHECK_TEXT(verdictOn(Loaded(made)), verdict);
        }
    }

    void anUnlabelledSiblingThatRepeatsTheTokensIsNoCall()
    {
        for (const auto &[tokens, verdict] :
             {std::pair(100, "1 call, 100 in: repeats_usage"), {5, "2 calls, 105 in:"}}) {
            Telemetry made;
            made.chat({}, {});
            made.span("book usage", 0,
                      Value::object({{"gen_ai.response.model", "m1"}, {"gen_ai.usage.input_tokens", tokens}}));
            CHECK_TEXT(verdictOn(Loaded(made)), verdict);
        }
    }

    void nestedToolSpans()
    {
        const auto runs = [](std::string_view outer, std::string_view inner, std::string_view innerId, int times) {
            Telemetry made;
            made.tool(outer, "call_1", "r");
            for (int time = 0; time < times; ++time)
                made.tool(inner, innerId, "r", 1).status = statusError;
            const Totals totals = Loaded(made).overview->totals;
            return counted(totals.tools, "run") + ", " + counted(totals.failures, "failure");
        };
        CHECK_TEXT(runs("track", "execute", "call_1", 1), "1 run, 1 failure");
        CHECK_TEXT(runs("mcp__parcels__track", "track", "", 1), "1 run, 1 failure");
        CHECK_TEXT(runs("track", "track", "call_2", 1), "2 runs, 1 failure");
        CHECK_TEXT(runs("backtrack", "track", "", 1), "2 runs, 1 failure");
        CHECK_TEXT(runs("track", "track", "", 2), "3 runs, 2 failures");
    }

    void aPauseForApprovalIsNoFailure()
    {
        for (const auto &[error, failures] : {std::pair("ApprovalRequired", 0U), {"ApprovalDenied", 1U}}) {
            Telemetry made;
            made.tool("pay", "k", {}).attributes.add("error.type", error);
            QCOMPARE(Loaded(made).overview->totals.failures, failures);
        }
    }

    void aLogAddsToTheSpanThatItNamesUnlessItContradictsIt()
    {
        for (const auto &[attributes, verdict] :
             {std::pair("{'gen_ai.usage.input_tokens': 100}", "1 call, 100 in:"),
              {"{'gen_ai.usage.input_tokens': 7, 'gen_ai.request.model': 'm1-mini'}", "2 calls, 107 in:"},
              {"{'gen_ai.usage.input_tokens': 7}", "1 call, 107 in:"}}) {
            Telemetry made;
            made.chat({}, {});
            made.log(1, "gen_ai.client.inference.operation.details", {}).attributes = json(attributes);
            CHECK_TEXT(verdictOn(Loaded(made)), verdict);
        }
    }

    void loggedRequestsAndAnswersFindTheirCalls()
    {
        Telemetry made;
        for (const int at : {1000, 2000}) {
            addEvent(made, "codex.api_request", at, "{'duration_ms': 100, 'http.response.status_code': 200}");
            addEvent(made, "codex.agent_response", at + 290, at == 1000 ? "{'response': 'A'}" : "{'response': 'B'}");
            addEvent(made, "codex.sse_event", at + 300,
                     "{'event.kind': 'response.completed', 'input_token_count': 10}");
        }
        const Loaded loaded(made);
        CHECK_TEXT(verdictOn(loaded), "2 calls, 20 in: request response request response");
        CHECK_TEXT(outline(*loaded.story(), false), "assistant: A | assistant: B");
        QCOMPARE((*loaded.tree())[0].duration(), 400 * millisecond);
    }

    void loggedSubAgentsNestInTheToolThatLastsThroughThem()
    {
        for (const auto &[duration, depth] : {std::pair("900", 1), {"100", 0}}) {
            Telemetry made;
            addEvent(made, "claude_code.api_request", 1500, "{'agent_id': 'a1', 'model': 'm', 'duration_ms': 200}");
            addEvent(made, "claude_code.tool_result", 2000,
                     std::string("{'tool_name': 'Agent', 'duration_ms': ") + duration + "}");
            const auto tree = Loaded(made).tree();
            QCOMPARE(std::ranges::find(tree->nodes(), Kind::Chat, &Node::kind)->depth, depth);
        }
    }

    void tracesJoinByTheHistoryThatTheyResend_data()
    {
        QTest::addColumn<QByteArray>("change");
        QTest::addColumn<int>("conversations");
        QTest::newRow("the last exchange") << QByteArray() << 1;
        for (const char *change : {"answer", "user", "service", "ids", "earlier"})
            QTest::newRow(change) << QByteArray(change) << 2;
        QTest::newRow("two fit") << QByteArray("twice") << 3;
    }

    void tracesJoinByTheHistoryThatTheyResend()
    {
        QFETCH(const QByteArray, change);
        QFETCH(const int, conversations);
        Telemetry first;
        Telemetry next{.trace = otherTrace, .service = change == "service" ? "other" : "shop"};
        first.chat({user("1")}, {model("A")}, 0, json(change == "ids" ? "{'session.id': 'a'}" : "{'user.id': 'u'}"));
        if (change == "twice")
            first.chat({user("1")}, {model("A")}, 0, json("{'user.id': 'u'}")).traceId.low = 3;
        Span &call = next.chat({user("1"), model(change == "answer" ? "X" : "A"), user("2")}, {model("B")});
        call.attributes.add(change == "ids" ? "session.id" : "user.id", change == "user" ? "v" : "u");
        call.start = epoch + (change == "earlier" ? 0 : 60) * second;
        call.end = call.start + millisecond;
        const Loaded loaded(filesOf({&next, &first}));
        QCOMPARE(std::ssize(loaded.overview->conversations), conversations);
        if (conversations > 1)
            return;
        CHECK_TEXT(outline(*loaded.story()), "user: 1 | assistant: A | user: 2 | assistant: B");
        CHECK_TEXT(loaded.overview->conversation(toHex(otherTrace))->id, toHex(first.trace));
    }

    void tracesJoinByResponseIds()
    {
        for (const auto &[attributes, conversations] :
             {std::pair("{'gen_ai.request.previous_response.id': 'resp_1'}", 1U),
              {"{'gen_ai.conversation.id': 'resp_1'}", 1U},
              {"{'gen_ai.request.previous_response.id': 'resp_9'}", 2U}}) {
            Telemetry made;
            made.chat({user("1")}, {model("A")}, 0, json("{'gen_ai.response.id': 'resp_1'}"));
            made.chat({user("2")}, {model("B")}, 0, json(attributes)).traceId = otherTrace;
            QCOMPARE(Loaded(made).overview->conversations.size(), conversations);
        }
    }

    void aChainWithinOneTraceNeedsNoOtherTraceToBeJoined()
    {
        for (const auto &[lastNames, isOne] : {std::pair("resp_2", true), {"other", false}}) {
            Telemetry made;
            made.chat({user("1")}, {model("A")}, 0, json("{'gen_ai.response.id': 'resp_1'}"));
            made.chat({user("2")}, {model("B")}, 0,
                      json("{'gen_ai.response.id': 'resp_2', 'gen_ai.conversation.id': 'resp_1'}"));
            made.chat({user("3")}, {model("C")}, 0, Value::object({{"gen_ai.conversation.id", lastNames}}));
            const std::size_t alone = Loaded(made).overview->conversations.size();
            made.span("GET /health").traceId = otherTrace;
            QCOMPARE(Loaded(made).overview->conversations.size(), alone);
            QCOMPARE(alone == 1, isOne);
        }
    }

    void aToolInATraceOfItsOwnJoinsTheCallThatAskedForIt()
    {
        for (const auto &[id, conversations] : {std::pair("k1", 1U), {"k2", 2U}}) {
            Telemetry made;
            made.chat({user("q")}, {callTool("k1", "track", 12)});
            made.tool("track", id, "at the depot").traceId = otherTrace;
            QCOMPARE(Loaded(made).overview->conversations.size(), conversations);
        }
    }

    void aSubAgentStaysWithItsCallerButSiblingsKeepTheirIds()
    {
        for (const auto &[parent, conversations] : {std::pair(SpanId(2), 1U), {0, 2U}}) {
            Telemetry made;
            made.chat({}, {}, 0, json("{'gen_ai.conversation.id': 'main'}"));
            made.tool("delegate", "k", "done");
            made.chat({}, {}, parent, json("{'gen_ai.conversation.id': 'helper'}"));
            QCOMPARE(Loaded(made).overview->conversations.size(), conversations);
        }
    }

    void namesWhatLooksLikeModelTrafficAndWasNotRead()
    {
        for (const char *attributes : {"{'acme.model': 'gpt-4.1'}", "{'acme.prompt_tokens': 5}", "{'acme.kind': 'LLM'}",
                                       R"({'acme.body': '[{"role": "user", "content": "hi"}]'})"}) {
            Telemetry made = emitter("acme");
            made.span("ask", 0, json(attributes));
            made.span("ask", 0, json(attributes));
            CHECK_TEXT(unreadIn(made), "2 × ask from acme;");
        }
        Telemetry logged;
        logged.log(0, "acme.reply", {}).attributes = json("{'output_tokens': 5}");
        CHECK_TEXT(unreadIn(logged), "1 × acme.reply;");

        Telemetry others;
        others.span("sell", 0, json("{'car.model': 'Beetle', 'user.role': 'admin', 'db.kind': 'sql'}"));
        others.span("run", 0, json("{'acme.prompt_tokens': 100}"));
        others.chat({}, {}, 2);
        others.span("settings", 0, json("{'default.model': 'gpt-4.1'}"));
        CHECK_TEXT(unreadIn(others), "");
    }

    void anAgentThatStartsAfterItsParentEndedHasItsOwnSession()
    {
        for (const auto &[parentLasts, conversations] : {std::pair(2 * second, 2U), {60 * second, 1U}}) {
            Telemetry made;
            Span &team = made.span("team", 0, json("{'gen_ai.operation.name': 'invoke_agent', 'session.id': 'one'}"));
            team.end = team.start + parentLasts - 1;
            made.chat({say("user", "q")}, {say("assistant", "a")}, team.spanId);
            const SpanId next =
                made.span("agent", team.spanId, json("{'gen_ai.operation.name': 'invoke_agent', 'session.id': 'two'}"))
                    .spanId;
            made.chat({say("user", "other")}, {say("assistant", "b")}, next);
            QCOMPARE(Loaded(made).overview->conversations.size(), conversations);
        }
    }

    void loggedToolRunsAreInTheAnswerOfTheCallBeforeThem()
    {
        for (const std::string words : {"", "a"}) {
            Telemetry made;
            addEvent(made, "claude_code.user_prompt", 0, "{'prompt': 'q'}");
            addEvent(made, "claude_code.api_request", 1000,
                     "{'request_id': 'r', 'input_tokens': 5, 'duration_ms': 500}");
            if (!words.empty())
                addEvent(made, "claude_code.assistant_response", 1001, "{'request_id': 'r', 'response': 'a'}");
            addEvent(made, "claude_code.tool_result", 2000,
                     "{'tool_name': 'Read', 'tool_input': {'path': 'a'}, 'duration_ms': 5}");
            addEvent(made, "claude_code.tool_result", 3000,
                     "{'tool_name': 'Grep', 'tool_input': {'path': 'b'}, 'duration_ms': 5}");
            const auto story = Loaded(made).story();
            const Entry &asked = story->entry(story->tools.at(0).callEntry);
            QVERIFY((*story->tree)[asked.node].isCall && asked.isAnswer());
            CHECK_TEXT(asked.message->text(), words);
            QCOMPARE(story->tools.at(1).callEntry, story->tools.at(0).callEntry);
            CHECK_TEXT(story->callOf(story->tools.at(1)).name, "Grep");
            addEvent(made, "claude_code.api_request", 5000,
                     "{'request_id': 's', 'input_tokens': 9, 'duration_ms': 500}");
            CHECK_HAS(outline(*Loaded(made).story()), "A call followed");
            addEvent(made, "claude_code.api_request", 7000,
                     "{'request_id': 't', 'input_tokens': 9, 'duration_ms': 500}");
            addEvent(made, "claude_code.assistant_response", 7001, "{'request_id': 't', 'response': 'b'}");
            CHECK_LACKS(outline(*Loaded(made).story()), "A call followed");
        }
    }

    void aToolRunIsInAnAnswerOnlyIfTheCallStoppedForAToolThatItDoesNotList()
    {
        for (const auto &[reason, answer, isJoined] : {std::tuple("tool_calls", say("assistant", "a"), true),
                                                       {"stop", say("assistant", "a"), false},
                                                       {"tool_calls", callTool("k", "other", json("{}")), false}}) {
            Telemetry made;
            made.chat({say("user", "q")}, {answer}, 0,
                      Value::object({{"gen_ai.response.finish_reasons", Value::array({reason})}}));
            made.tool("read", "t", "found");
            const auto story = Loaded(made).story();
            QCOMPARE(story->entry(story->tools.back().callEntry).isAnswer(), isJoined);
        }
    }
};

SUITE(IdentityTest)
#include "identity_test.moc"
