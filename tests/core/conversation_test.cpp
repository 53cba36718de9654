#include "core/base/json.h"
#include "core/conversation/stitcher.h"
#include "core/conversation/timeline.h"
#include "core/ingest/loader.h"
#include "tests/support/chat.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <algorithm>
#include <random>

using namespace spanreel;
using namespace spanreel::test;

namespace {

Value named()
{
    return json("{'gen_ai.conversation.id': 'c'}");
}

/// Acts out a conversation, writing both the calls that an application would make and the story that they tell.
class Playwright {
public:
    explicit Playwright(unsigned seed) : m_random(seed) { converse(0, 0); }

    std::string shuffledLines()
    {
        std::ranges::shuffle(made.spans, m_random);
        return orderedLines();
    }

    /// Each span on a line of its own.
    std::string orderedLines() const
    {
        std::string lines;
        for (const Span &span : made.spans)
            lines += Telemetry{.spans = {span}}.jsonLines();
        return lines;
    }

    Telemetry made;
    std::string expected;

private:
    bool chance(unsigned inHundred) { return m_random() % 100 < inHundred; }

    void tell(int depth, const std::string &item)
    {
        expected += (expected.empty() ? "" : " | ") + std::string(static_cast<std::size_t>(depth), '>') + item;
    }

    void call(const Value::Array &history, std::size_t window, const Value &answer, SpanId parent, int depth)
    {
        Value::Array input{say("system", "level " + std::to_string(depth))};
        input.insert(input.end(), history.end() - static_cast<std::ptrdiff_t>(std::min(window, history.size())),
                     history.end());
        while (chance(15))
            made.chat(input, {}, parent, named()).status = statusError;
        made.chat(input, {answer}, parent, named());
    }

    void converse(SpanId parent, int depth)
    {
        const std::size_t window = chance(40) ? 3 + m_random() % 4 : 1000;
        Value::Array history;
        tell(depth, "system: level " + std::to_string(depth));
        for (unsigned turns = 1 + m_random() % (depth == 0 ? 6 : 2); turns > 0; --turns) {
            made.trace.low += depth == 0 ? 1 : 0;
            const std::string question = chance(60) ? "go on" : "question " + std::to_string(m_random());
            history.push_back(user(question));
            tell(depth, "user: " + question);
            while (chance(40))
                useTool(history, window, parent, depth);
            const std::string answer = "answer " + std::to_string(m_random());
            call(history, window, model(answer), parent, depth);
            history.push_back(model(answer));
            tell(depth, "assistant: " + answer);
        }
    }

    void useTool(Value::Array &history, std::size_t window, SpanId parent, int depth)
    {
        const std::string id = chance(50) ? "call_0" : "call_" + std::to_string(m_random()) + "_unique";
        const Value arguments = Value::object({{"a", std::size_t{m_random()}}, {"b", 2}});
        call(history, window, callTool(id, "look", arguments), parent, depth);
        tell(depth, "assistant: look(" + toJson(arguments) + ")");
        const SpanId run = made.tool("look", id, "found", parent).spanId;
        if (depth < 2 && chance(30))
            converse(made.span("invoke_agent inner", run, json("{'gen_ai.operation.name': 'invoke_agent'}")).spanId,
                     depth + 1);
        history.push_back(callTool(id, "look", R"({ "b": 2, "a": )" + arguments["a"].toString() + "}")); // respelled
        history.push_back(toolResult(id, "found"));
        tell(depth, "tool: found");
    }

    std::mt19937 m_random;
};

} // namespace

class ConversationTest : public QObject {
    Q_OBJECT
private slots:
    void generatedConversationsComeBack()
    {
        for (unsigned seed = 1; seed <= 150; ++seed) {
            Playwright play(seed);
            const auto story = Loaded(Files{play.shuffledLines()}).story();
            CHECK_TEXT(std::to_string(seed) + outline(*story, false), std::to_string(seed) + play.expected);
            for (const ToolUse &use : story->tools)
                QVERIFY(use.node >= 0 && use.resultEntry > use.callEntry &&
                        (*story->tree)[use.node].start == story->entry(use.callEntry).time + second);
        }
    }

