#include "core/base/json.h"
#include "core/base/text.h"
#include "core/export/transcript.h"
#include "core/importers/history_folders.h"
#include "core/ingest/loader.h"
#include "core/privacy/lens.h"
#include "tests/support/canaries.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <QDir>

#include <random>

using namespace spanreel;
using namespace spanreel::test;

namespace {

std::string transcriptOf(const Loaded &loaded)
{
    std::string text;
    for (std::size_t index = 0; index < loaded.overview->conversations.size(); ++index)
        text += toText(*loaded.story(index));
    return text;
}

std::string totalsOf(const Loaded &loaded)
{
    const Totals &totals = loaded.overview->totals;
    return toJson(
        Value::array({std::size_t{totals.calls}, std::size_t{totals.tools}, totals.usage.input, totals.usage.output}));
}

} // namespace

class ImportersTest : public QObject {
    Q_OBJECT
private slots:
    void whatPhoenixDerivesDoesNotPassForWhatWasRecorded()
    {
        const auto read = [](const std::string &attributes) {
            const Value span =
                json("{'name': 'chat', 'span_kind': 'LLM', 'context': {'trace_id': 'a1', 'span_id': 'b2'}, "
                     "'start_time': '2026-02-02T02:40:00Z', 'end_time': '2026-02-02T02:40:01Z', "
                     "'attributes': {'gen_ai.operation.name': 'chat', 'gen_ai.response.model': 'm', " +
                     attributes + "}}");
            const Content content = Lens().content(*Loaded(Files{toJson(span)}).tree(), 0);
            return outline(content.input) + outline(content.output);
        };
        CHECK_TEXT(read(R"('output.value': '{"model": "m"}')"), "");
        CHECK_TEXT(read(R"('output.value': '{"model": "Beetle"}')"), R"(assistant: {"model": "Beetle"})");
        const std::string copy =
            "'llm.input_messages.0.message.role': 'user', 'llm.input_messages.0.message.content': 'a copy'";
        CHECK_TEXT(read(copy), "user: a copy");
        CHECK_TEXT(read(copy + R"(, 'gen_ai.input.messages': '[{"role": "user", "content": "own"}]')"), "user: own");
    }

    void readsWhatRealProgramsWrote_data()
    {
        QTest::addColumn<QString>("name");
        for (const QString &name : QDir(TEST_DATA "/imports").entryList({"*.expect.json"}))
            QTest::newRow(qPrintable(name)) << name;
    }

    void readsWhatRealProgramsWrote()
    {
        const QFETCH(QString, name);
        const Value expected = json(testData("imports/" + name.toStdString()));
        const Loaded loaded = Loaded::fixture("imports/" + expected["files"].at(0).toString());
        CHECK_TEXT(totalsOf(loaded), toJson(Value::array({expected["model_calls"], expected["tool_runs"],
                                                          expected["input_tokens"], expected["output_tokens"]})));
        QCOMPARE(!loaded.problems().empty(), expected["problems"].toBool());
        for (const Value &text : expected["transcript_has"].items())
            CHECK_HAS(transcriptOf(loaded), text.toString());
    }

    void oneExchangeReadsAlikeInEveryFormat()
    {
        const std::map<QString, std::string> totals{{"chat-openai.json", "[2,1,null,null]"},
                                                    {"chat-lines.jsonl", "[2,1,null,null]"},
                                                    {"chat-gemini.json", "[2,1,null,null]"},
                                                    {"chat-responses.json", "[2,1,null,null]"},
                                                    {"chat-sharegpt.json", "[2,1,null,null]"},
                                                    {"chat-anthropic.json", "[2,1,30,8]"},
                                                    {"chat-langchain.json", "[2,1,30,8]"},
                                                    {"chat-pydantic.json", "[2,1,30,8]"},
                                                    {"atif.json", "[2,1,30,8]"},
                                                    {"codex-counts-first.jsonl", "[2,1,30,8]"},
                                                    {"gemini-document.json", "[2,1,30,8]"},
                                                    {"phoenix.csv", "[1,0,30,8]"},
                                                    {"mlflow.json", "[1,0,30,8]"},
                                                    {"cloud-trace-v1.json", "[1,0,30,8]"},
                                                    {"cloudwatch.jsonl", "[1,0,30,8]"}};
        const std::string wanted = outline(*Loaded::fixture("imports/written/chat-openai.json").story());
        CHECK_HAS(wanted, "user: Is the ferry running today? | assistant: timetable(");
        CHECK_HAS(wanted, "leaves every hour | assistant: Yes, it leaves every hour.");
        for (const auto &[name, figures] : totals) {
            const Loaded loaded = Loaded::fixture("imports/written/" + name.toStdString());
            std::string story = outline(*loaded.story());
            story = story.substr(0, story.find(" | details")); // a score
            CHECK_TEXT(name.toStdString() + loaded.problems() + totalsOf(loaded) + story,
                       name.toStdString() + figures + wanted);
        }
    }

