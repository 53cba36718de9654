#include "core/analysis/findings.h"
#include "core/analysis/gist.h"
#include "core/analysis/outline.h"
#include "core/base/json.h"
#include "tests/support/offered_tools.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <algorithm>
#include <array>

using namespace spanreel;
using namespace spanreel::test;

namespace {

std::string findings(const Telemetry &made, bool withMessages = false)
{
    std::string text;
    for (const Finding &finding : findProblems(*Loaded(made).story()))
        text += std::string(finding.rule) + (withMessages ? ": " + finding.message : "") + ";";
    return text;
}

/// A model that makes these calls in turn, and gets these results.
Telemetry toolRun(const std::vector<std::pair<Value, Value>> &rounds, const Value &attributes = {})
{
    Telemetry made;
    Value::Array history{say("user", "q")};
    for (const auto &[call, result] : rounds) {
        made.chat(history, {call}, 0, attributes);
        history.insert(history.end(), {call, result});
    }
    made.chat(history, {say("assistant", "done")}, 0, attributes);
    return made;
}

Telemetry twoCalls(const std::string &system1, const std::string &system2, const std::string &usage1,
                   const std::string &usage2)
{
    Telemetry made;
    made.chat({say("system", system1), say("user", "1")}, {say("assistant", "A")}, 0, json(usage1));
    made.chat({say("system", system2), say("user", "1"), say("assistant", "A"), say("user", "2")},
              {say("assistant", "B")}, 0, json(usage2));
    return made;
}

} // namespace

class FindingsTest : public QObject {
    Q_OBJECT
private slots:
    void failuresAndRetries()
    {
        const auto attempts = [](int failures) {
            Telemetry made;
            for (int attempt = 0; attempt < failures; ++attempt)
                made.chat({say("user", "q")}, {}).status = statusError;
            made.chat({say("user", "q")}, {say("assistant", "a")});
            return findings(made);
        };
        CHECK_TEXT(attempts(0), "");
        CHECK_TEXT(attempts(1), "failed-call;");
        CHECK_TEXT(attempts(2), "failed-call;failed-call;retries;");
        Telemetry made;
        made.tool("f", "k", "an error occurred");
        CHECK_TEXT(findings(made), "");
        made.spans[0].attributes.add("error.type", "Timeout");
        CHECK_TEXT(findings(made, true), "failed-tool: The tool f failed: Timeout;");
        for (const auto &[flag, found] : {std::pair("true", "failed-tool;"), {"false", ""}})
            CHECK_TEXT(findings(toolRun(
                           {{callTool("k", "f", 1), toolResult("k", "{\"isError\": " + std::string(flag) + "}")}})),
                       found);
    }

    void cutAnswers()
    {
        for (const auto &[reason, found] : {std::pair("max_tokens", "cut-answer;"),
                                            {"content_filter", "cut-answer;"},
                                            {"FinishReason.MAX_TOKENS", "cut-answer;"},
                                            {"RECITATION", "cut-answer;"},
                                            {"stop", ""},
                                            {"tool_calls", ""}}) {
            for (const Value::Array &output : {Value::Array{say("assistant", "a")}, Value::Array()}) {
                Telemetry made;
                made.chat({say("user", "q")}, output, 0,
                          Value::object({{"gen_ai.response.finish_reasons", Value::array({reason})}}));
                CHECK_TEXT(findings(made), found);
            }
        }
    }

    void toolLoops()
    {
        const auto round = [](const char *id, const Value &arguments, const Value &result) {
            return std::pair(callTool(id, "g", arguments), toolResult(id, result));
        };
        CHECK_TEXT(findings(toolRun({round("1", 1, "x"), round("2", 1, "x"), round("3", 1, "x")})), "tool-loop;");
        CHECK_TEXT(findings(toolRun({round("1", 1, "x"), round("2", 1, "x")})), "");
        CHECK_TEXT(findings(toolRun({round("1", 1, "10%"), round("2", 1, "50%"), round("3", 1, "done")})), "");
        CHECK_TEXT(findings(toolRun({round("1", 1, "x"), round("2", 2, "x"), round("3", 3, "x")})), "");
        CHECK_TEXT(findings(toolRun({round("1", {}, {}), round("2", {}, {}), round("3", {}, {})})), "");
    }

    void unansweredTools()
    {
        Telemetry made = toolRun({{callTool("k", "g", 1), say("user", "never mind")}});
        CHECK_TEXT(findings(made), "unanswered-tool;");
        made.spans[1].droppedAttributes = 3;
        CHECK_TEXT(findings(made), "");
        made.spans.pop_back(); // the recording simply ends
        CHECK_TEXT(findings(made), "");
        made.chat({}, {say("assistant", "a")});
        CHECK_TEXT(findings(made), "");
        Telemetry windowed;
        windowed.chat({say("user", "1"), say("assistant", "A"), say("user", "2")}, {callTool("k", "g", 1)});
        windowed.chat({say("user", "2"), callTool("k", "g", 1), say("user", "3")}, {say("assistant", "B")});
        CHECK_TEXT(findings(windowed), "unanswered-tool;");
    }

