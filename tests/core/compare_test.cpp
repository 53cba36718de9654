#include "core/analysis/compare.h"
#include "core/analysis/text_diff.h"
#include "core/base/json.h"
#include "tests/support/offered_tools.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <algorithm>
#include <array>
#include <random>

using namespace spanreel;
using namespace spanreel::test;

namespace {

/// The texts of a run, from which it can be written in two dialects.
Run runOf(const std::vector<std::string> &texts, bool otherSpelling)
{
    Telemetry made;
    made.trace.low = otherSpelling ? 77 : 1;
    Value::Array history;
    const auto call = [&](const Value &answer) {
        if (otherSpelling)
            made.span(
                    "llm", 0,
                    Value::object(
                        {{"openinference.span.kind", "LLM"},
                         {"llm.model_name", "m1"},
                         {"input.value", toPrettyJson(Value::object({{"messages", history}}))},
                         {"output.value",
                          toJson(Value::object({{"choices", Value::array({Value::object({{"message", answer}})})}}))}}))
                .spanId += 500;
        else
            made.chat(history, {answer});
        history.push_back(answer);
    };
    const auto said = [otherSpelling](const char *role, const std::string &text) {
        return otherSpelling ? Value::object({{"role", role}, {"content", text}}) : say(role, text);
    };
    for (std::size_t at = 0; at < texts.size(); at += 4) {
        const std::string id = (otherSpelling ? "other_long_id_" : "call_long_id_") + std::to_string(at);
        history.push_back(said("user", texts[at]));
        call(callTool(id, "f",
                      otherSpelling ? Value("{ \"n\": 1.0, \"q\": \"" + texts[at + 1] + "\" }")
                                    : Value::object({{"q", texts[at + 1]}, {"n", 1}})));
        history.push_back(
            toolResult(id, otherSpelling ? Value::array({Value::object({{"type", "text"}, {"text", texts[at + 2]}})})
                                         : Value(texts[at + 2])));
        call(said("assistant", texts[at + 3]));
    }
    Run run;
    addStory(run, *Loaded(made).story());
    return run;
}

} // namespace

class CompareTest : public QObject {
    Q_OBJECT
private slots:
    void aNumberDiffersAsAWhole() { CHECK_TEXT(markedUp(diffWords("at 0.2.", "at 0.7.")), "at [-0.2-]{+0.7+}."); }

