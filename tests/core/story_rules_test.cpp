// The rules by which messages are chosen and a story is told: for each, a case that fires and a near miss.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/node_content.h"
#include "core/conversation/story.h"
#include "core/export/transcript.h"
#include "core/genai/setups.h"
#include "core/query/usage_report.h"
#include "tests/support/chat.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

Value rules(std::string_view text)
{
    return say("system", text);
}
Content readAsContent(const Value &attributes)
{
    Telemetry made;
    made.chat({}, {}, 0, attributes);
    return readContent(*Loaded(made).tree(), 0);
}
std::string answerIn(std::string_view attributes)
{
    return outline(readAsContent(json(attributes)).output);
}
std::string promptIn(std::string_view messages)
{
    return outline(readAsContent(Value::object({{"input.value", toJson(json(messages))}})).input);
}

} // namespace

class StoryRulesTest : public QObject {
    Q_OBJECT

private slots:
    void messagesWinOverLongerReprsWhichFillTheirGaps()
    {
        const Content content = readAsContent(json(
            R"({'llm.input_messages.0.message.role': 'user', 'llm.input_messages.0.message.content': 'hi',
                'input.value': '{"messages": ["Wrapped(payload=<Thing object at 0x7f>, a very long repr"]}'})"));
        CHECK_TEXT(outline(content.input), "user: hi");
        QVERIFY(content.notices.empty());
        CHECK_TEXT(
            promptIn(
                R"x(["ChatMessage(role=<Role.USER: 'user'>, blocks=[TextBlock(block_type='text', text='hi')])"])x"),
            "user: hi");
        CHECK_TEXT(promptIn(R"(["role='assistant' content='Yes' prefix=False"])"), "assistant: Yes");
        CHECK_TEXT(promptIn(R"x(["print(role='user') is code"])x"), "user: print(role='user') is code");
    }

    void readsFrameworksOwnMessageClasses()
    {
        CHECK_TEXT(
            promptIn(
                "[{'kind': 'request', 'instructions': 'S', 'parts': [{'part_kind': 'user-prompt', 'content': 'hi'}]}]"),
            "system: S | user: hi");
        CHECK_TEXT(
            promptIn("[{'type': 'UserMessage', 'content': ['hi', {'data': 'AAAA'}]}, {'type': 'AssistantMessage', "
                     "'thought': 'Wait', 'content': [{'id': 'k', 'name': 'f', 'arguments': '1'}]}, {'type': "
                     "'FunctionExecutionResultMessage', 'content': [{'call_id': 'k', 'content': 'r'}]}]"),
            "user: hi <blob> | assistant: Wait f(1) | tool: r");
        CHECK_TEXT(
            promptIn(
                R"([{'role': 'tool-call', 'content': "Calling tools:\n[{'function': {'name': 'f', 'arguments': 1}}]"}])"),
            "assistant: f(1)");
        CHECK_TEXT(
            promptIn("[{'role': 'assistant', 'type': 'function_call', 'call_id': 'k', 'name': 'f', 'arguments': '1'}]"),
            "assistant: f(1)");
    }

    void severalOutputsAreChoicesOnlyOnEvidence()
    {
        const std::string two =
            "'output.value': [{'role': 'assistant', 'content': 'A'}, {'role': 'assistant', 'content': 'B'}]";
        CHECK_TEXT(answerIn("{" + two + "}"), "assistant: A B");
        CHECK_TEXT(answerIn("{'gen_ai.request.choice.count': 2, " + two + "}"), "assistant: A | assistant: B");
        CHECK_TEXT(answerIn("{'gen_ai.response.finish_reasons': ['stop', 'stop'], " + two + "}"),
                   "assistant: A | assistant: B");
        CHECK_TEXT(
            answerIn("{'output.value': [{'role': 'assistant', 'content': 'A', 'finish_reason': 'stop'}, {'role': "
                     "'assistant', 'tool_calls': [{'name': 'f', 'args': 1}], 'finish_reason': 'stop'}]}"),
            "assistant: A f(1)");
    }

