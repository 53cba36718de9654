#include "core/base/json.h"
#include "core/export/transcript.h"
#include "core/export/usage_table.h"
#include "core/runs/run_counts.h"
#include "tests/support/many_runs.h"
#include "tests/support/suite.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

struct Runs {
    explicit Runs(const Telemetry &made) : loaded(made) {}

    /// Oldest first, and read whole.
    RunTable table(const std::string &query, RunUnit unit = RunUnit::Conversation)
    {
        matches = matchRuns(*index, index->setOf(loaded.store->overview(), unit),
                            query.empty() ? Query() : Query::parse(query), {});
        RunTable found = tableOf(index, matches, std::make_shared<PlacedNotes>());
        readWhole(found, *index);
        sortRuns(found, columnToSortBy("start"), false);
        return found;
    }

    Loaded loaded;
    std::shared_ptr<RunIndex> index = std::make_shared<RunIndex>(loaded.store, Lens());
    RunMatches matches;
};

std::string numbersOf(const RunTable &table)
{
    std::string numbers;
    for (std::size_t position = 0; position < table.size(); ++position)
        numbers += (position > 0 ? " " : "") + table.set->idOf(table.row(position)).substr(4);
    return numbers;
}

} // namespace

class RunsTest : public QObject {
    Q_OBJECT
private slots:
    void eachTermMayMatchAnywhereInARun_data()
    {
        QTest::addColumn<QString>("query");
        QTest::addColumn<QString>("runs");
        for (const auto &[query, runs] : std::initializer_list<std::pair<const char *, const char *>>{
                 {"user.id=ann status:error", "0 6"},
                 {"user.id=an", ""},
                 {"-user.id=ann status:error", "3"},
                 {"status:ok user.id=bo", "1 5"},
                 {"cost>0.13", "6"},
                 {"cost>0.14", ""},
                 {"tokens>=220 duration>3s user.id=bo", "1 3 5"},
                 {"tokens>220", ""},
                 {"\"Question 2\" \"Answer 2\"", "2"},
                 {"\"Question 2\" \"Answer 3\"", ""},
                 {"\"Question 2\" OR \"Answer 3\"", "2 3"},
                 {"role:user Answer", ""},
                 {"-timed", "1 2 4 5"},
                 {"tool:fetch model:m1 score:resolved=fail", "1 3 5"},
                 {"tool:\"fetc\"", ""},
                 {"score:resolved>0.4", "5 6"},
                 {"score:other", ""},
                 {"finding:failed-tool", "0 3 6"},
                 {"finding:tool-loop", ""},
                 {"status:clean", "1 2 4 5"},
                 {"\"user.id\"=bo cost<0.05", "1"},
                 {"after:2026-02-02T07:00 before:2026-02-02T08:00", "5"}})
            QTest::newRow(query) << query << runs;
    }

    void eachTermMayMatchAnywhereInARun()
    {
        const QFETCH(QString, query);
        const QFETCH(QString, runs);
        Runs searched(manyRuns(7));
        CHECK_TEXT(numbersOf(searched.table(query.toStdString())), runs.toStdString());
        // An attribute that is a facet is answered from memory.
        Runs indexed(manyRuns(7));
        indexed.index->keepAttribute("user.id");
        indexed.table("");
        CHECK_TEXT(numbersOf(indexed.table(query.toStdString())), runs.toStdString());
        QCOMPARE(indexed.table(query.toStdString(), RunUnit::Trace).size(), indexed.table(query.toStdString()).size());
    }

    void aSearchForSpansStillWantsOneSpan()
    {
        const Loaded loaded(manyRuns(7));
        QCOMPARE(searchAll(*loaded.store, Query::parse("user.id=ann status:error")).size(), 0U);
        const auto hits = searchAll(*loaded.store, Query::parse("status:error"));
        QCOMPARE(hits.size(), 3U);
        CHECK_HAS(hits[0].error, "job 07 timed out");
    }

    void aRunIsReadAgainWhenItGrows()
    {
        Runs runs(manyRuns(2));
        CHECK_TEXT(numbersOf(runs.table("afterthought OR status:error")), "0");
        Telemetry more;
        more.trace.low = 2;
        more.idsFrom = 100;
        Span &late = more.tool("late", "call_x", "afterthought", 5);
        late.status = statusError;
        late.statusMessage = "no disk";
        writeFile(runs.loaded.folder.filePath("more.jsonl").toStdString(), more.jsonLines());
        runs.loaded.read(runs.loaded.folder.filePath("more.jsonl").toStdString());
        CHECK_TEXT(numbersOf(runs.table("afterthought OR status:error")), "0 1");
        CHECK_HAS(runs.table("tool:late").trouble(0), "late: no disk");
    }

