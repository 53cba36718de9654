#include "core/api/reply_stream.h"
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/replay/cassette.h"
#include "tests/support/chat.h"
#include "tests/support/suite.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

/// The answer, or the refusal.
std::string ask(Cassette &cassette, const std::string &messages)
{
    const Cassette::Match match = cassette.take(Value::object({{"messages", json(messages)}}), Api::OpenAiChat);
    if (!match.refusal.empty())
        return match.refusal;
    return match.call->failed ? match.call->error : match.call->answer.choices.front()->text();
}

std::string question(const std::string &text)
{
    return "[{'role': 'user', 'content': '" + text + "'}]";
}

Cassette cassetteOf(const Telemetry &made, const std::vector<std::string> &ignored = {})
{
    return {*Loaded(made).store, ignored};
}

} // namespace

class CassetteTest : public QObject {
    Q_OBJECT
private slots:
    void onlySpellingAndIdsMayDiffer()
    {
        Telemetry made;
        const Value calls = json(R"({'role': 'assistant', 'parts': [{'type': 'reasoning', 'content': 'hm'},
            {'type': 'tool_call', 'id': 'a', 'name': 'f', 'arguments': {'x': 1, 'y': 'é'}},
            {'type': 'tool_call', 'id': 'b', 'name': 'f', 'arguments': {}}]})");
        made.chat({user("q"), calls, toolResult("a", json("{'ok': True}")), toolResult("b", "two")}, {model("done")});
        Cassette cassette = cassetteOf(made);
        const std::string request = R"([{'role': 'user', 'content': [{'type': 'text', 'text': 'q'}]},
            {'role': 'assistant', 'tool_calls': [{'id': 'p', 'function': {'name': 'f', 'arguments': '{"y": "\\u00e9", "x": 1.0}'}},
                                                 {'id': 'r', 'function': {'name': 'f', 'arguments': ''}}]},
            {'role': 'tool', 'tool_call_id': 'p', 'content': '{ "ok" : true }'},
            {'role': 'tool', 'tool_call_id': 'r', 'content': 'two'}])";
        CHECK_TEXT(ask(cassette, request), "done");
        const auto changed = [&](const std::string &from, const std::string &to) {
            return ask(cassette, std::string(request).replace(request.find(from), from.size(), to));
        };
        CHECK_HAS(changed("'q'", "'q '"), R"(message 1, user text: the request has "q " where the recording has "q")");
        CHECK_HAS(changed("'user'", "'system'"), "the request has system text");
        CHECK_HAS(changed("1.0", "2"), "message 2, a call of f:");
        CHECK_HAS(changed("'f'", "'g'"), "the request has a call of g");
        CHECK_HAS(changed("'two'", "'two\\n'"), "message 4, the result of tool call 2:");
        CHECK_HAS(changed("'tool_call_id': 'p'", "'tool_call_id': 'r'"), "the request has the result of tool call 2");
        CHECK_HAS(ask(cassette, question("q")), "the request has nothing more");
    }

    void equalRequestsGetTheirAnswersInOrder()
    {
        Telemetry made;
        Span &failed = made.chat({user("q")}, {});
        failed.status = statusError;
        failed.statusMessage = "slow down";
        made.chat({user("q")}, {model("first")});
        made.chat({user("q")}, {model("second")});
        made.chat({user("silent")}, {});
        made.chat({}, {model("to nothing")});
        Cassette cassette = cassetteOf(made);
        for (const char *expected : {"slow down", "first", "second", "second"})
            CHECK_TEXT(ask(cassette, question("q")), expected);
        CHECK_HAS(ask(cassette, question("silent")), "whose answer was not recorded");
        QCOMPARE(cassette.leftOut(), 1U);
    }

    void theNearestCallIsNamed()
    {
        Telemetry made;
        for (const char *city : {"Rome", "Zürich", "Oslo"})
            made.chat({say("system", "It is 2026-01-02."), user(std::string("Weather in ") + city)}, {model(city)});
        const auto later = [](const std::string &city) {
            return "[{'role': 'system', 'content': 'It is 2026-03-04.'}, {'role': 'user', 'content': 'Weather in " +
                   city + "'}]";
        };
        Cassette strict = cassetteOf(made);
        CHECK_HAS(ask(strict, later("Zürich")), "span 0000000000000002, and the first difference is in message 1");
        Cassette lenient = cassetteOf(made, {R"(\d{4}-\d\d-\d\d)"});
        CHECK_TEXT(ask(lenient, later("Zürich")), "Zürich");
        CHECK_HAS(ask(lenient, later("Osl0")), "span 0000000000000003");
        QVERIFY_THROWS_EXCEPTION(Error, cassetteOf(made, {"("}));
    }

    void mediaMustMatchWhereItWasRecorded()
    {
        Telemetry made;
        for (const auto &[text, bytes] : {std::pair("kept", "iVBORw0K"), {"lost", "__REDACTED__"}}) {
            const Value image = Value::object({{"type", "blob"}, {"modality", "image"}, {"content", bytes}});
            made.chat({Value::object({{"role", "user"}, {"parts", Value::array({text, image})}})}, {model(text)});
        }
        made.chat({user("none")}, {model("none")});
        Cassette cassette = cassetteOf(made);
        const auto withImage = [&](const std::string &text, const std::string &bytes) {
            return ask(cassette, "[{'role': 'user', 'content': [{'type': 'text', 'text': '" + text +
                                     "'}, {'type': 'image_url', 'image_url': {'url': 'data:image/png;base64," + bytes +
                                     "'}}]}]");
        };
        CHECK_TEXT(withImage("kept", "iVBORw0K"), "kept");
        CHECK_HAS(withImage("kept", "iVBORw0L"), "the request has another image");
        CHECK_HAS(ask(cassette, question("kept")), "the request lacks the recorded image");
        CHECK_TEXT(withImage("lost", "iVBORw0L"), "lost");
        CHECK_HAS(withImage("none", "iVBORw0L"), "the recording lacks the request's image");
    }

    void aRequestMayGoOnFromARecordedResponse()
    {
        Telemetry made;
        Value::Array history{user("q")};
        for (int step = 0; step < 4; ++step) {
            const Value call = callTool("k", "f", Value::object({{"step", step}}));
            made.chat(history, {call}, 0, Value::object({{"gen_ai.response.id", "resp_" + std::to_string(step)}}));
            history.insert(history.end(), {call, toolResult("k", step)});
        }
        Cassette cassette = cassetteOf(made);
        for (int step = 0; step < 3; ++step) {
            Value request = json("{'input': [{'type': 'function_call_output', 'call_id': 'k', 'output': '" +
                                 std::to_string(step) + "'}]}");
            request.add("previous_response_id", "resp_" + std::to_string(step));
            const Cassette::Match match = cassette.take(request, Api::OpenAiResponses);
            CHECK_TEXT(match.refusal, "");
            CHECK_TEXT(match.call->answer.id, "resp_" + std::to_string(step + 1));
        }
    }

    void aFailureHasTheStatusThatItNames()
    {
        for (const auto &[error, status] : {std::pair("RateLimitError: slow down", 429),
                                            {"APIError: Error code: 529 - {}", 529},
                                            {"ModelHTTPError: status_code: 404, model_name: x", 404},
                                            {"401: no key", 401},
                                            {"InternalServerException: 503: busy", 503},
                                            {"ValueError: took 450 ms, and the rate limit is fine", 500}})
            QCOMPARE(statusOfError(error), status);
    }

    void aStreamIsReadBackAsItsReplyWhereverItIsCut()
    {
        const Message said{
            "assistant",
            {{.type = PartType::Reasoning, .content = "Let me think about this for a while"},
             {.content = "Zürich, Zürich, Zürich and Zürich are all fine"},
             {.type = PartType::ToolCall, .id = "k", .name = "f", .data = json("{'city': 'Zürich and its lake'}")}}};
        const Answer answer{{share(said)}, "id", "m", {100, 10, 60, 5}, epoch};
        for (const Api api : allApis) {
            Gaps gaps;
            ReplyStream reader(api);
            for (const std::string &event :
                 writeStream(writeReply(answer, api, gaps), api, json("{'stream_options': {'include_usage': True}}")))
                for (const char byte : event)
                    reader.feed({&byte, 1});
            QVERIFY(reader.isFinished() && gaps.sentences().empty());
            const Answer read = readReply(reader.reply(), api).value();
            QCOMPARE(read.choices.size(), 1U);
            CHECK_TEXT(toJson(toValue(*read.choices.front())["parts"]), toJson(toValue(said)["parts"]));
            CHECK_TEXT(read.choices.front()->finishReason, "tool_call");
            QVERIFY(read.usage.input == 100 && read.usage.output == 10 && read.usage.cacheRead == 60);
        }
    }

    void anAnswerHasTheToolCallsThatOnlyTheNextRequestTells()
    {
        const Value whole = json(R"({'role': 'assistant', 'parts': [{'type': 'text', 'content': 'Look'},
            {'type': 'tool_call', 'id': 'k', 'name': 'f', 'arguments': {}}]})");
        Telemetry made;
        made.chat({user("q")}, {model("Look")});
        made.chat({user("q"), whole, toolResult("k", "r")}, {model("done")});
        made.chat({user("lost")}, {model("Look")}, 0, json("{'gen_ai.response.finish_reasons': ['tool_calls']}"));
        Cassette cassette = cassetteOf(made);
        QVERIFY(cassette.calls().at(0).answer.choices.at(0)->has(PartType::ToolCall));
        CHECK_TEXT(outline(cassette.calls().at(1).answer.choices), "assistant: done");
        CHECK_HAS(ask(cassette, question("lost")), "whose answer was not recorded");
    }

    void aPlaceholderDoesNotTakeThePlaceOfTheImageAfterIt()
    {
        Telemetry made;
        made.chat(
            {json("{'role': 'user', 'parts': [{'type': 'uri', 'modality': 'image', 'uri': 'mlflow-attachment://1'},"
                  " {'type': 'uri', 'modality': 'image', 'uri': 'https://a.example/b'}]}")},
            {model("a")});
        Cassette cassette = cassetteOf(made);
        CHECK_TEXT(
            ask(cassette,
                "[{'role': 'user', 'content': [{'type': 'image_url', 'image_url': {'url': 'https://a.example/b'}}]}]"),
            "a");
    }
};

SUITE(CassetteTest)
#include "cassette_test.moc"