    void callsLeftOverOnAnOverwrittenSpanAreNotMadeAgain()
    {
        for (const auto &[name, answer] :
             {std::pair("invoke_agent a", "assistant: Done"), {"call_llm", "assistant: Done f(1)"}}) {
            Telemetry made;
            made.chat({user("q"), callTool("", "f", 1), toolResult("", "r")},
                      {json("{'role': 'assistant', 'content': 'Done', 'tool_calls': [{'name': 'f', 'args': 1}]}")}, 0,
                      json("{'gcp.vertex.agent.event_id': 'e'}"))
                .name = name;
            CHECK_TEXT(outline(readContent(*Loaded(made).tree(), 0).output), answer);
        }
    }

    void anAnswerIsToldInTheOrderInWhichItWasGiven()
    {
        Telemetry made;
        made.chat({user("q")},
                  {json("{'role': 'assistant', 'parts': [{'type': 'tool_call', 'name': 'f', 'arguments': 1}, "
                        "{'type': 'text', 'content': 'Wait'}, {'type': 'reasoning', 'content': 'hm'}]}")});
        CHECK_TEXT(storyOf(made), "user: q | assistant: (hm) Wait f(1)");
        CHECK_TEXT(
            answerIn("{'output.value': {'role': 'assistant', 'content': [{'type': 'thinking', 'thinking': 'a'}, 'B', "
                     "{'type': 'thinking', 'thinking': 'c'}]}}"),
            "assistant: (a) B (c)");
    }

    void anAnswerThatOnlyTheNextRequestHasBelongsToItsCall()
    {
        Telemetry made;
        made.chat({user("1")}, {});
        made.chat({user("1"), model("A"), user("2")}, {model("Wait")});
        made.chat(
            {user("1"), model("A"), user("2"),
             json("{'role': 'assistant', 'content': 'Wait', 'tool_calls': [{'id': 'k', 'name': 'f', 'args': 1}]}"),
             toolResult("k", "r")},
            {model("C")});
        const auto story = Loaded(made).story();
        CHECK_TEXT(outline(*story), "user: 1 | assistant: A | user: 2 | assistant: Wait f(1) | tool: r | assistant: C");
        QVERIFY(story->entry(1).isAnswer());
        QCOMPARE(story->entry(1).call, 0);
    }

    void compactionIsToldByStructureAndNotByWords()
    {
        const auto after = [](const Value::Array &input) {
            Telemetry made;
            made.chat({rules("S"), user("1")}, {model("A")});
            made.chat({rules("S"), user("1"), model("A"), user("2")}, {model("B")});
            made.chat(input, {model("C")});
            return storyOf(made);
        };
        CHECK_HAS(after({rules("S"), user("Bisher: eins und zwei"), user("3")}), "History compacted");
        CHECK_HAS(after({rules("S Bisher: eins und zwei"), user("3")}), "History compacted");
        CHECK_LACKS(after({rules("S"), user("Write a summary of Hamlet")}), "History compacted");
        CHECK_LACKS(after({rules("Other"), user("Summary"), user("3")}), "History compacted");
    }

    void aPromptThatGrowsIsOneThread()
    {
        const auto after = [](const std::string &prompt) {
            Telemetry made;
            made.chat({rules("S"), user("Question: the tide. Steps: none yet. Now give the next.")}, {model("A")});
            made.chat({rules("S"), user(prompt)}, {model("B")});
            return storyOf(made);
        };
        CHECK_HAS(after("Question: the tide. Steps: none yet. Did A. Now give the next."),
                  "with this added] | user: Did A. ");
        CHECK_HAS(after("Question: the weather. Steps: none yet. Now give the next."), "Thread 2");
    }

    void aSideCallIsOneWhoseAnswerIsNotUsed()
    {
        for (const auto &[question, isSideCall] : {std::pair("Fix it", true), {"Fix it by this plan: Title", false}}) {
            Telemetry made;
            made.chat({user("Name this chat")}, {model("Title")});
            made.chat({user(question)}, {model("A")});
            made.chat({user(question), model("A"), user("2")}, {model("B")});
            const auto story = Loaded(made).story();
            QCOMPARE(story->entry(0).note == Note::SideCall, isSideCall);
            CHECK_TEXT(story->title, isSideCall ? question : "Name this chat");
        }
    }