    void unknownToolsAndBadArguments()
    {
        const auto called = [](const char *name, const Value &arguments, const Value &attributes) {
            return findings(toolRun({{callTool("k", name, arguments), toolResult("k", "r")}}, attributes));
        };
        CHECK_TEXT(called("h", json("{}"), offered()), "unknown-tool;");
        CHECK_TEXT(called("h", json("{}"), {}), "");
        CHECK_TEXT(called("f", json("{'a': None}"), offered()), "");
        CHECK_TEXT(called("f", json("{'b': 1}"), offered()), "bad-arguments;");
        CHECK_TEXT(called("f", "{\"a\": oops}", offered()), "bad-arguments;");
        for (const Value &notTheModelsFault :
             {Value(), Value("__REDACTED__"), Value("[TEXT-2]"), Value("{'a': 1}"), Value("{\"a\": \"lo...")})
            CHECK_TEXT(called("f", notTheModelsFault, offered()), "");
        CHECK_TEXT(called("g", "free text", offered()), "");
    }

    void aFailedStepIsReportedUnlessSomethingElseExplainsIt()
    {
        enum Case { Alone, WithinTheCall, AroundAFailedCall };
        for (const auto &[which, expected] :
             {std::pair(Alone, "failed-step: The step \"find_ferries\" failed: offline;"),
              {WithinTheCall, ""},
              {AroundAFailedCall, "failed-call: The call to m1 failed.;"}}) {
            Telemetry made;
            Span &root = made.span("request");
            Span &call = made.chat({say("user", "q")}, {}, root.spanId);
            Span &step = which == AroundAFailedCall
                             ? root
                             : made.span("find_ferries", which == Alone ? root.spanId : call.spanId);
            root.status = step.status = statusError;
            step.statusMessage = "offline";
            call.status = which == AroundAFailedCall ? statusError : 0;
            CHECK_TEXT(findings(made, true), expected);
        }
    }

    void aFailedRequestCountsOnlyIfItsCallerFailsToo()
    {
        for (const bool callerFails : {true, false}) {
            Telemetry made;
            Span &root = made.span("request");
            root.status = callerFails ? statusError : 0;
            made.chat({say("user", "q")}, {say("assistant", "a")}, root.spanId);
            Span &lookup = made.span("GET", root.spanId);
            lookup.kind = spanKindFromName("client");
            lookup.status = statusError;
            CHECK_TEXT(findings(made), callerFails ? "failed-step;" : "");
        }
    }

    void aFailedStepHasItsOwnLineInTheOutlineAndTheTranscript()
    {
        Telemetry made;
        made.chat({say("user", "q")}, {say("assistant", "a")});
        made.span("find_ferries").status = statusError;
        made.chat({say("user", "q"), say("assistant", "a"), say("user", "r")}, {say("assistant", "b")});
        const Loaded loaded(made);
        const auto story = loaded.story();
        std::string lines;
        for (const OutlineStep &step : outlineOf(*story, findProblems(*story)))
            lines += step.text + (step.findings.empty() ? "|" : "!|");
        CHECK_TEXT(lines, "q|a|The step \"find_ferries\" failed!|r|b|");
        CHECK_TEXT(outline(*story),
                   "user: q | assistant: a | [The step \"find_ferries\" failed] | user: r | assistant: b");
    }

    void aSubAgentThatRanIsNoUnknownTool()
    {
        for (const auto &[agent, expected] : {std::pair("translator.run", ""), {"translators", "unknown-tool;"}}) {
            Telemetry made;
            const SpanId root =
                made.span("invoke_agent", 0,
                          json("{'gen_ai.operation.name': 'invoke_agent', 'gen_ai.agent.name': 'manager'}"))
                    .spanId;
            const Value call = callTool("k", "translator", json("{}"));
            made.chat({say("user", "q")}, {call}, root, offered());
            const SpanId inner =
                made.span("invoke_agent", root,
                          Value::object({{"gen_ai.operation.name", "invoke_agent"}, {"gen_ai.agent.name", agent}}))
                    .spanId;
            made.chat({say("user", "harbour")}, {say("assistant", "port")}, inner);
            made.chat({say("user", "q"), call, toolResult("k", "port")}, {say("assistant", "a")}, root, offered());
            CHECK_TEXT(findings(made), expected);
        }
    }

    void aCodexCommandFailsByItsExitCode()
    {
        for (const auto &[output, fails] : {std::pair("Process exited with code 1\nOutput:\nno such file", true),
                                            {"Exit code: 2\nWall time: 0 seconds\nOutput:\n", true},
                                            {"Process exited with code 0\nOutput:\nProcess exited with code 1", false},
                                            {"The log says Exit code: 1", false}}) {
            Telemetry made;
            made.chat({say("user", "q")}, {callTool("k", "exec_command", json("{}"))});
            made.log(0, "codex.tool_result", {}).attributes = Value::object(
                {{"tool_name", "exec_command"}, {"call_id", "k"}, {"success", "true"}, {"output", output}});
            QCOMPARE(findings(made) == "failed-tool;", fails);
        }
    }

