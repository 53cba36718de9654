#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/figures.h"
#include "core/calls/node_content.h"
#include "core/export/transcript.h"
#include "core/genai/glossary.h"
#include "core/genai/shapes.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <QDir>

using namespace spanreel;
using namespace spanreel::test;

namespace {

Content contentOf(const Value &attributes)
{
    Telemetry made;
    made.chat({}, {}, 0, attributes);
    return readContentToShow(*Loaded(made).tree(), 0);
}

QStringList filesIn(const char *folder)
{
    QStringList paths;
    for (const QString &name : QDir(QString(TEST_DATA "/") + folder).entryList(QDir::Files))
        paths << QString(folder) + "/" + name;
    return paths;
}

} // namespace

class GenAiTest : public QObject {
    Q_OBJECT
private slots:
    void readsEveryProvidersShape_data()
    {
        QTest::addColumn<QString>("payload");
        QTest::newRow("OpenAI")
            << "{'messages': [{'role': 'developer', 'content': 'S'}, {'role': 'user', 'content': [{'type': 'text', "
               "'text': 'Q'}, {'type': 'image_url', 'image_url': {'url': 'data:image/png;base64,AAAA'}}]},"
               "{'role': 'assistant', 'content': None, 'reasoning_content': 'T', 'tool_calls': [{'id': 'k', "
               "'function': {'name': 'f', 'arguments': '{\"a\": 1}'}}]}, {'role': 'tool', 'tool_call_id': 'k', "
               "'content': 'R'}]}";
        QTest::newRow("Responses")
            << "{'instructions': 'S', 'input': [{'role': 'user', 'content': [{'type': 'input_text', 'text': 'Q'}, "
               "{'type': 'input_image', 'image_url': 'data:image/png;base64,AAAA'}]},"
               "{'type': 'reasoning', 'summary': [{'text': 'T'}]}, {'type': 'function_call', 'id': 'item', 'call_id': "
               "'k', 'name': 'f', 'arguments': '{\"a\": 1}'}, {'type': 'function_call_output', 'call_id': 'k', "
               "'output': 'R'}]}";
        QTest::newRow("Anthropic")
            << "{'system': [{'type': 'text', 'text': 'S'}], 'messages': [{'role': 'user', 'content': [{'type': 'text', "
               "'text': 'Q'}, {'type': 'image', 'source': {'type': 'base64', 'media_type': 'image/png', 'data': "
               "'AAAA'}}]},"
               "{'role': 'assistant', 'content': [{'type': 'thinking', 'thinking': 'T'}, {'type': 'tool_use', 'id': "
               "'k', 'name': 'f', 'input': {'a': 1}}]}, {'role': 'user', 'content': [{'type': 'tool_result', "
               "'tool_use_id': 'k', 'content': 'R'}]}]}";
        QTest::newRow("Gemini") << "{'config': {'system_instruction': 'S'}, 'contents': [{'role': 'user', 'parts': "
                                   "[{'text': 'Q'}, {'inlineData': {'mimeType': 'image/png', 'data': 'AAAA'}}]},"
                                   "{'role': 'model', 'parts': [{'text': 'T', 'thought': True}, {'function_call': "
                                   "{'id': 'k', 'name': 'f', 'args': {'a': 1}}}]}, {'role': 'user', 'parts': "
                                   "[{'function_response': {'id': 'k', 'response': 'R'}}]}]}";
        QTest::newRow("Bedrock")
            << "{'system': [{'text': 'S'}, {'cachePoint': {}}], 'messages': [{'role': 'user', 'content': [{'text': "
               "'Q'}, {'image': {'format': 'png', 'source': {'bytes': b'\\x00\\x00\\x00'}}}]},"
               "{'role': 'assistant', 'content': [{'reasoningContent': {'reasoningText': {'text': 'T'}}}, {'toolUse': "
               "{'toolUseId': 'k', 'name': 'f', 'input': {'a': 1}}}]}, {'role': 'user', 'content': [{'toolResult': "
               "{'toolUseId': 'k', 'content': [{'text': 'R'}]}}]}]}";
        QTest::newRow("LangChain")
            << "{'messages': [[{'lc': 1, 'type': 'constructor', 'id': ['x', 'SystemMessage'], 'kwargs': {'content': "
               "'S'}}, {'type': 'human', 'content': ['Q', {'type': 'image', 'base64': 'AAAA', 'mime_type': "
               "'image/png'}]},"
               "{'type': 'ai', 'content': '', 'additional_kwargs': {'reasoning_content': 'T'}, 'tool_calls': [{'id': "
               "'k', 'name': 'f', 'args': {'a': 1}}]}, {'type': 'tool', 'tool_call_id': 'k', 'content': 'R'}]]}";
        QTest::newRow("Vercel") << "[{'role': 'system', 'content': 'S'}, {'role': 'user', 'content': [{'type': 'text', "
                                   "'text': 'Q'}, {'type': 'file', 'mediaType': 'image/png', 'data': 'AAAA'}]},"
                                   "{'role': 'assistant', 'content': [{'type': 'reasoning', 'text': 'T'}, {'type': "
                                   "'tool-call', 'toolCallId': 'k', 'toolName': 'f', 'input': {'a': 1}}]},"
                                   "{'role': 'tool', 'content': [{'type': 'tool-result', 'toolCallId': 'k', 'output': "
                                   "{'type': 'text', 'value': 'R'}}]}]";
    }

