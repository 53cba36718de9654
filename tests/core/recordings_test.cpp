// Recordings of real programs, against what their scripted model really received and answered.
#include "core/analysis/context_report.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/calls/node_content.h"
#include "core/conversation/stitcher.h"
#include "core/export/otlp_export.h"
#include "core/export/transcript.h"
#include "core/export/usage_table.h"
#include "core/genai/dialect.h"
#include "core/replay/cassette.h"
#include "core/rerun/recorded_call.h"
#include "tests/support/canaries.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <QDirIterator>

#include <set>

using namespace spanreel;
using namespace spanreel::test;

namespace {

/// The first text or tool call of `wanted` that `got` lacks, or has out of order. Empty if there is none.
std::string firstMissing(const Value &wanted, const Messages &got)
{
    std::vector<std::string> said;
    for (const MessagePtr &message : got)
        for (const Part &part : message->parts)
            said.emplace_back(trimmed(part.type == PartType::ToolCall ? part.name : part.content));
    auto next = said.begin();
    for (const Value &message : wanted.items()) {
        for (const Value &part : message["parts"].items()) {
            const std::string_view text = trimmed(part[part["type"].text() == "tool_call" ? "name" : "content"].text());
            if (!isOneOf(part["type"].text(), {"text", "tool_call"}) || text.empty())
                continue;
            next = std::find(next, said.end(), text);
            if (next == said.end())
                return std::string(text);
            ++next;
        }
    }
    return "";
}

Messages messagesOf(const Story &story)
{
    Messages messages;
    for (const Entry &entry : story.entries)
        if (entry.type == Entry::Type::Message)
            messages.push_back(entry.message);
    return messages;
}

void noteDialects(const Record &record, const Origin &origin, const Facts *facts, std::set<std::string_view> &met)
{
    FieldSet fields;
    fields.add(record);
    for (std::size_t index = 0; facts && index < dialects().size(); ++index) {
        const Dialect &dialect = *dialects()[index];
        const auto isRecorded = [&record](const Rule &rule) { return record.has(rule.key); };
        const bool onlySharesKeys = !dialect.refine && !dialect.read && std::ranges::any_of(dialect.rules, isRecorded);
        if (fields.speaks(index) || onlySharesKeys ||
            (dialect.excludesCache && dialect.excludesCache(origin.scope.name, *facts)))
            met.insert(dialect.name);
    }
}

} // namespace

class RecordingsTest : public QObject {
    Q_OBJECT

private slots:
    void readsWhatTheModelSawAndSaid_data()
    {
        QTest::addColumn<QString>("path");
        QStringList paths = filesLike("*.expect.json");
        paths.removeIf(
            [](const QString &path) { return path.startsWith("imports/"); }); // they have a suite of their own
        QVERIFY(paths.size() >= 30);
        for (const QString &path : paths)
            QTest::newRow(qPrintable(path)) << path;
    }

    void readsWhatTheModelSawAndSaid()
    {
        QFETCH(const QString, path);
        const Value expected = json(testData(path.toStdString()));
        const Loaded loaded(Files{testData(QString(path).replace(".expect.json", ".jsonl").toStdString())});
        const Totals &totals = loaded.overview->totals;
        QCOMPARE(totals.calls, expected["model_calls"].toInt().value_or(std::ssize(expected["calls"].items())));
        QCOMPARE(totals.usage.input, expected["input_tokens"].toInt());
        QCOMPARE(totals.usage.output, expected["output_tokens"].toInt());
        QCOMPARE(totals.tools, expected["tool_runs"].toInt().value_or(totals.tools));
        QVERIFY(loaded.overview->unread.empty());

        const auto tree = loaded.tree();
        for (const Value &call : expected["calls"].items()) {
            const auto node = std::ranges::find_if(tree->nodes(), [&call](const Node &one) {
                const bool hasTokens =
                    one.isCall && call.has("input_tokens") && one.facts->usage.input == call["input_tokens"].toInt();
                return hasTokens || (one.isCall && toHex(one.key.span) == call["span_id"].text());
            });
            if (!call.has("input") && !call.has("output"))
                continue;
            QVERIFY2(node != tree->nodes().end(), toJson(call).c_str());
            const Content content = readContent(*tree, static_cast<int>(node - tree->nodes().begin()));
            if (node->kind() == Kind::Chat)
                CHECK_TEXT(firstMissing(call["input"], content.input) + firstMissing(call["output"], content.output),
                           "");
        }
        for (const auto &[id, messages] : expected["conversations"].members()) {
            QVERIFY2(loaded.overview->conversation(id), id.c_str());
            CHECK_TEXT(firstMissing(messages, messagesOf(*stitch(*loaded.store, *loaded.overview->conversation(id)))),
                       "");
        }
        CHECK_TEXT(firstMissing(expected["story"], messagesOf(*loaded.story())), "");
        for (const Value &noise : expected["transcript_lacks"].items())
            CHECK_LACKS(toText(*loaded.story()), noise.toString());
    }