    void aMessageMovesToAnEarlierTraceThatArrivesLater()
    {
        const Value session = json("{'gen_ai.conversation.id': 's'}");
        Telemetry made;
        made.chat({say("user", "hello")}, {say("assistant", "hi")}, 0, session);
        made.chat({say("user", "hello"), say("assistant", "hi"), say("user", "more")}, {say("assistant", "ok")}, 0,
                  session)
            .traceId.low = 2;
        Telemetry earlier = made;
        earlier.spans.pop_back();
        made.spans.pop_front();
        Runs runs(made);
        QCOMPARE(runs.table("hello", RunUnit::Trace).size(), 1U);
        writeFile(runs.loaded.folder.filePath("earlier.jsonl").toStdString(), earlier.jsonLines());
        runs.loaded.read(runs.loaded.folder.filePath("earlier.jsonl").toStdString());
        const RunTable found = runs.table("hello", RunUnit::Trace);
        QCOMPARE(found.size(), 1U);
        CHECK_TEXT(found.set->idOf(found.row(0)), toHex(earlier.trace));
    }

    void sortsAndPutsWhatIsMissingLast()
    {
        Telemetry made = manyRuns(3);
        made.trace.low = 50;
        made.chat({say("user", "=1+1")}, {}, 0, json("{'gen_ai.conversation.id': 'run-9'}"));
        Runs runs(made);
        RunTable table = runs.table("");
        sortRuns(table, columnToSortBy("cost"), true);
        CHECK_TEXT(numbersOf(table), "2 1 0 9");
        sortRuns(table, RunColumn::named("score:resolved"), false);
        CHECK_TEXT(numbersOf(table), "0 1 2 9");
        CHECK_TEXT(table.title(0) + "|" + table.digest(0).answer, "Question 0|Answer 0");
        CHECK_HAS(toCsv(table, {}), "\r\nrun-9,'=1+1,");
    }

    void aLastAnswerWithoutWordsIsItsToolCall()
    {
        const Value finish = callTool("k", "final_answer", json("{'answer': 'Tide'}"));
        for (const auto &[last, expected] : {std::pair(finish, "final_answer(Tide)"), {say("assistant", "b"), "b"}}) {
            Telemetry made;
            made.chat({say("user", "q")}, {say("assistant", "a")});
            made.chat({say("user", "q"), say("assistant", "a"), say("user", "r")}, {last});
            CHECK_TEXT(Runs(made).table("").digest(0).answer, expected);
        }
    }

    void aLastToolCallIsRedactedByItsKeys()
    {
        Telemetry made;
        made.chat({say("user", "q")}, {callTool("k", "login", json("{'password': 'hunter2'}"))});
        Runs runs(made);
        runs.index = std::make_shared<RunIndex>(runs.loaded.store, Lens(RedactionOptions{}));
        CHECK_TEXT(runs.table("").digest(0).answer, "login([KEY-1])");
    }

    void aFacetKeepsItsOtherValuesInView()
    {
        Runs runs(manyRuns(7));
        runs.index->keepAttribute("user.id");
        runs.table("");
        const Query query = Query::parse("user.id=ann status:error");
        const RunTable table = runs.table("user.id=ann status:error");
        std::string counts;
        for (const Facet &facet : facetsOf(table, runs.matches, query, std::vector<std::string>{"user.id"}))
            for (const Facet::Choice &choice : facet.choices)
                counts += choice.term + (choice.isChosen ? "*" : " ") + std::to_string(choice.runs) + ", ";
        CHECK_TEXT(counts, "status:error*2, status:findings 2, status:clean 2, model:\"m1\" 2, tool:\"fetch\" 2, "
                           "user.id=ann*2, user.id=bo 1, score:resolved=pass 2, ");
        CHECK_TEXT(toggleTerm(query, "user.id=bo"), "user.id=ann OR user.id=bo status:error");
        CHECK_TEXT(toggleTerm(query, "user.id=ann"), "status:error");
        CHECK_TEXT(withTimes(Query::parse("after:2020-01-01 x"), epoch, epoch + second),
                   "x after:2026-02-02T02:40:00 before:2026-02-02T02:40:01");
        CHECK_TEXT(Query::parse(attributeField("a: \"b") + "c").groups.at(0).at(0).key, "a: \"b");
    }