    void adviceIsGivenOnlyWhenNothingWasRecorded()
    {
        Telemetry made;
        made.chat({}, {}, 0, json("{'llm.request.type': 'chat'}"));
        made.chat({}, {}, 0, json("{'llm.request.type': 'chat'}"));
        CHECK_TEXT(storyOf(made),
                   "[Message content was not recorded. To record it, set TRACELOOP_TRACE_CONTENT=true.]");
        made.chat({user("q")}, {model("A")});
        CHECK_HAS(storyOf(made), "This call's messages were not recorded.");
        CHECK_LACKS(storyOf(made), "TRACELOOP");

        Telemetry two;
        two.chat({}, {}, 0, json("{'llm.request.type': 'chat', 'gen_ai.conversation.id': 'a'}"));
        two.chat({user("q")}, {model("A")}, 0, json("{'gen_ai.conversation.id': 'b'}"));
        CHECK_TEXT(storyOf(two), "[This call's messages were not recorded.]");

        Telemetry spoken;
        spoken.span("tts", 0, json("{'gen_ai.operation.name': 'tts', 'gen_ai.request.model': 'voice'}"));
        CHECK_TEXT(storyOf(spoken), "speech:");
    }

    void aWorkflowFramesItsCallsUnlessTheySayTheSame()
    {
        for (const auto &[asked, expected] :
             {std::pair("Plan", "workflow: Input=Plan | user: q | assistant: A"), {"q", "user: q | assistant: A"}}) {
            Telemetry made;
            Span &workflow = made.span("invoke_workflow trip", 0, json("{'gen_ai.operation.name': 'invoke_workflow'}"));
            workflow.attributes.add("gen_ai.input.messages", toJson(Value::array({user(asked)})));
            made.chat({user("q")}, {model("A")}, 1);
            CHECK_TEXT(storyOf(made), expected);
        }
    }

    void anAgentSpeaksOnlyForCallsThatDoNot()
    {
        for (const auto &[seconds, expected] :
             {std::pair(5, "user: q | assistant: A"), {0, "user: task | user: q | assistant: A"}}) {
            Telemetry made;
            Span &agent = made.span("invoke_agent a", 0, json("{'gen_ai.operation.name': 'invoke_agent'}"));
            agent.attributes.add("gen_ai.input.messages", toJson(Value::array({user("task")})));
            agent.end += seconds * second;
            made.chat({user("q")}, {model("A")});
            CHECK_TEXT(outline(*Loaded(made).story(), false), expected);
        }
    }

    void oneTextForSeveralToolCallsIsNonesResult()
    {
        const Value calls =
            json("{'role': 'assistant', 'tool_calls': [{'name': 'f', 'args': 1}, {'name': 'g', 'args': 2}]}");
        for (const int results : {1, 2}) {
            Telemetry made;
            Value::Array history{user("q"), calls};
            history.insert(history.end(), static_cast<std::size_t>(results), toolResult("", "r"));
            made.chat(history, {model("A")});
            QCOMPARE(Loaded(made).story()->tool(0).resultEntry >= 0, results == 2);
        }
    }

    void aFailedToolsResultSaysSoWithoutItsStackTrace()
    {
        Telemetry made;
        made.chat({user("q")}, {callTool("k", "f", 1)});
        Span &run = made.tool("f", "k", {});
        run.status = statusError;
        run.statusMessage = "Traceback (most recent call last):\n  File \"a.py\"\nKeyError: 'x'\n";
        made.chat({user("q"), callTool("k", "f", 1), toolResult("k", "It broke")}, {model("A")});
        const std::string text = toText(*Loaded(made).story());
        CHECK_HAS(text, "The tool f failed: KeyError: 'x'\n");
        CHECK_HAS(text, "[Failed · k]");
    }