    void matchesAsManyItemsAsPossible()
    {
        std::mt19937 random(1);
        for (int round = 0; round < 2000; ++round) {
            std::vector<std::uint64_t> a(random() % 12);
            std::vector<std::uint64_t> b(random() % 12);
            for (auto *side : {&a, &b})
                std::ranges::generate(*side, [&random] { return random() % 4; });
            std::vector longest(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
            for (std::size_t x = 0; x < a.size(); ++x)
                for (std::size_t y = 0; y < b.size(); ++y)
                    longest[x + 1][y + 1] =
                        a[x] == b[y] ? longest[x][y] + 1 : std::max(longest[x][y + 1], longest[x + 1][y]);
            const auto pairs = matchSequences(a, b);
            QCOMPARE(pairs.size(), longest.back().back());
            std::pair last(-1, -1);
            for (const auto &[x, y] : pairs) {
                QVERIFY(x > last.first && y > last.second &&
                        a.at(static_cast<std::size_t>(x)) == b.at(static_cast<std::size_t>(y)));
                last = {x, y};
            }
        }
    }

    void aRunEqualsItselfAndOneEditIsOneDifference()
    {
        for (unsigned seed = 1; seed <= 30; ++seed) {
            std::mt19937 random(seed);
            std::vector<std::string> texts(4 * (1 + random() % 5));
            for (std::string &text : texts)
                text = "text " + std::to_string(random());
            const Comparison same = compareRuns(runOf(texts, false), runOf(texts, true));
            QCOMPARE(same.steps.size(), texts.size() + 1); // and the request
            QCOMPARE(same.differences, 0);
            std::vector<std::string> edited = texts;
            edited[random() % edited.size()] += " edited";
            const Comparison changed = compareRuns(runOf(texts, false), runOf(edited, true));
            QCOMPARE(changed.differences, 1);
            QCOMPARE(std::ranges::count(changed.steps, ComparedStep::Change::Changed, &ComparedStep::change), 1);
            edited = texts;
            edited.insert(edited.begin() + 4 * static_cast<int>(random() % (texts.size() / 4)), {"w", "x", "y", "z"});
            QCOMPARE(std::ranges::count(compareRuns(runOf(texts, false), runOf(edited, false)).steps,
                                        ComparedStep::Change::Added, &ComparedStep::change) >= 4,
                     true);
        }
    }

    void whatHappenedDiffersAndItsTimingDoesNot()
    {
        const auto edited = [](const std::function<void(Telemetry &)> &edit) {
            std::array<Run, 2> runs;
            for (Run &run : runs) {
                Telemetry made;
                made.chat({say("user", "x")}, {say("assistant", R"({"a": 1, "b": 2})")}).end += second;
                made.chat({say("user", "1"), say("assistant", "A"), say("user", "2")}, {say("assistant", "B")}, 0,
                          offered());
                made.chat({say("user", "1"), say("assistant", "A"), say("user", "2"), say("assistant", "B"),
                           say("user", "3")},
                          {callTool("k", "g", 1)}, 0, offered());
                made.tool("g", "k", {});
                if (&run == &runs[1])
                    edit(made);
                addStory(run, *Loaded(made).story());
            }
            return compareRuns(runs[0], runs[1]).differences;
        };
        const auto set = [&edited](std::size_t span, const char *key, const Value &value) {
            return edited([&](Telemetry &made) { made.spans[span].attributes.slot(key) = value; });
        };
        QCOMPARE(set(0, "gen_ai.output.messages", Value::array({say("assistant", R"({"b":2,"a":1})")})), 0);
        QCOMPARE(edited([](Telemetry &made) { made.spans[0].start += 1100 * millisecond; }), 0);
        QCOMPARE(set(1, "gen_ai.response.finish_reasons", "stop"), 0);
        QCOMPARE(set(1, "gen_ai.response.finish_reasons", "length"), 1);
        QCOMPARE(set(2, "gen_ai.tool.definitions", {}), 1);
        QCOMPARE(
            set(2, "gen_ai.input.messages", Value::array({say("user", "2"), say("assistant", "B"), say("user", "3")})),
            1);
        QCOMPARE(set(3, "error.type", "Timeout"), 1);
    }

    void anotherErrorIsADifferenceButAnotherIdIsNot()
    {
        const auto failing = [](const std::string &error) {
            Telemetry made;
            Span &call = made.chat({say("user", "q")}, {});
            call.status = statusError;
            call.statusMessage = error;
            const Loaded loaded(made);
            Run run;
            addStory(run, *loaded.story(), std::nullopt);
            return run;
        };
        const auto differ = [&](const std::string &a, const std::string &b) {
            return compareRuns(failing(a), failing(b)).differences > 0;
        };
        CHECK_HAS(failing("job 17 timed out").steps.back().content.text(), "job 17 timed out");
        QVERIFY(differ("400 bad request", "404 bad request"));
        QVERIFY(!differ("job 17 timed out", "job 18 timed out"));
        const std::string start(200, 'x');
        QVERIFY(differ(start + " try again soon", start + " suspended"));
        QVERIFY(!differ("7 " + start + " " + start + " " + start, "12345 " + start + " " + start + " " + start));
    }

    void aToolThatBecomesStrictIsADifference()
    {
        const auto offering = [](const Value &strict) {
            Telemetry made;
            const Value tool = Value::object({{"type", "function"}, {"name", "f"}, {"strict", strict}});
            made.chat({say("user", "q")}, {say("assistant", "a")}, 0,
                      Value::object({{"gen_ai.tool.definitions", Value::array({tool})}}));
            Run run;
            addStory(run, *Loaded(made).story());
            return run;
        };
        QCOMPARE(compareRuns(offering(true), offering(false)).differences, 1);
        QCOMPARE(compareRuns(offering(Value()), offering(false)).differences, 0);
    }

    void whatALongerRunAddsComesLast()
    {
        const auto run = [](std::initializer_list<const char *> texts) {
            Run made;
            for (const char *text : texts)
                made.steps.push_back({"assistant", "", text, {}});
            return made;
        };
        const Comparison comparison = compareRuns(run({"a1", "ok", "a2", "ok", "a3", "ok"}), run({"b1", "ok"}));
        QCOMPARE(std::pair(comparison.steps.at(1).a, comparison.steps.at(1).b), std::pair(1, 1));
    }

    void differencesAreByWordAndByKey()
    {
        CHECK_TEXT(
            markedUp(diffWords("Take the red old train at 10:00, 你好", "Take the blue new train at 10:05, 你们")),
            "Take the [-red old-]{+blue new+} train at 10:[-00-]{+05+}, 你[-好-]{+们+}");
        std::string paths;
        for (const KeyChange &change :
             diffKeys(json("{'a': 1, 'legs': [{'to': 'x'}], 'gone': 1}"), json("{'legs': [{'to': 'y'}, 2], 'a': 1.0}")))
            paths += change.path + (change.before ? "-" : "") + (change.after ? "+" : "") + " ";
        CHECK_TEXT(paths, "legs[0].to-+ legs[1]+ gone- ");
        const KeyChange retyped = diffKeys(1, "1").at(0);
        CHECK_TEXT(retyped.spell(retyped.before) + retyped.spell(retyped.after), "1\"1\"");
    }
};

SUITE(CompareTest)
#include "compare_test.moc"
