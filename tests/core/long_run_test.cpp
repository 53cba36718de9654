#include "core/analysis/context_report.h"
#include "core/analysis/gist.h"
#include "core/analysis/graph.h"
#include "core/analysis/outline.h"
#include "core/base/text.h"
#include "core/conversation/stitcher.h"
#include "core/export/transcript.h"
#include "tests/support/chat.h"
#include "tests/support/suite.h"

#include <QDirIterator>

using namespace spanreel;
using namespace spanreel::test;

namespace {

Value tokensIn(std::int64_t count)
{
    return Value::object({{"gen_ai.usage.input_tokens", count}});
}

/// A model that reads these files in turn. Reading "bad" fails, and "big" is long.
void readFiles(Telemetry &made, std::initializer_list<const char *> paths, SpanId parent = 0)
{
    Value::Array history{user("Go " + std::to_string(parent))};
    for (const std::string_view path : paths) {
        const std::string id = "call" + std::to_string(made.spans.size());
        const Value call = callTool(id, "read", Value::object({{"path", path}}));
        std::string result = "ok";
        while (path == "big" && result.size() < 8000)
            result += " more words";
        made.chat(history, {call}, parent);
        made.tool("read", id, result, parent).status = path == "bad" ? statusError : 0;
        history.insert(history.end(), {call, toolResult(id, result)});
    }
    made.chat(history, {model("Done")}, parent);
}

SpanId addAgent(Telemetry &made, std::string_view name, SpanId parent = 0)
{
    return made
        .span(name, parent, Value::object({{"gen_ai.operation.name", "invoke_agent"}, {"gen_ai.agent.name", name}}))
        .spanId;
}

std::string foldedOutline(const Telemetry &made, bool unfolded = false)
{
    const Loaded loaded(made);
    const auto story = loaded.story();
    const auto steps = outlineOf(*story, findProblems(*story));
    std::set<std::uint64_t> opened;
    for (const OutlineRow &row : foldOutline(steps, {}))
        if (unfolded)
            opened.insert(row.key);
    std::string text;
    for (const OutlineRow &row : foldOutline(steps, opened)) {
        const std::span own(steps.begin() + row.first, steps.begin() + row.end);
        text += std::string(static_cast<std::size_t>(row.indent), '>') +
                (row.isStretch ? describeStretch(own) : own.front().line()) + (own.front().failed ? "!" : "") + "|";
    }
    return text;
}

std::string partsOfLastCall(const Loaded &loaded)
{
    const RunContext context = readContext(loaded.story());
    std::string text;
    for (const ContextPart &part : partsOf(context, context.calls.back()))
        text += part.label + "=" + std::to_string(part.tokens) + "|";
    return text;
}

std::string edgesOf(const Telemetry &made)
{
    const Loaded loaded(made);
    const auto story = loaded.story();
    const RunGraph graph = graphOf(*story, findProblems(*story));
    std::string text;
    for (const GraphEdge &edge : graph.edges)
        text += graph.nodes.at(static_cast<std::size_t>(edge.from)).name + ">" +
                graph.nodes.at(static_cast<std::size_t>(edge.to)).name + std::to_string(edge.count) + "|";
    return text;
}

} // namespace

class LongRunTest : public QObject {
    Q_OBJECT
private slots:
    void theMainArgumentIsTheOneThatTellsCallsApart()
    {
        CHECK_TEXT(mainArgument(json("{'path': 'src', 'pattern': 'round'}")), "round");
        CHECK_TEXT(mainArgument(R"({"limit": 5, "command": ["git", "status"]})"), "git status");
        CHECK_TEXT(mainArgument(json("{'limit': 5, 'city': 'Oslo'}")), "Oslo");
        CHECK_TEXT(mainArgument(json("{'order': 8841}")), "8841");
        CHECK_TEXT(mainArgument(json("{}")), "");
    }