    void stitchingAsDataArrivesEqualsStitchingAtOnce()
    {
        for (unsigned seed = 1; seed <= 12; ++seed) {
            Playwright play(seed);

            const QTemporaryDir folder;
            const std::string path = folder.filePath("live").toStdString();
            const auto store = std::make_shared<Store>();
            Loader loader(store, {path}, Loader::Mode::Follow);
            Stitcher stitcher;
            std::string latest;
            const QByteArray lines =
                QByteArray::fromStdString(seed % 2 == 0 ? play.shuffledLines() : play.orderedLines());
            for (const QByteArray &line : lines.split('\n')) {
                writeFile(path, line.toStdString() + "\n", true);
                loader.read();
                if (const auto overview = store->overview(); overview->conversation("c"))
                    latest = outline(
                        *stitcher.stitch(store->tree(*overview->conversation("c")), *overview->conversation("c")));
            }
            CHECK_TEXT(latest, outline(*Loaded(Files{lines.toStdString()}).story()));
        }
    }

    void notesAWindowAChangedPromptAndARetry()
    {
        Telemetry made;
        made.chat({say("system", "10:00"), user("1")}, {model("A")});
        made.chat({say("system", "10:00"), user("1"), model("A"), user("2")}, {model("B")});
        made.chat({say("system", "10:01"), user("2"), model("B"), user("3")}, {}, 0, json("{'error.type': '429'}"));
        made.chat({say("system", "10:01"), user("2"), model("B"), user("3")}, {model("C")});
        CHECK_TEXT(storyOf(made),
                   "system: 10:00 | user: 1 | assistant: A | user: 2 | assistant: B | [The system prompt changed] | "
                   "system: 10:01 | [2 earlier messages left the context] | "
                   "user: 3 | [The call failed: 429] | [Retried with the same input (attempt 2)] | assistant: C");
    }

    void notesCompaction()
    {
        Telemetry made;
        made.chat({user("1"), model("A"), user("2"), model("B"), user("3")}, {model("C")});
        made.chat({user("So far: 1 and 2"), user("3"), model("C"), user("4")}, {model("D")});
        made.chat({user("Summary of all"), user("5")}, {model("E")});
        CHECK_HAS(storyOf(made), "assistant: C | [History compacted: what follows replaces 4 earlier messages] | user: "
                                 "So far: 1 and 2 | user: 4 | assistant: D | "
                                 "[History compacted: what follows replaces 5 earlier messages] | user: Summary of all "
                                 "| user: 5 | assistant: E");
    }

    void notesTheContinuedChoiceAndBranches()
    {
        Telemetry made;
        made.chat({user("1")}, {model("A"), model("a")}, 0, json("{'gen_ai.request.choice.count': 2}"));
        made.chat({user("1"), model("a"), user("2")}, {model("B")});
        made.chat({user("1"), model("a"), user("edited")}, {model("X")});
        made.chat({user("1"), model("a"), user("2"), model("B"), user("3")}, {model("C")});
        CHECK_TEXT(storyOf(made),
                   "user: 1 | assistant: A | assistant: a | [Continued with choice 2] | user: 2 | assistant: B | "
                   "[Branch: continues from an earlier point, without the last 2 messages] | user: edited | assistant: "
                   "X | [Back to an earlier branch] | user: 3 | assistant: C");
    }

    void notesHistoryThatTheProviderKeeps()
    {
        Telemetry made;
        made.chat({user("go on")}, {callTool("k", "f", 1)}, 0, named());
        made.chat({toolResult("k", "R")}, {model("A")}, 0, named());
        made.chat({user("go on")}, {model("B")}, 0, named());
        CHECK_TEXT(storyOf(made), "user: go on | assistant: f(1) | [Only new messages were sent; the provider may keep "
                                  "the history] | tool: R | assistant: A | user: go on | assistant: B");
    }