    void aSessionBringsItsSubAgentsAndShowsBranchesAndCompaction()
    {
        for (const char *pattern : {"11111111-*.jsonl", "session-*.jsonl", "8168fc50-*.jsonl"}) {
            const Loaded loaded = Loaded::fixture(filesLike(pattern).at(0).toStdString());
            const std::string story = transcriptOf(loaded);
            QCOMPARE(loaded.overview->conversations.size(), 1U);
            const std::array inOrder{"Roses suit",           "-- Branch: continues from an earlier point",
                                     "lilies instead",       "-- Sub-agent",
                                     "There are 12 tulips.", "The helper counted",
                                     "-- History compacted", "Water them at dawn."};
            std::size_t at = 0;
            for (const char *text : inOrder) {
                at = story.find(text, at);
                QVERIFY2(at != std::string::npos, text);
            }
            QCOMPARE(QString::fromStdString(story).count("-- Branch"), 1);
        }
        CHECK_HAS(transcriptOf(Loaded::fixture(filesLike("rollout-*8a52.jsonl").at(0).toStdString())),
                  "without the last 2 messages");
    }

    void readsEarlyClaudeCode()
    {
        const Loaded loaded = Loaded::fixture("imports/written/early-claude-code.jsonl");
        CHECK_TEXT(loaded.problems() + totalsOf(loaded), "[3,1,30,8]");
        CHECK_HAS(outline(*loaded.story()), ">user: Look it up. | >assistant: Hourly.");
        CHECK_HAS(transcriptOf(loaded), "The call failed: API Error: 529");
    }

    void timesThatAFileLacksStayUnknown()
    {
        const Loaded loaded = Loaded::fixture("imports/written/chat-openai.json");
        const auto story = loaded.story();
        const int node = story->call(0).node;
        const Value call = callToValue(*story->tree, node, {});
        QVERIFY(call["start"].isNull() && call["duration_ms"].isNull() && call["input_tokens"].isNull());
        CHECK_TEXT(describeCall(*story, node), "");
    }

    void derivedIdsAreStableAndTheOriginalsCanBeFound()
    {
        const Loaded loaded = Loaded::fixture("imports/langsmith-batch.jsonl");
        CHECK_TEXT(Loaded(Files{testData("imports/langsmith-batch.jsonl")}).dump(), loaded.dump());
        const std::string batch = testData("imports/langsmith-batch.jsonl");
        const std::string id = json(batch.substr(0, batch.find('\n')))["post"].at(1)["id"].toString();
        QCOMPARE(Lens().hits(*loaded.store, Query::parse("spanreel.original_span_id=" + id)).size(), 1U);
    }

    void scoresAreScoresAndUsageIsDisjoint()
    {
        const Loaded loaded(
            Files{toJson(json("{'trace': {'id': 't', 'timestamp': '2026-02-02', 'scores': [{'id': 'u', 'traceId': 't', "
                              "'name': 'tone', 'value': 0.5, 'source': 'EVAL', "
                              "'dataType': 'NUMERIC'}]}, 'observations': [{'id': 'o', 'traceId': 't', 'type': "
                              "'GENERATION', 'startTime': '2026-02-02', 'endTime': '2026-02-02', "
                              "'usageDetails': {'input': 10, 'input_cached_tokens': 90, 'output': 1, "
                              "'output_reasoning_tokens': 4}}]}"))});
        CHECK_TEXT(loaded.problems() + totalsOf(loaded), "[1,0,100,5]");
        QCOMPARE(loaded.overview->totals.spans, 1U);
        CHECK_HAS(transcriptOf(loaded), "Evaluation: tone");
    }