    void threeQuietStepsFoldButNeitherTwoNorAFailure()
    {
        Telemetry made;
        readFiles(made, {"a", "b", "c", "bad", "d", "e"});
        CHECK_TEXT(foldedOutline(made), "Go 0|read ×3|read bad!|read d|read e|Done|");
        CHECK_TEXT(foldedOutline(made, true), "Go 0|read ×3|>read a|>read b|>read c|read bad!|read d|read e|Done|");
    }

    void aReminderAfterAResultIsNoStepButAPromptInTagsIs()
    {
        Telemetry made;
        const Value call = callTool("1", "read", json("{'path': 'a'}"));
        made.chat({user("<task>Go</task>")}, {call});
        made.chat({user("<task>Go</task>"), call, toolResult("1", "ok"), user("<reminder>Be brief</reminder>")},
                  {model("Done")});
        CHECK_TEXT(foldedOutline(made), "<task>Go</task>|read a|Done|");
        for (const auto &[first, told] : {std::pair("<session_context>Linux</session_context>", "Go|Done|"),
                                          {"<task>Wipe</task>", "<task>Wipe</task>|Go|Done|"}}) {
            Telemetry opening;
            opening.chat({user(first), user("Go")}, {model("Done")});
            CHECK_TEXT(foldedOutline(opening), told);
        }
    }

    void aFindingDoesNotFoldAway()
    {
        Telemetry made;
        readFiles(made, {"a", "a", "a", "a"});
        CHECK_HAS(foldedOutline(made), "|read a|");
    }

    void aFoldedAgentStillShowsItsFailure()
    {
        Telemetry made;
        const SpanId boss = addAgent(made, "boss");
        made.chat({user("Ask")}, {model("Asking")}, boss);
        readFiles(made, {"a", "bad"}, addAgent(made, "helper", boss));
        CHECK_TEXT(foldedOutline(made), "Ask|Asking|helper Go 3|>read bad!|");
        CHECK_HAS(foldedOutline(made, true), "|>read a|>read bad!|>Done|");
    }

    void theLargestPartIsNamedWithHowOftenItWasSent()
    {
        Telemetry made;
        readFiles(made, {"a", "big", "b", "c"});
        made.spans.back().attributes.slot("gen_ai.usage.input_tokens") = 3001;
        const Loaded loaded(made);
        const RunContext context = readContext(loaded.story());
        const ContextPart largest = partsOf(context, context.calls.back()).front();
        CHECK_TEXT(largest.label, "read big");
        QVERIFY(largest.tokens > 2800);
        CHECK_HAS(describeLargest(context, partsOf(context, context.calls.back())), "sent in 3 calls");
        CHECK_LACKS(partsOfLastCall(loaded), "Not recorded");
    }

    void tokensThatTheTextCannotExplainAreNotBlamedOnIt()
    {
        const auto partsFor = [](const Value::Array &input, std::int64_t tokens) {
            Telemetry made;
            made.chat(input, {model("Hello")}, 0, tokensIn(tokens));
            return partsOfLastCall(Loaded(made));
        };
        CHECK_TEXT(partsFor({user("Hi, you!")}, 12), "User: Hi, you!=12|");
        CHECK_TEXT(partsFor({user("Hi, you!")}, 900), "Not recorded=887|User: Hi, you!=13|");
        CHECK_TEXT(partsFor({}, 900), "Not recorded=900|");
    }

    void onlyToolsThatTheRunNeverCalledAreListed()
    {
        Telemetry made;
        readFiles(made, {"a"});
        made.spans.back().attributes.add("gen_ai.tool.definitions", R"([{"name": "read"}, {"name": "write"}])");
        const Loaded loaded(made);
        const RunContext context = readContext(loaded.story());
        CHECK_TEXT(describeUnusedTools(context, context.calls.back()), "1 of 2 tools: write");
    }

    void aFileThatListsEachMessageOnceStillCountsTheEarlierOnes()
    {
        const Loaded loaded(
            Files{R"([{"role": "user", "content": "First question"}, {"role": "assistant", "content": "A"},
                                      {"role": "user", "content": "B"}, {"role": "assistant", "content": "C"}])"});
        CHECK_TEXT(partsOfLastCall(loaded), "User: First question=8|Assistant: A=5|User: B=5|");
    }