    void aMessageThatIsTidiedForTheHistoryIsStillShownOnce()
    {
        Telemetry made;
        made.chat({user("Context: a long page. Q: why?")}, {model("<think>hm</think> A")});
        made.chat({user("why?"), model("A"), user("JSON"), model("{")}, {model("\"a\": 1}")});
        made.chat({user("why?"), model("A"), user("JSON"), model("{\"a\": 1}"), user("3")}, {model("C")});
        CHECK_TEXT(storyOf(made), "user: Context: a long page. Q: why? | assistant: <think>hm</think> A | user: JSON | "
                                  "assistant: { | assistant: \"a\": 1} | user: 3 | assistant: C");
    }

    void aLongIdThatRecursHidesNoResult()
    {
        for (const char *id : {"functions.search:0", "search_the_whole_web"}) {
            Telemetry made;
            made.chat({user("q")}, {callTool(id, "f", 1)});
            made.chat({user("q"), callTool(id, "f", 1), toolResult(id, "one")}, {callTool(id, "f", 2)});
            made.chat({user("q"), callTool(id, "f", 2), toolResult(id, "two")}, {model("A")});
            CHECK_TEXT(storyOf(made), "user: q | assistant: f(1) | tool: one | assistant: f(2) | [2 earlier messages "
                                      "left the context] | tool: two | assistant: A");
        }
    }

    void aThreadOutlastsAClockOrASummaryInItsSystemPrompt()
    {
        Telemetry made;
        made.chat({say("system", "It is 10:00"), user("1")}, {}).status = statusError;
        made.chat({say("system", "It is 10:01"), user("1")}, {model("A")});
        made.chat({say("system", "It is 10:01"), user("1"), model("A"), user("2")}, {model("B")});
        made.chat({say("system", "It is 10:01"), say("system", "Summary: all"), user("3")}, {model("C")});
        CHECK_HAS(storyOf(made), "(attempt 2)");
        CHECK_HAS(storyOf(made), "replaces 4 earlier messages");
        CHECK_LACKS(storyOf(made), "Thread");
    }

    void anotherPictureIsAnotherMessage()
    {
        const auto showing = [](const std::string &uri) {
            return json("{'role': 'user', 'parts': [{'type': 'text', 'content': 'this'}, {'type': 'uri', 'uri': "
                        "'https://example.com/" +
                        uri + "'}]}");
        };
        for (const auto &[second, branches] : {std::pair("a?signed=2", false), {"b", true}}) {
            Telemetry made;
            made.chat({user("1"), model("A"), showing("a?signed=1")}, {model("B")});
            made.chat({user("1"), model("A"), showing(second)}, {model("C")});
            QCOMPARE(storyOf(made).ends_with("user: this <uri> | assistant: C"), branches);
        }
    }

    void aRetriedToolIsOneCallWithOneResult()
    {
        Telemetry made;
        made.chat({user("q")}, {callTool("k", "f", 1)});
        made.tool("f", "k", "timeout").status = statusError;
        made.tool("f", "k", "R");
        const auto story = Loaded(made).story();
        QCOMPARE(std::ranges::count(story->entries, Entry::Type::Message, &Entry::type), 3);
        QVERIFY(story->tool(0).node == 2 && !story->tool(0).failed && story->tool(1).node == 1 &&
                story->tool(1).failed);
        CHECK_TEXT(story->resultOf(story->tool(0))->data.toString(), "R");
    }

    void argumentsTellApartCallsThatShareAnId()
    {
        Telemetry made;
        made.chat({user("q")}, {json("{'role': 'assistant', 'tool_calls': [{'id': 'k', 'name': 'f', 'args': 1}, {'id': "
                                     "'k', 'name': 'f', 'args': 2}]}")});
        for (const int argument : {2, 1})
            made.tool("f", "k", {}).attributes.add("gen_ai.tool.call.arguments", argument);
        const auto story = Loaded(made).story();
        QCOMPARE(std::pair(story->tool(0).node, story->tool(1).node), std::pair(2, 1));
    }

    void keepsUnrelatedCallsApart()
    {
        Telemetry made;
        made.chat({user("1")}, {model("A")});
        made.chat({user("x")}, {model("Y")});
        made.chat({user("1"), model("A"), user("2")}, {model("B")});
        CHECK_TEXT(storyOf(made), "user: 1 | assistant: A | user: 2 | assistant: B | [Side call: the conversation goes "
                                  "on without its answer] | user: x | assistant: Y");
    }

