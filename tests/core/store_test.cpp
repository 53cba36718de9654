#include "core/base/error.h"
#include "core/base/json.h"
#include "core/calls/figures.h"
#include "core/calls/node_content.h"
#include "core/ingest/loader.h"
#include "core/otlp/encode.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "tests/support/packing.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <array>

using namespace spanreel;
using namespace spanreel::test;
namespace fs = std::filesystem;

namespace {

std::string shape(const SpanTree &tree)
{
    std::string text;
    for (int node = 0; node < tree.size(); ++node)
        text += std::string(static_cast<std::size_t>(tree[node].depth), '>') +
                std::string(tree[node].isPlaceholder() ? "?" : tree.nameOf(node)) + " ";
    return text;
}

std::string requestWithSpan(SpanId id, Encoding encoding = Encoding::Json)
{
    Telemetry made;
    made.span("span").spanId = id;
    return encodeRequest(made.request(), Signal::Traces, encoding);
}

} // namespace

class StoreTest : public QObject {
    Q_OBJECT
private slots:
    void givesOrphansAPlaceholderAndCountsResentSpansOnce()
    {
        Telemetry made;
        made.span("child", 2);
        made.span("root");
        made.span("orphan", 99);
        const Loaded loaded(Files{made.jsonLines(), made.jsonLines() + made.jsonLines()});
        CHECK_TEXT(shape(*loaded.tree()) + loaded.problems(), "root >child ? >orphan ");
        QCOMPARE(loaded.overview->totals.spans, 3U);
    }

    void aSpanThatTwoStoresExportedCountsOnce()
    {
        const auto callsWith = [](Nanos shift, int tokens) {
            Telemetry exact;
            exact.chat({say("user", "q")}, {say("assistant", "a")}, 0, json("{'gen_ai.usage.input_tokens': 100}"));
            Telemetry rounded = exact;
            rounded.spans[0].end += shift;
            rounded.spans[0].attributes.add("store", "other");
            rounded.spans[0].attributes.slot("gen_ai.usage.input_tokens") = tokens;
            return Loaded(filesOf({&exact, &rounded})).overview->totals.calls;
        };
        QCOMPARE(callsWith(700, 100), 1U);
        QCOMPARE(callsWith(5 * millisecond, 100), 2U);
        QCOMPARE(callsWith(700, 150), 2U);
    }

    void aPoorerExportTakesNothingAway()
    {
        Telemetry full;
        full.span("chat", 0, json("{'gen_ai.operation.name': 'chat'}")).status = statusError;
        for (const char *attributes : {"{'a': 1, 'b': 2}", "{'gen_ai.operation.name': 'chat', 'b': 2}"}) {
            Telemetry poor;
            poor.span("chat", 0, json(attributes));
            const Totals totals = Loaded(filesOf({&full, &poor})).overview->totals;
            QCOMPARE(std::tuple(totals.spans, totals.calls, totals.failures), std::tuple(1U, 1U, 1U));
        }
    }

    void aScoreThatIsGivenLaterDoesNotLengthenTheRun()
    {
        Telemetry made;
        made.log(0, "claude_code.user_prompt", {}).attributes = json("{'prompt': 'q'}");
        made.log(0, "claude_code.api_request", {}).attributes = json("{'input_tokens': 5}");
        const Nanos before = Loaded(made).overview->totals.duration();
        Log &score = made.log(0, "gen_ai.evaluation.result", {});
        score.attributes = json("{'gen_ai.evaluation.name': 'note'}");
        score.time = epoch + 86400 * second;
        QCOMPARE(Loaded(made).overview->totals.duration(), before);
    }

    void countsTheCallsThatItsTokensLeaveOut()
    {
        enum Case { Alone, Failed, WithinAnAgentThatHasThem };
        for (const Case which : {Alone, Failed, WithinAnAgentThatHasThem}) {
            Telemetry made;
            Span &agent = made.span("agent", 0, json("{'gen_ai.operation.name': 'invoke_agent'}"));
            if (which == WithinAnAgentThatHasThem)
                agent.attributes.add("gen_ai.usage.input_tokens", 50);
            made.span("chat", agent.spanId, json("{'gen_ai.operation.name': 'chat'}")).status =
                which == Failed ? statusError : 0;
            made.chat({say("user", "q")}, {say("assistant", "a")});
            QCOMPARE(formatTotals(Loaded(made).overview->totals).find("≥") != std::string::npos, which == Alone);
        }
    }

    void keepsAndFlagsWhatIsOdd()
    {
        Telemetry made;
        made.span("x", 2);
        made.span("y", 1);
        made.span("backwards").end = epoch;
        made.span("twin").spanId = 3;
        const Loaded loaded(made);
        CHECK_TEXT(shape(*loaded.tree()), "x >y backwards twin ");
        for (const char *cause : {"form a cycle", "share this id", "ends 3.0 s before it starts"})
            CHECK_HAS(loaded.problems(), cause);
    }