    void providersOwnPartsAreNamed()
    {
        Telemetry made;
        made.chat(
            {json("{'role': 'user', 'content': [{'type': 'image', 'data': '<replaced>'}, 'one\\r\\ntwo']}")},
            {json(
                "{'role': 'assistant', 'content': [{'type': 'server_tool_use', 'name': 'web_search', 'input': 'tide'},"
                "{'type': 'compaction', 'content': 'So far'}, {'type': 'text', 'text': 'At six', 'annotations': "
                "[{'type': 'url_citation', 'title': 'Tides', 'url': 'https://example.com'}]}]}")});
        const std::string text = toText(*Loaded(made).story());
        for (const char *shown :
             {"[image · not recorded]", "one\n  two", "[Tool run by the provider · web_search]",
              "[Summary of the earlier history]\n    So far", "[Source · Tides]\n    https://example.com"})
            CHECK_HAS(text, shown);
    }

    void aScoreFindsItsCallByTheResponseId()
    {
        for (const auto &[id, isShown] : {std::pair("resp_1", true), {"resp_2", false}}) {
            Telemetry made;
            made.chat({user("q")}, {model("A")}, 0, json("{'gen_ai.response.id': 'resp_1'}"));
            made.log(0, "gen_ai.evaluation.result", {}).attributes =
                Value::object({{"gen_ai.response.id", id}, {"gen_ai.evaluation.name", "Tone"}});
            QCOMPARE(contains(storyOf(made), "Evaluation: Tone"), isShown);
        }
    }

    /// The page is where people copy them from when there is no window.
    void theManualHasEverySettingOfTheConnectPanel()
    {
        const std::string page = readFile(TEST_DATA "/../../docs/listening.md");
        QVERIFY(allSetups().size() >= 10);
        for (const Setup *setup : allSetups()) {
            const bool isGrpc = setup->protocols == Setup::Protocols::OnlyGrpc;
            const Destination usual{isGrpc ? "http://127.0.0.1:4317" : "http://127.0.0.1:4318", isGrpc};
            const QString settings = QString::fromStdString(settingsFor(*setup, usual));
            for (QString line : settings.split('\n'))
                CHECK_HAS(page, line.remove("export ").trimmed().toStdString());
        }
    }

    void aResultThatTheNextCallWasNotSentIsMarked()
    {
        for (const auto &[sent, isMarked] : {std::pair("Error: HTTP 404", true), {"It said 4.", false}}) {
            Telemetry made;
            const Value call = callTool("k", "forecast", json("{}"));
            made.chat({say("user", "q")}, {call});
            made.tool("forecast", "k", "4");
            made.chat({say("user", "q"), call, say("user", sent)}, {say("assistant", "a")});
            CHECK_FOUND(outline(*Loaded(made).story()), "not found in the next call's input", isMarked);
        }
    }

    void argumentsThatOnlyTheRunHasAreShownBesideTheCall()
    {
        for (const auto &[asked, ran, isShown] : {std::tuple("{}", "{'city': 'Bern'}", true),
                                                  {"{}", "{'args': [], 'kwargs': {}}", false},
                                                  {"{'city': 'Bern'}", "{'city': 'Bern', 'days': 1}", false}}) {
            Telemetry made;
            made.chat({user("q")}, {callTool("k", "forecast", json(asked))});
            made.tool("forecast", "k", "sunny").attributes.add("gen_ai.tool.call.arguments", toJson(json(ran)));
            CHECK_FOUND(toText(*Loaded(made).story()), "forecast ran with", isShown);
        }
    }

    void aToolRunJoinsNeitherOfTwoCallsThatRanSideBySide()
    {
        for (const bool overlap : {true, false}) {
            Telemetry made;
            const Value stoppedForTool = json("{'gen_ai.response.finish_reasons': ['tool_calls']}");
            made.chat({user("one")}, {model("a")}, 0, stoppedForTool).end += overlap ? second : 0;
            made.chat({user("two")}, {model("b")}, 0, stoppedForTool);
            made.tool("read", "t", "found");
            const auto story = Loaded(made).story();
            QCOMPARE(story->entry(story->tools.at(0).callEntry).isAnswer(), !overlap);
        }
    }