    void claimsOnlyWhatItUnderstands()
    {
        for (const char *nearMiss :
             {"[{'role': 'admin', 'name': 'a'}]", "[{'role': 'user', 'id': 7}]",
              "{'traceId': 'a1', 'id': 'b2', 'name': 'n'}", "{'steps': [{'run': 'make'}]}",
              "{'type': 'transaction', 'amount': 5}", "{'id': 'a', 'type': 'SPAN'}", "{'sessionId': 's', 'uuid': 'u'}",
              "{'object': 'trace'}", "{'type': 'system', 'level': 3}", "{'info': {}, 'spans': []}"}) {
            const Loaded loaded(Files{toJson(json(nearMiss))});
            CHECK_HAS(nearMiss + loaded.problems(), "not telemetry: it looks like JSON of another kind");
        }
    }

    void aDamagedFileLoadsWhatItCanAndNamesThePlace()
    {
        std::string lines = testData("imports/written/codex-counts-first.jsonl");
        const Loaded history(Files{lines.insert(lines.find('\n') + 1, "{\"type\": \"event_msg\", \"pay\n")});
        CHECK_TEXT(totalsOf(history), "[2,1,30,8]");
        CHECK_HAS(history.problems(), "line 2: the JSON is");
        const std::string chat = testData("imports/written/chat-openai.json");
        const Loaded cut(Files{chat.substr(0, chat.find("Yes, it"))});
        CHECK_TEXT(totalsOf(cut), "[1,1,null,null]");
        CHECK_HAS(cut.problems(), "only the records before that were read");
        const Loaded table(Files{testData("imports/written/phoenix.csv") + "b2,short\n"});
        CHECK_TEXT(totalsOf(table), "[1,0,30,8]");
        CHECK_HAS(table.problems(), "line 4: this row has 2 cells, and the header 11");
    }

    void aHistoryReadsAlikeAsAnArray()
    {
        const std::string lines = testData(filesLike("53f1ee41-*.jsonl").at(0).toStdString());
        const std::string array =
            "[" + QByteArray::fromStdString(lines).trimmed().replace('\n', ',').toStdString() + "]";
        const Loaded loaded(Files{array});
        CHECK_TEXT(loaded.problems() + loaded.dump(), Loaded(Files{lines}).dump());
    }

    void anyFixtureCutAnywhereGivesTheSameRecords()
    {
        std::mt19937 random(1);
        for (const QString &name : filesLike("*")) {
            if (name.endsWith(".md") || name.endsWith(".expect.json") || name.startsWith("media/"))
                continue;
            const std::string bytes = testData(name.toStdString());
            Loaded followed(Files{});
            const std::string path = followed.folder.filePath("file").toStdString();
            Loader loader(followed.store, {path}, Loader::Mode::Follow);
            for (std::size_t at = 0, size = 0; at < bytes.size(); at += size) {
                size = 1 + random() % (1 + bytes.size() / 4);
                writeFile(path, bytes.substr(at, size), true);
                loader.read();
            }
            followed.overview = followed.store->overview();
            Loaded atOnce(Files{});
            atOnce.read(path);
            QVERIFY2(followed.dump() == atOnce.dump(), qPrintable(name));
        }
    }

    void findsHistoriesByNameNewestFirst()
    {
        namespace fs = std::filesystem;
        const fs::path home = QDir::homePath().toStdString();
        QVERIFY(findHistories(10).empty());
        auto time = fs::file_time_type::clock::now();
        for (const char *name : {".claude/projects/-app/s.jsonl", ".claude/projects/-app/s/subagents/a.jsonl",
                                 ".claude/projects/-app/agent-1.jsonl", ".codex/sessions/2026/02/02/rollout-1.jsonl",
                                 ".gemini/tmp/app/chats/session-1.json", ".gemini/tmp/app/logs/session-2.json",
                                 ".qwen/projects/-app/chats/s.jsonl"}) {
            fs::create_directories((home / name).parent_path());
            writeFile(home / name, "never read");
            fs::last_write_time(home / name, time += std::chrono::seconds(1));
        }
        std::string found;
        for (const HistoryFile &history : findHistories(10))
            found += std::string(history.program) + " " + history.project + "; ";
        CHECK_TEXT(found, "Qwen Code -app; Gemini CLI app; Codex ; Claude Code -app; ");
    }
};

SUITE(ImportersTest)
#include "importers_test.moc"