    void aResultThatIsListedTwiceFailedIfEitherSaysSo()
    {
        for (const bool secondFailed : {true, false}) {
            Telemetry made;
            const Value call = callTool("k", "f", json("{}"));
            Value again = toolResult("k", "offline");
            again.slot("parts").editItems().front().add("is_error", secondFailed);
            made.chat({say("user", "q"), call, toolResult("k", "offline"), again}, {say("assistant", "a")});
            CHECK_TEXT(findings(made), secondFailed ? "failed-tool;" : "");
        }
    }

    void aCommandsHeadingGivesWayToItsOutput()
    {
        const std::string heading = "Chunk ID: f2\nWall time: 0.1 seconds\nProcess exited with code ";
        CHECK_TEXT(describeResult(heading + "0\nOriginal token count: 2\nOutput:\n12 tulips\n"), "12 tulips");
        CHECK_TEXT(describeResult(heading + "127\nOutput:\nnot found"), "exit code 127: not found");
        CHECK_TEXT(describeResult(json("[{'type': 'text', 'text': 'a'}, {'type': 'text', 'text': 'b'}]")), "a b");
        CHECK_HAS(describeResult(json("[{'type': 'text', 'text': 'a'}, {'type': 'text', 'text': 'b', 'page': 2}]")),
                  "page");
        CHECK_TEXT(describeResult("Input: 2\nOutput: 4"), "Input: 2 Output: 4");
    }

    void brokenCaches()
    {
        std::string rules;
        for (int rule = 0; rule < 900; ++rule)
            rules += " Rule " + std::to_string(rule) + ".";
        const std::string large = "{'gen_ai.usage.input_tokens': 2500}";
        CHECK_TEXT(findings(twoCalls("It is 10:00." + rules, "It is 10:01." + rules, large, large), true),
                   "broken-cache: The system prompt differs from the previous call's at character 11 (\"It is 10:00. "
                   "Rule 0. Rule 1. Rule 2. Rule 3. Rul…\" became "
                   "\"It is 10:01. Rule 0. Rule 1. Rule 2. Rule 3. Rul…\"), so about 2498 tokens could not come from "
                   "the prompt cache.;");
        CHECK_TEXT(findings(twoCalls(rules + " It is 10:00.", rules + " It is 10:01.", large, large)), "");
        CHECK_TEXT(findings(twoCalls("It is 10:00.", "It is 10:01.", "{}", "{}")), "");
        CHECK_TEXT(findings(twoCalls(rules, "You are another agent altogether.", large, large)), "");
        CHECK_TEXT(
            findings(twoCalls("10:00" + rules, "10:01" + rules, large,
                              "{'gen_ai.usage.input_tokens': 2500, 'gen_ai.usage.cache_read.input_tokens': 2300}")),
            "");
        Telemetry daysApart = twoCalls("1 May" + rules, "4 May" + rules, large, large);
        daysApart.spans[1].end = daysApart.spans[1].start += 72 * 3600 * second;
        CHECK_TEXT(findings(daysApart), "");
        for (const char *role : {"system", "user"}) {
            Telemetry separate;
            for (const std::string minute : {"1", "2"})
                separate.chat({say(role, "10:0" + minute + rules), say("user", minute)}, {say("assistant", minute)}, 0,
                              json(large));
            CHECK_TEXT(findings(separate), "broken-cache;");
            separate.spans[1].start = separate.spans[0].start + millisecond; // too early for any cache
            CHECK_TEXT(findings(separate), "");
        }
        const auto withTools = [](const char *tools) {
            return "{'gen_ai.usage.input_tokens': 2500, 'gen_ai.tool.definitions': " + std::string(tools) + "}";
        };
        CHECK_HAS(findings(twoCalls(rules, rules, withTools("[{'name': 'a'}, {'name': 'b'}]"),
                                    withTools("[{'name': 'b'}, {'name': 'a'}]")),
                           true),
                  "reordered (b stands where a stood)");
        CHECK_TEXT(
            findings(twoCalls(rules, rules, withTools("[{'name': 'a'}]"), withTools("[{'name': 'a'}, {'name': 'b'}]"))),
            "");
    }

    void largeResults()
    {
        const auto result = [](std::size_t words, const Value &attributes) {
            std::string text;
            while (words-- > 0)
                text += "word ";
            return findings(toolRun({{callTool("k", "g", 1), toolResult("k", text)}}, attributes));
        };
        CHECK_TEXT(result(8000, {}), "large-result;");
        CHECK_TEXT(result(200, {}), "");
        CHECK_TEXT(result(8000, json("{'gen_ai.usage.input_tokens': 90000}")), "");
    }
};

SUITE(FindingsTest)
#include "findings_test.moc"