    /// Whatever the reader finds in a fixture serves as a canary.
    void noContentSurvivesRedactionAndNoFigureChanges()
    {
        for (const QString &path : filesLike("*.jsonl")) {
            const Loaded loaded(Files{testData(path.toStdString())});
            const Lens lens({.allContent = true});
            std::string exported;
            exportOtlp(*loaded.store, {}, {Encoding::Protobuf}, lens,
                       [&](std::string_view bytes) { exported += bytes; });
            const Loaded clean(Files{exported});
            std::string shared = exported + toCsv(lens.usage(*loaded.store, {Grouping::Conversation}));
            exportOtlp(*loaded.store, {}, {Encoding::Json}, lens, [&](std::string_view bytes) { shared += bytes; });
            for (const ConversationSummary &conversation : loaded.overview->conversations) {
                const auto [story, findings] = lens.checkedStory(*loaded.store, conversation);
                for (const Finding &finding : findings)
                    shared += finding.message;
                QCOMPARE(findings.size(), Lens().checkedStory(*loaded.store, conversation).findings.size());
                shared += toText(*story) + toMarkdown(*story) + toHtml({&story, 1}) + toJson(toValue(*story));
            }
            for (const std::string &canary : contentIn(*loaded.tree()))
                QVERIFY2(!contains(shared, canary), (path.toStdString() + ": " + canary).c_str());
            CHECK_TEXT(path.toStdString() + formatTotals(clean.overview->totals),
                       path.toStdString() + formatTotals(loaded.overview->totals));
        }
    }

    void titlesAreWhatAPersonSaid()
    {
        for (const char *program : {"claude-code-bodies", "gemini-cli", "opencode", "qwen-code", "codex-answers"}) {
            const Loaded loaded(Files{testData("programs/" + std::string(program) + ".jsonl")});
            const std::string title = titleOf(*loaded.store, loaded.overview->conversations.front());
            CHECK_HAS(title.substr(0, 20), "What do notes.txt");
            CHECK_TEXT(loaded.story()->title, title);
        }
    }

    void aSessionsHistoryAndTelemetryTellItOnce()
    {
        for (const std::string program : {"qwen-code", "gemini-cli"}) {
            const Loaded both(
                Files{testData("programs/" + program + ".jsonl"), testData("imports/" + program + "-history.jsonl")});
            const auto story = both.story();
            const auto count = [told = outline(*story)](const char *words) {
                return QString::fromStdString(told).count(words);
            };
            QCOMPARE(count("What do notes.txt"), 1);
            QCOMPARE(count("How many bulbs"), 1);
            QCOMPARE(count("Thread") + count("Branch"), 0);
            QCOMPARE(count("an earlier attempt at the answer above"), program == "gemini-cli" ? 1 : 0);
            QCOMPARE(story->tools.size(), std::size_t{2});
            QVERIFY(std::ranges::none_of(story->tools, [](const ToolUse &use) { return use.resultEntry < 0; }));
        }
    }

    void sideCallsAreNoPartOfAnExportedChat()
    {
        for (const auto &[program, words] :
             {std::pair("opencode", "Generate a title"), {"qwen-code", "Invented built-in instructions 8f42"}}) {
            const auto story = Loaded(Files{testData("programs/" + std::string(program) + ".jsonl")}).story();
            CHECK_HAS(toText(*story), words);
            CHECK_LACKS(toChatLines(*story).text, words);
            CHECK_HAS(toChatLines(*story).text, "That makes 42 bulbs");
        }
    }

    void springAisEmptyMessagesAreSaidToBeMissing()
    {
        const Loaded loaded(Files{testData("programs/spring-ai.jsonl")});
        const auto story = loaded.story();
        QVERIFY(readContent(*story->tree, story->call(0).node).notices.empty());
        CHECK_HAS(readContent(*story->tree, story->call(2).node).notices.at(0), "The input lacks 3 messages");
    }

    void claudeCodesRetryWithinOneSpanIsTold()
    {
        const auto story = Loaded(Files{testData("programs/claude-code-traces-agent.jsonl")}).story();
        QCOMPARE(QString::fromStdString(toText(*story)).count("attempts, and its time"), 1);
    }

    void aSubAgentGoesByTheNameInItsToolsArguments()
    {
        const auto story = Loaded(Files{testData("programs/claude-code-traces-agent.jsonl")}).story();
        CHECK_HAS(toText(*story), "Sub-agent general-purpose");
    }

    void everyDialectHasAFixture()
    {
        std::set<std::string_view> met;
        for (const QString &path : filesLike("*.jsonl")) {
            const Loaded loaded(Files{testData(path.toStdString())});
            const auto tree = loaded.tree();
            for (int node = 0; node < tree->size(); ++node) {
                const Recording recording = tree->recordingOf(node);
                if (const auto span = recording.row ? std::optional(readSpan(*recording.row)) : std::nullopt)
                    noteDialects(Record(*span), recording.origin(), (*tree)[node].facts, met);
                for (const LogRow *log : recording.logs)
                    noteDialects(Record(readLog(*log)), recording.origin(), log->facts, met);
            }
        }
        for (const Dialect *dialect : dialects())
            QVERIFY2(met.contains(dialect->name), dialect->name.data());
    }