    void linksToolsWithoutIdsByTheirArguments()
    {
        Telemetry made;
        made.chat({user("q")},
                  {json("{'role': 'assistant', 'parts': [{'type': 'tool_call', 'name': 'f', 'arguments': {'n': 1}}, "
                        "{'type': 'tool_call', 'name': 'f', 'arguments': {'n': 2}},"
                        "{'type': 'tool_call', 'name': 'never'}]}")},
                  0, json("{'gen_ai.tool.definitions': [{'name': 'f'}]}"));
        made.tool("f", "", "two").attributes.add("gen_ai.tool.call.arguments", "{\"n\": 2}");
        made.tool("f", "", "one").attributes.add("gen_ai.tool.call.arguments", "{\"n\": 1}");
        const auto story = Loaded(made).story();
        CHECK_TEXT(story->resultOf(story->tool(0))->data.toString() + story->resultOf(story->tool(1))->data.toString() +
                       story->tool(0).definition->name,
                   "onetwof");
        QVERIFY(story->tool(2).resultEntry < 0 && story->tool(2).node < 0 && !story->tool(2).definition);
    }

    void holdsEachMessageOnceAndCanBeStopped()
    {
        Playwright play(3);
        const Loaded loaded(play.made);
        std::stop_source stop;
        stop.request_stop();
        QVERIFY(!stitch(*loaded.store, loaded.overview->conversations.front(), stop.get_token()));
        HistoryCache cache;
        const Messages first = cache.read(toJson(Value::array({user("1"), model("A")}))).value();
        const Messages second = cache.read(toJson(Value::array({user("1"), model("A"), user("2")}))).value();
        QVERIFY(second.size() == 3 && first[1] == second[1]);
    }

    void replayIsAFunctionOfThePosition()
    {
        Telemetry made;
        made.chat({user("q")}, {callTool("k", "f", 1)}, 0, json("{'gen_ai.response.time_to_first_chunk': 0.2}"));
        made.tool("f", "k", "R").status = statusError;
        Span &last = made.chat({user("q"), callTool("k", "f", 1), toolResult("k", "R")}, {model("A")});
        last.start += 600 * second;
        last.end += 600 * second;
        const Timeline timeline(Loaded(made).story());
        const auto at = [](int milliseconds) { return epoch + milliseconds * millisecond; };
        QCOMPARE(timeline.moments().size(), 5U); // the question, the answer, the tool's start and end, the last answer
        QVERIFY(timeline.moments()[0].startsTurn && timeline.moments()[3].isError);
        QVERIFY(!timeline.reveal(0, timeline.start()).visible);
        QVERIFY(timeline.reveal(1, at(1100)).waiting);
        QVERIFY(std::abs(timeline.reveal(1, at(1500)).share - 0.5) < 1e-6);
        QCOMPARE(std::tuple(timeline.phase(0, at(1900)), timeline.phase(0, at(2400)), timeline.phase(0, at(2800))),
                 std::tuple(ToolPhase::Asked, ToolPhase::Running, ToolPhase::Done));
        QCOMPARE(timeline.totalsAt(at(2000)).usage.total(), 110);
        for (int step = 0; step <= 5; ++step)
            QCOMPARE(timeline.stepAt(timeline.positionOf(step)), step);
        QCOMPARE(timeline.advance(at(2800), second, false), at(3800));
        QCOMPARE(timeline.advance(at(2800), second, true), at(603'000));
        QVERIFY(timeline.axis().length() < 4e9);
        QCOMPARE(timeline.axis().timeAt(timeline.axis().positionOf(at(603'400))), at(603'400));
    }

    void aSuccessAfterAFailureShowsEvenWithoutItsAnswer()
    {
        for (const bool firstFails : {true, false}) {
            Telemetry made;
            made.chat({say("user", "q")}, {}).status = firstFails ? statusError : 0;
            made.chat({say("user", "q")}, {});
            CHECK_FOUND(outline(*Loaded(made).story()), "The next call succeeded", firstFails);
        }
    }
};

SUITE(ConversationTest)
#include "conversation_test.moc"