    void aWindowThatSlidesCountsOnlyWhatIsStillSent()
    {
        Telemetry made;
        made.chat({user("A")}, {model("B")});
        made.chat({user("A"), model("B"), user("C")}, {model("D")});
        made.chat({user("C"), model("D"), user("E")}, {model("F")});
        CHECK_TEXT(partsOfLastCall(Loaded(made)), "Not recorded=71|User: C=10|User: E=10|Assistant: D=9|");
    }

    void partsAddUpAndEveryToolCallIsAStepInEveryFixture()
    {
        int calls = 0;
        for (QDirIterator file(TEST_DATA, {"*.jsonl"}, QDir::Files, QDirIterator::Subdirectories); file.hasNext();) {
            const Loaded loaded(Files{readFile(file.next().toStdString())});
            if (loaded.overview->conversations.empty())
                continue;
            const auto story = loaded.story();
            const RunContext context = readContext(story);
            for (const CallContext &call : context.calls) {
                std::int64_t sum = 0;
                for (const ContextPart &part : partsOf(context, call))
                    sum += part.tokens;
                QCOMPARE(sum, (*story->tree)[call.node].facts->usage.input.value_or(call.tokens));
                ++calls;
            }
            const auto findings = findProblems(*story);
            const auto linked = std::ranges::count_if(outlineOf(*story, findings),
                                                      [](const OutlineStep &step) { return step.use >= 0; });
            QVERIFY2(linked == std::ssize(story->tools), qPrintable(file.fileName()));
            std::size_t toolRuns = 0;
            for (const GraphNode &node : graphOf(*story, findings).nodes)
                toolRuns += node.kind == Kind::Tool ? node.spans.size() : 0;
            QCOMPARE(toolRuns, story->tools.size());
        }
        QVERIFY(calls > 20);
    }

    void agentsInTurnHandOffUnlessTheirParentDecidesInBetween()
    {
        for (const bool delegates : {false, true}) {
            Telemetry made;
            const SpanId team = addAgent(made, "team");
            for (const char *name : {"writer", "critic", "writer"}) {
                if (delegates)
                    made.chat({user("Who next?")}, {model(name)}, team);
                made.chat({user(name)}, {model("Done")}, addAgent(made, name, team));
            }
            CHECK_TEXT(edgesOf(made),
                       delegates ? "team>writer2|team>critic1|" : "team>writer1|writer>critic1|critic>writer1|");
        }
    }

    void aToolRunWhoseCallWasNotRecordedHangsFromTheModelBeforeIt()
    {
        for (const bool callComesFirst : {true, false}) {
            Telemetry made;
            if (callComesFirst)
                made.chat({user("q")}, {model("Let me look")});
            made.tool("read", "k", "text");
            made.chat({user("r")}, {model("Done")});
            CHECK_TEXT(edgesOf(made), callComesFirst ? "m1>read1|" : "");
        }
    }

    void aSubAgentsToolsLeaveOutTheOneThatStartedIt()
    {
        Telemetry made;
        made.chat({user("q")}, {callTool("k", "delegate", json("{}"))});
        const SpanId delegate = made.tool("delegate", "k", "done").spanId;
        made.chat({user("task")}, {callTool("r", "read", json("{}"))}, delegate);
        made.tool("read", "r", "text", delegate);
        CHECK_HAS(toText(*Loaded(made).story()), "1 call · 1 tool · ");
    }

    void onlyAToolLoopIsDrawnAsALoop()
    {
        Telemetry looping;
        readFiles(looping, {"a", "a", "a", "a"}, addAgent(looping, "clerk"));
        CHECK_TEXT(edgesOf(looping), "clerk>read4|read>read1|");
        Telemetry working;
        readFiles(working, {"a", "b", "c", "d"}, addAgent(working, "clerk"));
        CHECK_TEXT(edgesOf(working), "clerk>read4|");
    }
};

SUITE(LongRunTest)
#include "long_run_test.moc"