    void readsEveryProvidersShape()
    {
        QFETCH(QString, payload);
        const Content content = contentOf(Value::object({{"gen_ai.prompt", payload.toStdString()}}));
        CHECK_TEXT(outline(content.input),
                   R"(system: S | user: Q <blob image/png> | assistant: (T) f({"a":1}) | tool: R)");
        CHECK_TEXT(content.input[2]->parts[1].id + content.input[3]->parts[0].id + content.input[1]->parts[1].content,
                   "kkAAAA");
    }

    void salvagesWithANotice_data()
    {
        QTest::addColumn<QByteArray>("input");
        QTest::addColumn<QString>("shown");
        QTest::addColumn<QString>("notice");
        QTest::newRow("cut") << QByteArray(R"([{"role":"user","content":"one"},{"role":"user","content":"tw)")
                             << "user: one | user: tw" << "was cut";
        QTest::newRow("twice") << QByteArray(R"("[{\"role\":\"user\",\"content\":\"one\"}]")") << "user: one"
                               << "twice";
        QTest::newRow("NaN") << QByteArray(R"([{"role":"user","content":"one","score":NaN}])") << "user: one"
                             << "not strict JSON";
        QTest::newRow("half a pair") << QByteArray(R"([{"role":"user","content":"one \ud83d"}])") << "user: one \uFFFD"
                                     << "invalid characters";
        QTest::newRow("invalid UTF-8") << QByteArray("[{\"role\":\"user\",\"content\":\"one \xff\"}]")
                                       << "user: one \uFFFD" << "invalid characters";
        QTest::newRow("plain") << QByteArray("[Note] say {hi}") << "user: [Note] say {hi}"
                               << "not recorded as messages";
        QTest::newRow("odd item") << QByteArray(R"([7,{"role":"user","content":"one"}])")
                                  << "unknown: <unknown> | user: one" << "1 item could not be read";
    }

    void salvagesWithANotice()
    {
        QFETCH(QByteArray, input);
        QFETCH(QString, shown);
        QFETCH(QString, notice);
        const Content content = contentOf(Value::object({{"gen_ai.input.messages", input.toStdString()}}));
        CHECK_TEXT(outline(content.input), shown.toStdString());
        CHECK_HAS(content.notices.at(0), notice.toStdString());
    }

    void leavesJsonThatWasSaidAsText()
    {
        const Content content = contentOf(json(
            R"({'gen_ai.input.messages': [{'role': 'user', 'content': '{"role": "x"}'}], 'gen_ai.response.text': '{"content": 1}', 'gen_ai.system_instructions': '{"rules": []}'})"));
        CHECK_TEXT(outline(content.input) + " | " + outline(content.output),
                   R"(system: {"rules": []} | user: {"role": "x"} | assistant: {"content": 1})");
    }

    void anAnswerThatLooksLikeAPayloadStaysAnAnswer()
    {
        for (const char *answer : {R"({"name":"Ann","role":"engineer"})", R"({"role":"user","age":3})",
                                   R"(["red","green"])", R"({"a": 1} is what you asked for.)"}) {
            for (const char *key : {"output.value", "ai.response.text"}) {
                const Content content = contentOf(Value::object({{key, answer}}));
                CHECK_TEXT(outline(content.output), "assistant: " + std::string(answer));
                QVERIFY(!content.damaged);
            }
        }
    }

    void readsRarerShapes()
    {
        for (const auto &[attributes, shown] : std::initializer_list<std::pair<const char *, const char *>>{
                 {R"({'gen_ai.prompt': 'system: S\nuser: a\nb'})", "system: S | user: a\nb > "},
                 {R"({'ai.response.files': '[{"type": "file", "mediaType": "image/png", "data": "AAAA"}]'})",
                  " > assistant: <blob image/png>"},
                 {"{'ai.response.reasoning': 'T'}", " > assistant: (T)"},
                 {R"({'mlflow.spanOutputs': '"a \\"b\\""'})", " > assistant: a \"b\""},
                 {"{'gen_ai.completion.0.function_call.name': 'f'}", " > assistant: f()"},
                 {"{'gen_ai.prompt': {'systemInstruction': 'S', 'config': {}, 'contents': 'Q'}}",
                  "system: S | user: Q > "},
                 {"{'gen_ai.completion': {'role': 'assistant', 'parts': [{'type': 'tool_call_response', 'builtin': "
                  "True}, {'type': 'audio_transcript', 'content': 'a b'}]}}",
                  " > assistant: <tool_call_response> <audio_transcript>"},
                 {"{'gen_ai.response.finish_reasons': 'stop,tool_calls', 'gen_ai.completion': [{'role': 'assistant', "
                  "'content': 'A'}, {'role': 'assistant', 'tool_calls': [{'name': 'f'}]}]}",
                  " > assistant: A | assistant: f()"},
                 {"{'gen_ai.prompt': [['system', 'S'], ['human', 'Q']]}", "system: S | user: Q > "},
                 {R"({'gen_ai.input.messages': ['{"role": "system", "content": "S"}']})", "system: S > "},
                 {"{'llm.prompts.0.prompt.text': 'Q', 'llm.choices.0.completion.text': 'A'}", "user: Q > assistant: A"},
                 {"{'gen_ai.completion.0.role': 'assistant', 'gen_ai.completion.0.function_call.name': 'f', "
                  "'gen_ai.completion.1.function_call.name': 'g'}",
                  " > assistant: f() g()"},
                 {"{'gen_ai.completion': {'type': 'ai', 'content': '', 'invalid_tool_calls': [{'name': 'f', 'args': "
                  "'{'}]}}",
                  " > assistant: f({)"},
                 {"{'gen_ai.completion': {'choices': [{'index': 1, 'text': 'B'}, {'index': 0, 'text': 'A'}]}}",
                  " > assistant: A | assistant: B"}}) {
            const Content content = contentOf(json(attributes));
            CHECK_TEXT(outline(content.input) + " > " + outline(content.output), shown);
        }
        CHECK_TEXT(contentOf(json("{'output.value': {'incomplete_details': {'reason': 'max_output_tokens'}, 'output': "
                                  "[{'role': 'assistant', 'content': 'A'}]}}"))
                       .finishReason,
                   "length");
    }

    void addsDetailsOnlyWhereTheyWereLeftOut()
    {
        for (
            const auto &[attributes, usage] : std::initializer_list<std::pair<const char *, std::pair<int, int>>>{
                {"{'gen_ai.usage.input_tokens': 100, 'gen_ai.usage.output_tokens': 40, "
                 "'gen_ai.usage.input_tokens.cached': 50, 'gen_ai.usage.output_tokens.reasoning': 20, "
                 "'gen_ai.usage.total_tokens': 210}",
                 {150, 60}},
                {"{'langfuse.observation.usage_details': {'input': 10, 'output': 5, 'cached': 100, 'reasoning': 3, "
                 "'total': 118}}",
                 {110, 8}},
                {"{'gen_ai.usage.input_tokens': 100, 'gen_ai.usage.output_tokens': 50, "
                 "'gen_ai.usage.experimental.reasoning_tokens': 30}",
                 {100, 80}},
                {R"({'gen_ai.usage.experimental.reasoning_tokens': 30, 'gcp.vertex.agent.llm_response': '{"usageMetadata": {"promptTokenCount": 100, "candidatesTokenCount": 50, "thoughtsTokenCount": 30}}'})",
                 {100, 80}},
                {"{'ai.operationId': 'ai.generateText', 'ai.model.provider': 'openai.chat', 'ai.model.id': 'claude', "
                 "'ai.usage.inputTokens': 1000, 'ai.usage.outputTokens': 1, 'ai.usage.cachedInputTokens': 800}",
                 {1000, 1}}}) {
            Telemetry made;
            const Usage found = summarise(made.span("call_llm", 0, json(attributes))).value().usage;
            QVERIFY2(found.input == usage.first && found.output == usage.second, attributes);
        }
        Telemetry made;
        QCOMPARE(summarise(
                     made.span("g", 0,
                               json("{'langfuse.observation.cost_details': {'input': 1, 'output': 2, 'cached': 0.5}}")))
                     .value()
                     .cost.value_or(0),
                 3.5);
    }

    void recoversModelAndTokensFromARawPayload()
    {
        Telemetry made;
        for (
            const char *output :
            {R"({"role":"assistant","content":"A","usage":{"input_tokens":10,"output_tokens":5,"cache_read_input_tokens":100}})",
             R"({"an answer about":"limits","usage":{"input_tokens":999}})"})
            made.span("call", 0,
                      Value::object({{"mlflow.spanType", "\"CHAT_MODEL\""},
                                     {"mlflow.spanInputs", R"({"model":"m","messages":[]})"},
                                     {"mlflow.spanOutputs", output}}));
        const Loaded loaded(made);
        CHECK_TEXT((*loaded.tree())[0].facts->model.text(), "m");
        QCOMPARE(loaded.overview->totals.usage.total(), 115);
    }

    void fillsInOnlyTheModelOrToolOfATemplatedName()
    {
        const auto shown = [](const std::string &name, bool isTemplate) {
            Telemetry made;
            made.span(name, 0,
                      Value::object({{"logfire.msg_template", isTemplate ? name : "other"},
                                     {"name", "grep"},
                                     {"gen_ai.request.model", name.starts_with("Function") ? "" : "m1"}}));
            return std::string(Loaded(made).tree()->nameOf(0));
        };
        CHECK_TEXT(shown("Chat Completion with {request_data[model]!r}", true), "Chat Completion with m1");
        CHECK_TEXT(shown("Function: {name}", true), "Function: grep");
        CHECK_TEXT(shown("Asking {question}", true), "Asking {question}");
        CHECK_TEXT(shown("GET /models/{model}", false), "GET /models/{model}");
    }

    void namesTheModelThatAnsweredIfItIsAnother()
    {
        for (const auto &[answered, shown] : {std::pair("m1-2026-01-01", "m1 · "), {"other", "m1 → other · "}}) {
            Telemetry made;
            made.chat({say("user", "q")}, {}, 0, Value::object({{"gen_ai.response.model", answered}}));
            CHECK_HAS(describeCall((*Loaded(made).tree())[0], Lens()), shown);
        }
    }

    void saysHowToSwitchContentOn()
    {
        CHECK_HAS(contentOf({}).notices.at(0), "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT");
        CHECK_HAS(contentOf(json("{'llm.request.type': 'chat'}")).notices.at(0), "TRACELOOP_TRACE_CONTENT");
        CHECK_HAS(contentOf(json("{'input.value': '__REDACTED__'}")).notices.at(0), "OPENINFERENCE_HIDE_INPUTS");
        CHECK_HAS(explainKey("gen_ai.usage.prompt_tokens"), "gen_ai.usage.input_tokens replaces it");
    }

    /// These files are written to each emitter's documentation, and dialects.json says what they should give.
    void readsEachDialect()
    {
        QVERIFY(filesIn("dialects").size() >= 10);
        for (const QString &path : filesIn("dialects")) {
            const Value expected = json(testData("dialects.json"))[path.section('/', 1).toStdString()];
            const Loaded loaded(Files{testData(path.toStdString())});
            const Totals &totals = loaded.overview->totals;
            CHECK_TEXT(path.toStdString() + loaded.problems() + loaded.story()->id + " " +
                           outline(*loaded.story(), false),
                       path.toStdString() + expected["id"].toString() + " " + expected["story"].toString());
            CHECK_TEXT(path.toStdString() + dotted({counted(totals.calls, "call"), formatUsage(totals.usage),
                                                    counted(totals.failures, "failure")}),
                       path.toStdString() + expected["totals"].toString());
        }
    }

    /// The script of tests/interop/record.py, as each library recorded it.
    void readsRealPythonEmitters()
    {
        QVERIFY(filesIn("python").size() >= 7);
        for (const QString &path : filesIn("python")) {
            const Loaded loaded(Files{testData(path.toStdString())});
            std::string story = outline(*loaded.story(), false);
            story.erase(0, story.find("user:")); // frameworks add their own words to the system prompt
            CHECK_TEXT(
                path.toStdString() + loaded.problems() + story,
                path.toStdString() +
                    R"(user: Weather in Zürich? | assistant: get_weather({"city":"Zürich"}) | tool: {"sky":"clear"} | assistant: It is **clear**.)");
            const Totals &totals = loaded.overview->totals;
            CHECK_TEXT(path.toStdString() + counted(totals.calls, "call") +
                           formatUsage({totals.usage.input, totals.usage.output}),
                       path.toStdString() + "2 calls300 in · 30 out");
            CHECK_HAS(outline(*loaded.story(), false), "system: Be brief.");
        }
    }

    void theIndexAgreesWithAFullDecode()
    {
        int compared = 0;
        for (const QString &path : filesIn("dialects") + filesIn("python") + filesIn("collector")) {
            const auto tree = Loaded(Files{testData(path.toStdString())}).tree();
            for (const Node &node : tree->nodes()) {
                auto facts = node.row ? summarise(readSpan(*node.row)) : std::nullopt;
                if (facts)
                    applyEmitter(*facts, node.row->origin().scope);
                QVERIFY2(!node.row || (node.row->facts() ? facts == *node.row->facts() : !facts), qPrintable(path));
                compared += facts ? 1 : 0;
            }
        }
        QVERIFY(compared > 40);
    }

    void parametersAreTakenFromARawRequestButNotFromOtherInput()
    {
        for (const auto &[attributes, found] :
             {std::pair(R"('mlflow.spanInputs': '{"messages": [], "max_tokens": 50, "api_key": "k"}')",
                        R"({"max_tokens":50})"),
              {R"('invocation_params': '{"max_tokens": 50, "context_window": 9}')", R"({"max_tokens":50})"},
              {R"('mlflow.spanInputs': '{"city": "Bern", "temperature": 21}')", ""}}) {
            Telemetry made;
            made.span("ask", 0, json("{'mlflow.spanType': 'CHAT_MODEL', " + std::string(attributes) + "}"));
            CHECK_TEXT(readContent(*Loaded(made).tree(), 0).parameters.toString(), found);
        }
    }
};

SUITE(GenAiTest)
#include "genai_test.moc"