    void groupsLeadToTheirRuns()
    {
        Telemetry made = manyRuns(7);
        made.spans[14].statusMessage = "permission denied"; // of run 3
        Runs runs(made);
        const RunTable table = runs.table("");
        const auto groups = groupFindings(table);
        QCOMPARE(groups.size(), 2U);
        const Value first = toValue(groups[0], table);
        CHECK_TEXT(first["message"].text(), "job N timed out in PATH");
        CHECK_TEXT(toJson(first["conversation_ids"]), R"(["run-0","run-6"])");
        CHECK_TEXT(numbersOf(runs.table(std::string(first["query"].text()))), "0 6");
    }

    void errorsDifferOnlyInWhatMatters()
    {
        for (const auto &[error, pattern] : std::initializer_list<std::pair<const char *, const char *>>{
                 {"timed out after 30.5 s", "timed out after N s"},
                 {"no row 550e8400-e29b-41d4-a716-446655440000", "no row N"},
                 {"cannot open '/tmp/a b'", "cannot open 'PATH b'"},
                 {"src/app.py is read-only", "PATH is read-only"},
                 {"GET https://example.org/a?b=1 failed", "GET PATH failed"},
                 {"request req_aBcDeFgHiJkLmNoPqR failed", "request req_N failed"},
                 {"commit deadbeef is gone", "commit N is gone"},
                 {"job 429 died", "job N died"}})
            CHECK_TEXT(errorPattern(error), pattern);
        for (const char *error : {"I/O error and/or worse", "429 rate limit", "Error code: 503", "RateLimitError: 429",
                                  "S3UploadError", "the facade faded", "bad MAX_CONCURRENTREQUESTSTOTAL"})
            CHECK_TEXT(errorPattern(error), error);
    }

    void usageByAnAttributeOfAnAncestor()
    {
        const Loaded loaded(manyRuns(5));
        UsageRequest request = usageBy("attr:user.id");
        UsageReport report = reportUsage(*loaded.store, request);
        QCOMPARE(std::pair(report.rows.at(0).name, report.rows.at(0).totals.calls), std::pair(std::string("ann"), 6U));
        QCOMPARE(reportUsage(*loaded.store, usageBy("attr:service.name")).rows.at(0).totals.calls, 10U);
        request = usageBy("conversation");
        request.conversations = {"run-3"};
        report = reportUsage(*loaded.store, request);
        QCOMPARE(std::tuple(report.rows.size(), report.total.totals.calls, report.rows.at(0).totals.failures),
                 std::tuple(std::size_t{1}, 2U, 1U));
    }

    void aLastAnswerThatIsAToolCallOutlastsTheCallsBeneathIt()
    {
        Telemetry made;
        made.chat({say("user", "q")}, {say("assistant", "Let me see")});
        made.chat({say("user", "q"), say("assistant", "Let me see"), say("user", "Go")},
                  {callTool("k", "final_answer", json("{'answer': '42'}"))});
        made.chat({say("user", "Name it")}, {say("assistant", "Title")}, made.tool("final_answer", "k", "42").spanId);
        CHECK_TEXT(Runs(made).table("").digest(0).answer, "final_answer(42)");
    }

    void usageNamesAnotherModelThatAnswered()
    {
        for (const auto &[answered, title] : {std::pair("other", "m1 (answered by other)"),
                                              {"m1-mini", "m1 (answered by m1-mini)"},
                                              {"acme/m1-2026-v1:0", "m1"}}) {
            Telemetry made;
            made.chat({}, {}, 0, Value::object({{"gen_ai.response.model", answered}}));
            CHECK_TEXT(reportUsage(*Loaded(made).store, {}).rows.at(0).title(), title);
        }
    }

    void anEmbeddingWithoutTokensIsLeftOutButSpeechTakesNone()
    {
        for (const auto &[operation, isLeftOut] : {std::pair("embeddings", true), {"tts", false}}) {
            Telemetry made;
            made.span("call", 0, Value::object({{"gen_ai.operation.name", operation}, {"gen_ai.request.model", "m"}}));
            QCOMPARE(Loaded(made).overview->totals.unmetered > 0, isLeftOut);
        }
    }
};

SUITE(RunsTest)
#include "runs_test.moc"
