#include "core/api/snippets.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/rerun/draft.h"
#include "core/rerun/recorded_call.h"
#include "tests/support/chat.h"
#include "tests/support/suite.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

struct Written {
    Value body;
    std::string gaps;
};

/// Of the last span.
Written written(const Telemetry &made, Api api, const Lens &lens = {})
{
    const Loaded loaded(made);
    const NodeKey key = loaded.store->findSpan(made.spans.back().spanId).value();
    const WrittenRequest request = writeRequest(readRecordedCall(*loaded.store, lens, key).request, api);
    std::string gaps;
    for (const std::string &gap : request.gaps.sentences())
        gaps += gap + "\n";
    return {request.body, gaps};
}

Telemetry callWith(const Value::Array &input, std::string_view attributes = "{}")
{
    Telemetry made;
    made.chat(input, {model("done")}, 0, json(attributes));
    return made;
}

Telemetry callWithPayload(const Value &payload)
{
    Telemetry made;
    made.span("ChatCompletion", 0,
              Value::object(
                  {{"openinference.span.kind", "LLM"}, {"llm.model_name", "m1"}, {"input.value", toJson(payload)}}));
    return made;
}

#define CHECK_JSON(actual, expected) CHECK_TEXT(toJson(actual), toJson(json(expected)))

} // namespace