    void cachedTokensAreTakenFromAResponseWithTheSameCounts()
    {
        for (const auto &[prompt, cached] : {std::pair(100, Count(64)), {999, Count()}}) {
            Telemetry made;
            const std::string raw =
                "ChatCompletion(id='c', usage=CompletionUsage(completion_tokens=10, prompt_tokens=" +
                std::to_string(prompt) + ", prompt_tokens_details=Details(cached_tokens=64)))";
            Value response = json("{'role': 'assistant', 'content': 'a', 'token_usage': {'input_tokens': 100}}");
            response.add("raw", raw);
            made.chat({user("q")}, {}, 0, Value::object({{"output.value", toJson(response)}}));
            const Usage usage = Loaded(made).overview->totals.usage;
            QVERIFY(usage.input == 100 && usage.cacheRead == cached);
        }
    }

    void aSubAgentOfWhichOnlyToolsWereRecordedFollowsTheCallThatStartedIt()
    {
        for (const bool isAgent : {true, false}) {
            Telemetry made;
            const Value::Array turns{callTool("k", "delegate", json("{}")), toolResult("k", "done"), model("a")};
            Value attributes = json("{'gen_ai.operation.name': 'invoke_agent', 'gen_ai.usage.input_tokens': 5}");
            attributes.add("gen_ai.input.messages", toJson(Value::array({user("q")})));
            attributes.add("gen_ai.output.messages", toJson(turns));
            Span &main = made.span("invoke_agent main", 0, attributes);
            main.end += 9 * second;
            const SpanId run = made.tool("delegate", "k", "done", main.spanId).spanId;
            const Value helper = isAgent ? json("{'gen_ai.operation.name': 'invoke_agent'}") : Value();
            made.tool("bash", "b", "17", made.span("helper", run, helper).spanId);
            const std::string told = storyOf(made);
            CHECK_FOUND(told, ">tool: 17", isAgent);
            CHECK_FOUND(told, "the totals may lack them", isAgent);
            const Loaded loaded(made);
            QCOMPARE(loaded.overview->totals.unmetered > 0, isAgent);
            QCOMPARE(reportUsage(*loaded.store, {}).total.totals.unmetered > 0, isAgent);
            QVERIFY2(!isAgent || told.find("delegate(") < told.find("bash("), told.c_str());
        }
    }

    void ofTwoEqualOpeningsTheOneInTheSameFileIsContinued()
    {
        for (const bool areApart : {true, false}) {
            Telemetry first, other;
            other.trace.low = 2;
            other.idsFrom = 10;
            first.chat({user("q")}, {model("a")});
            (areApart ? other : first).chat({user("q")}, {model("a")}).traceId = other.trace;
            first.span("pause");
            first.chat({user("q"), model("a"), user("r")}, {model("b")}).traceId = {3, 3};
            QCOMPARE(Loaded(filesOf({&first, &other})).overview->conversations.size(), areApart ? 2U : 3U);
        }
    }

    void aLangChainCallIsChargedToTheAgentThatItNamesBeneathATool()
    {
        for (const bool isBeneathTool : {true, false}) {
            Telemetry made;
            const SpanId router =
                made.span("invoke_agent router", 0, json("{'gen_ai.operation.name': 'invoke_agent'}")).spanId;
            made.chat(
                {user("q")}, {model("a")}, isBeneathTool ? made.tool("ask", "k", "a", router).spanId : router,
                json("{'llm.request.type': 'chat', 'traceloop.association.properties.lc_agent_name': 'translator'}"));
            CHECK_TEXT(reportUsage(*Loaded(made).store, {.grouping = Grouping::Agent}).rows.at(0).name,
                       isBeneathTool ? "translator" : "router");
        }
    }
};

SUITE(StoryRulesTest)
#include "story_rules_test.moc"