    void takesAChainOfAHundredThousand()
    {
        std::string bytes;
        for (SpanId first = 0; first < 100'000; first += 1000) {
            Telemetry made;
            for (SpanId id = first + 1; id <= first + 1000; ++id)
                made.span("s", id - 1).spanId = id;
            bytes += prefixed(encodeRequest(made.request(), Signal::Traces, Encoding::Protobuf));
        }
        QCOMPARE((*Loaded(Files{bytes}).tree())[99'999].depth, 99'999);
    }

    void countsTokensOncePerRealCall()
    {
        Telemetry made;
        made.span("invoke_agent a", 0,
                  json("{'gen_ai.operation.name': 'invoke_agent', 'gen_ai.usage.input_tokens': 9000}"));
        made.chat({}, {}, 1); // a wrapper
        made.chat({}, {}, 2);
        made.tool("t", "", {}, 3);
        made.chat({}, {}, 4);
        made.span("invoke_agent remote", 0,
                  json("{'gen_ai.operation.name': 'invoke_agent', 'gen_ai.usage.input_tokens': 7}"));
        made.log(5, "gen_ai.client.inference.operation.details", {}).attributes =
            json("{'gen_ai.usage.input_tokens': 100}");
        const Totals totals = Loaded(made).overview->totals;
        QCOMPARE(totals.calls, 2U);
        QCOMPARE(totals.usage.input.value_or(0), 207);
        QVERIFY(!totals.usage.cacheRead);
    }

    void anEmbeddingWithinAChatIsAnotherCall()
    {
        Telemetry made;
        made.chat({say("user", "q")}, {say("assistant", "a")});
        made.span("embed", 1,
                  json("{'gen_ai.operation.name': 'embeddings', 'gen_ai.request.model': 'e', "
                       "'gen_ai.usage.input_tokens': 8}"));
        const Loaded loaded(made);
        QCOMPARE(std::pair(loaded.overview->totals.calls, loaded.overview->totals.usage.total()),
                 std::pair(2U, std::int64_t{118}));
        CHECK_HAS(outline(*loaded.story()), "user: q | assistant: a");
    }

    void attemptsShareTheirWrappersMessagesButNotItsTokens()
    {
        Telemetry made;
        made.chat({say("user", "q")}, {say("assistant", "a")});
        made.span("attempt", 1, json("{'gen_ai.operation.name': 'chat', 'error.type': '429'}"));
        made.span("attempt", 1, json("{'gen_ai.operation.name': 'chat'}"));
        const Loaded loaded(made);
        QCOMPARE(loaded.overview->totals.usage.total(), 110);
        CHECK_TEXT(outline(*loaded.story()),
                   "user: q | [The call failed: 429] | [Retried with the same input (attempt 2)] | assistant: a");
    }

    void callsLoggedUnderOneSpanStayApart()
    {
        Telemetry made;
        made.span("request");
        for (const char *word : {"one", "two"})
            made.log(1, "gen_ai.client.inference.operation.details", {}).attributes =
                Value::object({{"gen_ai.usage.input_tokens", 7},
                               {"gen_ai.input.messages", Value::array({say("user", word)})},
                               {"gen_ai.output.messages", Value::array({say("assistant", word)})}});
        const Loaded loaded(made);
        QCOMPARE(loaded.overview->totals.usage.total(), 14);
        CHECK_TEXT(outline(*loaded.story(), false), "user: one | assistant: one | user: two | assistant: two");
    }

    void aSpanAbsorbsOnlyTheLogOfItsOwnCall()
    {
        Telemetry made;
        made.span("invoke_agent a", 0, json("{'gen_ai.operation.name': 'invoke_agent'}"));
        made.chat({}, {}, 1);
        const auto logged = [&made](const char *name, const char *attributes) {
            Log &log = made.log(1, name, {});
            log.attributes = json(attributes);
            log.time = made.spans[1].end;
        };
        logged("gemini_cli.api_error", "{'model': 'm1'}");
        logged("gemini_cli.api_response", "{'model': 'm1', 'input_token_count': 100, 'output_token_count': 10, "
                                          "'thoughts_token_count': 30, 'response_text': 'A'}");
        logged("gen_ai.client.inference.operation.details",
               "{'gen_ai.request.model': 'other', 'gen_ai.usage.input_tokens': 7}");
        const Loaded loaded(made);
        QCOMPARE(std::pair(loaded.overview->totals.calls, loaded.overview->totals.usage.total()),
                 std::pair(3U, std::int64_t{147}));
        CHECK_TEXT(outline(*loaded.story(), false), "assistant: A");
    }

    void loggedBodiesJoinTheirCall()
    {
        Telemetry made;
        const auto event = [&made](const std::string &name, int milliseconds, Value attributes) {
            attributes.add("event.name", name);
            attributes.add("session.id", "s");
            Log &log = made.log(0, "", "claude_code." + name);
            log.attributes = std::move(attributes);
            log.time = epoch + milliseconds * millisecond;
        };
        event("user_prompt", 0, json("{'prompt': 'fix it'}"));
        event("api_request_body", 1000,
              Value::object(
                  {{"body",
                    toJson(
                        json("{'system': 'S', 'messages': [{'role': 'user', 'content': ['reminder', 'fix it']}]}"))}}));
        event("api_request", 9000, json("{'model': 'm', 'input_tokens': 10, 'duration_ms': 7990}"));
        event("api_response_body", 9001, Value::object({{"body", toJson(say("assistant", "Fixed"))}}));
        event("assistant_response", 9002, json("{'response': 'Fixed'}"));
        const Loaded loaded(made);
        QCOMPARE(loaded.overview->totals.calls, 1U);
        CHECK_TEXT(outline(*loaded.story()), "system: S | user: reminder fix it | assistant: Fixed");
    }

    void joinsLogsInAnyOrderAndKeepsRealRepeats()
    {
        Telemetry spans;
        spans.chat({}, {});
        Telemetry logs;
        for (int repeat = 0; repeat < 2; ++repeat)
            logs.log(1, "gen_ai.user.message", json("{'content': 'go on'}")).time = epoch;
        for (const auto &files : {std::vector{logs.jsonLines(), spans.jsonLines(), logs.jsonLines()},
                                  {spans.jsonLines(), logs.jsonLines()},
                                  {logs.jsonLines()}}) {
            const Loaded loaded(files);
            QCOMPARE(loaded.overview->logs, 2U);
            CHECK_TEXT(outline(readContent(*loaded.tree(), 0).input), "user: go on | user: go on");
        }
    }

    void groupsConversationsBySpanTraceOrResource()
    {
        Telemetry made;
        made.span("request", 0, json("{'session.id': 'a'}"));
        made.chat({}, {}, 1);
        made.trace.low = 2;
        made.chat({}, {}, 0, json("{'gen_ai.conversation.id': 'a'}"));
        made.trace.low = 3;
        made.chat({}, {});
        Request request = made.request();
        const auto ids = [&request] {
            const Loaded loaded(Files{encodeRequest(request, Signal::Traces, Encoding::Json)});
            std::string text;
            for (const ConversationSummary *one : loaded.overview->conversationsByTime())
                text += one->id + "=" + std::to_string(one->totals->calls) + " ";
            return text;
        };
        CHECK_TEXT(ids(), "a=2 a1a1a1a1a1a1a1a10000000000000003=1 ");
        request[0].resource.attributes.add("session.id", "b");
        CHECK_TEXT(ids(), "a=2 b=1 ");
    }

    void reportsARecordThatChangedOnDisk()
    {
        Telemetry made;
        made.chat({say("user", "first")}, {});
        const Loaded loaded(made);
        made.spans[0].name = "chat m2";
        writeFile(loaded.folder.filePath("file0").toStdString(), made.jsonLines());
        const Content content = readContent(*loaded.tree(), 0);
        QVERIFY(content.input.empty());
        CHECK_HAS(content.notices.at(0), "has changed since it was opened");
    }

    void aCaptureIsPrivateExclusiveAndMendsATornRecord()
    {
        const QTemporaryDir parent;
        const fs::path folder = parent.filePath("a/capture").toStdString();
        {
            Capture capture(folder);
            capture.append(Signal::Traces, Encoding::Json, requestWithSpan(1));
            capture.append(Signal::Traces, Encoding::Protobuf, requestWithSpan(2, Encoding::Protobuf));
            QCOMPARE(fs::status(folder).permissions(), fs::perms::owner_all);
            QVERIFY_THROWS_EXCEPTION(Error, Capture{folder});
            QVERIFY_THROWS_EXCEPTION(Error, deleteCapture(folder));
        }
        writeFile(folder / "traces.jsonl", requestWithSpan(3).substr(0, 50), true);
        writeFile(folder / "traces.binpb", prefixed(requestWithSpan(4, Encoding::Protobuf)).substr(0, 20), true);
        Capture again(folder);
        again.append(Signal::Traces, Encoding::Json, requestWithSpan(5));
        again.append(Signal::Traces, Encoding::Protobuf, requestWithSpan(6, Encoding::Protobuf));
        const Loaded loaded(Files{readFile(folder / "traces.jsonl"), readFile(folder / "traces.binpb")});
        CHECK_TEXT(loaded.problems(), "");
        QCOMPARE(loaded.overview->totals.spans, 4U);
    }

    void aCaptureNeverCutsAFileThatIsDamagedInTheMiddle()
    {
        const QTemporaryDir folder;
        const std::string damaged = prefixed(requestWithSpan(1, Encoding::Protobuf)) + std::string(64, '\0') +
                                    prefixed(requestWithSpan(2, Encoding::Protobuf));
        writeFile(folder.filePath("traces.binpb").toStdString(), damaged);
        Capture(folder.path().toStdString())
            .append(Signal::Traces, Encoding::Protobuf, requestWithSpan(3, Encoding::Protobuf));
        QVERIFY(readFile(folder.filePath("traces.binpb").toStdString()) == damaged);
        QCOMPARE(
            Loaded(Files{damaged, readFile(folder.filePath("traces-2.binpb").toStdString())}).overview->totals.spans,
            3U);
    }
};

SUITE(StoreTest)
#include "store_test.moc"