class RequestsTest : public QObject {
    Q_OBJECT
private slots:
    void aCallBecomesEachApisRequest()
    {
        const Telemetry made = callWith(
            {say("system", "s"), user("q"), callTool("k", "f", json("{'a': 1}")), toolResult("k", json("[2]"))},
            R"({'gen_ai.request.temperature': '0.5', 'gen_ai.request.max_tokens': 9, 'gen_ai.request.stream': True,
            'gen_ai.tool.definitions': [{'name': 'f', 'parameters': {'type': 'object', 'properties': {}}, 'strict': True}]})");
        const Written chat = written(made, Api::OpenAiChat);
        CHECK_JSON(chat.body,
                   R"({'model': 'm1', 'messages': [{'role': 'system', 'content': 's'}, {'role': 'user', 'content': 'q'},
            {'role': 'assistant', 'content': None,
             'tool_calls': [{'type': 'function', 'function': {'name': 'f', 'arguments': '{"a":1}'}, 'id': 'k'}]},
            {'role': 'tool', 'content': '[2]', 'tool_call_id': 'k'}],
            'tools': [{'type': 'function',
                       'function': {'name': 'f', 'parameters': {'type': 'object', 'properties': {}}, 'strict': True}}],
            'temperature': 0.5, 'max_tokens': 9})");
        const Written responses = written(made, Api::OpenAiResponses);
        CHECK_JSON(responses.body, R"({'model': 'm1', 'instructions': 's', 'input': [{'role': 'user', 'content': 'q'},
            {'type': 'function_call', 'call_id': 'k', 'name': 'f', 'arguments': '{"a":1}'},
            {'type': 'function_call_output', 'call_id': 'k', 'output': '[2]'}],
            'tools': [{'type': 'function', 'name': 'f', 'parameters': {'type': 'object', 'properties': {}}, 'strict': True}],
            'temperature': 0.5, 'max_output_tokens': 9})");
        const Written anthropic = written(made, Api::Anthropic);
        CHECK_JSON(anthropic.body, R"({'model': 'm1', 'system': 's', 'messages': [{'role': 'user', 'content': 'q'},
            {'role': 'assistant', 'content': [{'type': 'tool_use', 'id': 'k', 'name': 'f', 'input': {'a': 1}}]},
            {'role': 'user', 'content': [{'type': 'tool_result', 'tool_use_id': 'k', 'content': '[2]'}]}],
            'tools': [{'name': 'f', 'input_schema': {'type': 'object', 'properties': {}}, 'strict': True}],
            'temperature': 0.5, 'max_tokens': 9})");
        CHECK_TEXT(chat.gaps + responses.gaps + anthropic.gaps, "");
    }

    void whatIsLeftOutIsListed()
    {
        const Value media =
            json(R"({'role': 'user', 'parts': [{'type': 'blob', 'modality': 'image', 'content': '__REDACTED__'},
            {'type': 'blob', 'modality': 'image', 'content': 'iVBORw0K'},
            {'type': 'blob', 'mime_type': 'audio/wav', 'content': 'UklGRg=='}]})");
        const Value answer = json("{'role': 'assistant', 'parts': [{'type': 'reasoning', 'content': 'hm'}, {'type': "
                                  "'tool_call', 'name': 'f'}]}");
        const Telemetry made =
            callWith({media, answer}, R"({'gen_ai.request.seed': 7, 'gen_ai.request.presence_penalty': 0,
            'gen_ai.request.api_key': 'sk-secret', 'gen_ai.request.base_url': 'elsewhere', 'gen_ai.output.type': 'json'})");
        const Written anthropic = written(made, Api::Anthropic);
        CHECK_TEXT(anthropic.gaps,
                   "Sent as recorded, though a provider may refuse it: 1 unanswered tool call.\n"
                   "Not in the recording, so not sent: 1 image.\n"
                   "Left out, as Anthropic's Messages API cannot carry it: 1 audio clip.\n"
                   "Left out, as the provider takes it back only with its own signature or id: 1 reasoning part.\n"
                   "Recorded without arguments, so sent with none: 1 tool call.\n"
                   "The recording has tool calls but no tool definitions, so no tools are offered.\n"
                   "Parameters left out, as Anthropic's Messages API does not take them: seed.\n"
                   "The call asked for JSON, but the recording lacks the format, so none is asked for.\n"
                   "The API needs max_tokens, which was not recorded, so 4096 is sent.\n");
        CHECK_HAS(toJson(anthropic.body), R"("media_type":"image/png")");
        const std::string chat = toJson(written(made, Api::OpenAiChat).body);
        CHECK_HAS(chat, R"("input_audio":{"data":"UklGRg==","format":"wav"})");
        CHECK_HAS(chat, R"("seed":7)");
        CHECK_LACKS(chat, "secret");
        CHECK_LACKS(chat, "elsewhere");
    }

    void anAnswerThatCallsToolsTellsOfTheirMissingDefinitions()
    {
        for (const bool callsTool : {true, false}) {
            Telemetry made;
            made.chat({say("user", "q")}, {callsTool ? callTool("k", "f", 1) : say("assistant", "a")});
            CHECK_FOUND(written(made, Api::OpenAiChat).gaps, "no tool definitions", callsTool);
        }
    }

    void aPayloadIsUsedAsItIsIfItIsTheApis()
    {
        Value payload = json(R"({'model': 'm1', 'messages': [{'role': 'developer', 'content': 's'},
            {'role': 'user', 'content': [{'type': 'image_url', 'image_url': {'url': 'https://x/i.png', 'detail': 'low'}}]}],
            'extra_headers': {'Authorization': 'secret'}, 'extra_body': {'seed': 1},
            'verbosity': '<openai.Omit object at 0x7f05>'})");
        const Written same = written(callWithPayload(payload), Api::OpenAiChat);
        QCOMPARE(same.body["messages"], payload["messages"]);
        CHECK_LACKS(toJson(same.body), "secret");
        CHECK_LACKS(toJson(same.body) + same.gaps, "verbosity");
        QCOMPARE(same.body["seed"].toInt(), 1);
        CHECK_TEXT(written(callWithPayload(payload), Api::Anthropic).body["system"].text(), "s");

        payload.slot("messages").push(json("{'role': 'human', 'content': 'q'}"));
        CHECK_TEXT(written(callWithPayload(payload), Api::OpenAiChat).body["messages"].at(2)["role"].text(), "user");
    }

    void reasoningGoesBackOnlyWithItsSeal()
    {
        const Value thought = json("{'type': 'thinking', 'thinking': 'hm', 'signature': 'SIG'}");
        const Value item = json("{'type': 'reasoning', 'id': 'rs_1', 'summary': [], 'encrypted_content': 'ENC'}");
        const Telemetry made =
            callWith({user("q"), Value::object({{"role", "assistant"}, {"parts", Value::array({thought, item, "a"})}}),
                      user("r")});
        QCOMPARE(written(made, Api::Anthropic).body["messages"].at(1)["content"].at(0), thought);
        QCOMPARE(written(made, Api::OpenAiResponses).body["input"].at(1), item);
        CHECK_HAS(written(made, Api::OpenAiChat).gaps, "2 reasoning parts");
        CHECK_LACKS(toJson(written(made, Api::OpenAiResponses, Lens(RedactionOptions{})).body), "ENC");
    }

    void remoteToolsAndTheirKeysAreLeftOut()
    {
        const Telemetry made = callWithPayload(json(R"({'model': 'm1', 'input': 'q', 'tools': [{'type': 'web_search'},
            {'type': 'mcp', 'server_url': 'https://x', 'authorization': 'secret'}]})"));
        CHECK_JSON(written(made, Api::OpenAiResponses).body["tools"], "[{'type': 'web_search'}]");
        CHECK_HAS(written(made, Api::OpenAiResponses).gaps, "MCP");
        CHECK_HAS(written(made, Api::OpenAiChat).gaps, "does not have: web_search, mcp.");
    }

    void parametersAreTranslated()
    {
        const Telemetry made = callWithPayload(json(R"({'model': 'm1', 'messages': [{'role': 'user', 'content': 'q'}],
            'tools': [{'type': 'function', 'function': {'name': 'f', 'parameters': {}}}], 'parallel_tool_calls': False,
            'tool_choice': {'type': 'function', 'function': {'name': 'f'}}, 'reasoning_effort': 'low', 'stop': 'END',
            'thinking': {'type': 'adaptive', 'display': 'updates'},
            'response_format': {'type': 'json_schema', 'json_schema': {'name': 'n', 'schema': {'type': 'object'}}}})"));
        const Value anthropic = written(made, Api::Anthropic).body;
        CHECK_JSON(anthropic["tool_choice"], "{'type': 'tool', 'disable_parallel_tool_use': True, 'name': 'f'}");
        CHECK_JSON(anthropic["output_config"],
                   "{'effort': 'low', 'format': {'type': 'json_schema', 'schema': {'type': 'object'}}}");
        CHECK_JSON(anthropic["thinking"], "{'type': 'adaptive'}");
        CHECK_JSON(anthropic["stop_sequences"], "['END']");
        const Written responses = written(made, Api::OpenAiResponses);
        CHECK_JSON(responses.body["text"],
                   "{'format': {'type': 'json_schema', 'name': 'n', 'schema': {'type': 'object'}}}");
        CHECK_JSON(responses.body["tool_choice"], "{'type': 'function', 'name': 'f'}");
        CHECK_HAS(responses.gaps, "does not take them: stop, thinking.");

        for (const auto &[name, key] : {std::pair("o3", "max_completion_tokens"), {"olmo", "max_tokens"}}) {
            Telemetry limited = callWith({user("q")}, "{'gen_ai.request.max_tokens': 9}");
            limited.spans.back().attributes.slot("gen_ai.request.model") = name;
            QCOMPARE(written(limited, Api::OpenAiChat).body[key].toInt(), 9);
        }
    }

    void callIdsAreMadeUniqueAndResultsFollowThem()
    {
        const Value call = callTool("a.b", "f", json("{}"));
        const Value messages =
            written(callWith({user("q"), call, toolResult("a.b", 1), call, toolResult("a.b", 2)}), Api::OpenAiChat)
                .body["messages"];
        CHECK_TEXT(messages.at(1)["tool_calls"].at(0)["id"].text(), "call_1");
        CHECK_TEXT(messages.at(2)["tool_call_id"].text(), "call_1");
        CHECK_TEXT(messages.at(4)["tool_call_id"].text(), "call_2");
    }

    void aHistoryThatTheProviderKeptIsWrittenOut()
    {
        Telemetry made;
        made.chat({say("system", "old"), user("q")}, {model("a")}, 0, json("{'gen_ai.response.id': 'resp_1'}"));
        made.chat({user("r")}, {model("b")}, 0, json("{'gen_ai.request.previous_response.id': 'resp_1'}"));
        CHECK_JSON(written(made, Api::OpenAiResponses).body,
                   R"({'model': 'm1', 'input': [{'role': 'user', 'content': 'q'},
            {'role': 'assistant', 'content': 'a'}, {'role': 'user', 'content': 'r'}]})");
        made.spans.pop_front();
        CHECK_TEXT(written(made, Api::OpenAiResponses).body["previous_response_id"].text(), "resp_1");
        CHECK_HAS(written(made, Api::OpenAiChat).gaps, "earlier messages are not in the recording");
    }

    void aHistoryFileGivesEachCallAllThatCameBefore()
    {
        Telemetry made;
        made.scope = "spanreel.history";
        const auto step = [&made](int position, const char *question, std::optional<int> rewindsTo = {}) {
            Span &span =
                made.chat({user(question)}, {model("a")}, 0,
                          Value::object({{"spanreel.history.id", "h"}, {"spanreel.history.position", position}}));
            if (rewindsTo)
                span.attributes.add("spanreel.history.rewinds_to", *rewindsTo);
            return outline(readRequestMessages(written(made, Api::OpenAiChat).body, Api::OpenAiChat));
        };
        step(1, "one");
        CHECK_TEXT(step(2, "two"), "user: one | assistant: a | user: two");
        CHECK_TEXT(step(3, "other", 2), "user: one | assistant: a | user: other");
    }

    void editsChangeOnlyWhatWasEdited()
    {
        const Value body =
            json(R"({'model': 'm', 'system': [{'type': 'text', 'text': 's', 'cache_control': {'type': 'ephemeral'}}],
            'messages': [{'role': 'user', 'content': 'q'},
                {'role': 'assistant', 'content': [{'type': 'tool_use', 'id': 'k', 'name': 'f', 'input': {}}]}], 'top_k': 1})");
        Draft draft(body, Api::Anthropic);
        QCOMPARE(draft.body(), body);
        draft.setFields(0, {"t"});
        QVERIFY_THROWS_EXCEPTION(Error, draft.setFields(2, {"[1]"}));
        draft.remove(1);
        draft.set("top_k", {});
        QCOMPARE(draft.edits(), 3U);
        CHECK_JSON(draft.body()["system"], "[{'type': 'text', 'text': 't', 'cache_control': {'type': 'ephemeral'}}]");
        QCOMPARE(draft.body()["messages"].items().size(), 1U);

        Value whole = body;
        whole.slot("messages").push(json("{'role': 'user', 'content': 'more'}"));
        draft.setBody(whole);
        QCOMPARE(draft.body(), whole);
        QCOMPARE(draft.edits(), 1U);
        draft.undo(3);
        QCOMPARE(draft.body(), body);
    }

    void theBaseAddressIsTheSdks()
    {
        CHECK_TEXT(requestUrl("http://h/v1/", Api::OpenAiResponses), "http://h/v1/responses");
        CHECK_TEXT(requestUrl("http://h/x?api-version=1", Api::Anthropic), "http://h/x/v1/messages?api-version=1");
    }

    void reasoningSettingsThatWereRecordedApartGoTogether()
    {
        Telemetry made;
        made.chat({say("user", "q")}, {}, 0,
                  json("{'gen_ai.request.thinking_type': 'enabled', "
                       "'gen_ai.request.thinking.budget_tokens': 1024, 'gen_ai.request.reasoning_summary': 'auto'}"));
        QVERIFY(written(made, Api::Anthropic).body["thinking"] == json("{'type': 'enabled', 'budget_tokens': 1024}"));
        const Written responses = written(made, Api::OpenAiResponses);
        QVERIFY(responses.body["reasoning"] == json("{'summary': 'auto'}") && !responses.body.has("thinking"));
    }

    void toolsComeFromTheRecordThatHasTheirSchemas()
    {
        const std::string tool =
            R"({"type": "function", "name": "f", "parameters": {"type": "object", "properties": {"bed": {}}}})";
        for (const Value &attributes :
             {Value::object({{"gen_ai.tool.definitions", R"([{"name": "f", "parameters": null}])"},
                             {"llm.tools.0.tool.json_schema", tool},
                             {"openinference.span.kind", "LLM"}}),
              Value::object({{"output.value", R"({"object": "response", "output": [], "tools": [)" + tool + "]}"}})}) {
            Telemetry made;
            made.chat({say("user", "q")}, {}, 0, attributes);
            CHECK_HAS(toJson(written(made, Api::OpenAiChat).body["tools"]), "bed");
        }
    }

    void mediaThatAStoreKeptIsSaidNotToBeRecorded()
    {
        Telemetry made;
        made.chat(
            {json("{'role': 'user', 'parts': [{'type': 'uri', 'modality': 'image', 'uri': 'mlflow-attachment://1'}]}")},
            {});
        CHECK_HAS(written(made, Api::OpenAiChat).gaps, "Not in the recording");
    }

    void anAgentLendsItsToolsAndTheResponseThatItNamesAsItsConversation()
    {
        for (const auto &[conversation, goesOn] : {std::pair("resp_1", true), {"thread_1", false}}) {
            Telemetry made;
            made.chat({say("user", "first")}, {say("assistant", "a")}, 0, json("{'gen_ai.response.id': 'resp_1'}"));
            Value agent =
                json("{'gen_ai.operation.name': 'invoke_agent', 'gen_ai.tool.definitions': '[{\"name\": \"tide\"}]'}");
            agent.add("gen_ai.conversation.id", conversation);
            made.chat({say("user", "next")}, {say("assistant", "b")}, made.span("invoke_agent", 0, agent).spanId);
            const Written request = written(made, Api::OpenAiChat);
            CHECK_FOUND(toJson(request.body["messages"]), "first", goesOn);
            CHECK_HAS(toJson(request.body["tools"]), "tide");
            CHECK_HAS(request.gaps, "its agent's are offered");
            made.chat({say("user", "later")}, {say("assistant", "c")}, made.spans[1].spanId);
            CHECK_LACKS(toJson(written(made, Api::OpenAiChat).body["messages"]), "first");
        }
    }
};

SUITE(RequestsTest)
#include "requests_test.moc"