    void aFailedCallIsAnAttemptAtAHistorysStepOnlyIfItAsksTheSame()
    {
        const std::string history = testData("imports/gemini-cli-history.jsonl");
        const auto alone = Loaded(Files{history}).story();
        const Node &step = (*alone->tree)[alone->calls.front().node];
        for (const auto &[prompt, isAttempt] : {std::pair(alone->title, true), {"Something else", false}}) {
            Telemetry made;
            Span &failed =
                made.chat({say("user", prompt)}, {}, 0, Value::object({{"gen_ai.conversation.id", alone->id}}));
            failed.status = statusError;
            failed.start = failed.end = step.start + 1;
            CHECK_FOUND(outline(*Loaded(Files{history, made.jsonLines()}).story()), "earlier attempt", isAttempt);
        }
    }

    void aSubAgentWithoutASpanHasItsOwnUsage()
    {
        const Loaded loaded = Loaded::fixture("programs/claude-code-traces-agent.jsonl");
        const UsageReport report = reportUsage(*loaded.store, {.grouping = Grouping::Agent});
        CHECK_TEXT(report.rows.at(1).name, "general-purpose");
        QCOMPARE(std::pair(report.rows[0].totals.calls, report.rows[1].totals.calls), std::pair(6U, 2U));
    }

    void aCallThatListsNoToolCallsIsRunAgainAndServedWithThoseOfItsSpans()
    {
        const Loaded loaded = Loaded::fixture("programs/spring-ai.jsonl");
        const auto story = loaded.story();
        const RecordedCall call = readRecordedCall(*loaded.store, {}, (*story->tree)[story->call(0).node].key);
        CHECK_HAS(outline(call.outcome.answer.choices), "readFile(");
        const WrittenRequest written = writeRequest(call.request, Api::OpenAiChat);
        QVERIFY(std::ranges::any_of(written.gaps.sentences(),
                                    [](const std::string &gap) { return contains(gap, "no tool definitions"); }));
        Cassette cassette(*loaded.store, {});
        QCOMPARE(cassette.leftOut(), std::size_t{2});
        CHECK_HAS(outline(cassette.take(written.body, Api::OpenAiChat).call->answer.choices), "readFile(");
        const RunContext context = readContext(story);
        CHECK_HAS(describeEstimate(context.calls.front()), "without a recorded role");
    }

    void cachedTokensThatOnlyTheResponseHasOutliveRedaction()
    {
        const Loaded loaded = Loaded::fixture("frameworks/mistral-openinference.jsonl");
        std::string clean;
        exportOtlp(*loaded.store, {}, {Encoding::Json}, Lens({.allContent = true}),
                   [&clean](std::string_view piece) { clean += piece; });
        QCOMPARE(loaded.overview->totals.usage.cached(), 1536);
        QVERIFY(Loaded::fixture("frameworks/llamaindex-mlflow.jsonl").overview->totals.usage.cached() > 0);
        QVERIFY(Loaded(Files{clean}).overview->totals.usage == loaded.overview->totals.usage);
    }

    void recordingsThatRepeatIdsAndWordsReadAsEachDoesAlone()
    {
        const std::string logfire = testData("frameworks/logfire-openai.jsonl");
        const std::string openLit = testData("frameworks/openlit-openai.jsonl");
        const auto figures = [](const Files &files) {
            const Loaded loaded(files);
            return std::pair(loaded.overview->totals.usage.input.value_or(0), loaded.overview->conversations.size());
        };
        const auto one = figures({logfire});
        const auto other = figures({openLit});
        QCOMPARE(figures({logfire, openLit}), std::pair(one.first + other.first, one.second + other.second));
    }

    void agentOpsFunctionsAreToolsAndNoParameters()
    {
        const Loaded loaded = Loaded::fixture("frameworks/agentops-openai.jsonl");
        int withTools = 0;
        for (std::size_t index = 0; index < loaded.overview->conversations.size(); ++index) {
            const auto told = loaded.story(index);
            for (const StoryCall &call : told->calls) {
                withTools += call.tools && call.tools->size() == 2 ? 1 : 0;
                CHECK_LACKS(call.parameters.toString(), "functions.");
            }
        }
        QCOMPARE(withTools, 3);
    }

    void codexCountsACommandThatExitsWithAnErrorAsFailed()
    {
        const Loaded loaded = Loaded::fixture("programs/codex-answers.jsonl");
        const Totals tools = reportUsage(*loaded.store, {.grouping = Grouping::Tool}).total.totals;
        QCOMPARE(std::pair(tools.calls, tools.failures), std::pair(2U, 1U));
    }
};

SUITE(RecordingsTest)
#include "recordings_test.moc"
