#include "core/base/json.h"
#include "core/base/text.h"
#include "core/calls/node_content.h"
#include "core/export/markdown_html.h"
#include "core/export/otlp_export.h"
#include "core/export/story_export.h"
#include "core/export/transcript.h"
#include "core/export/usage_table.h"
#include "core/privacy/redactor.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

std::string exported(const Loaded &loaded, const ExportScope &scope = {}, Encoding encoding = Encoding::Json,
                     const Lens &lens = {})
{
    std::string bytes;
    exportOtlp(*loaded.store, scope, {encoding}, lens, [&bytes](std::string_view piece) { bytes += piece; });
    return bytes;
}

Telemetry privateData()
{
    Telemetry made;
    const Value photo = Value::object(
        {{"role", "user"},
         {"parts",
          Value::array({Value::object(
              {{"type", "blob"}, {"mime_type", "image/png"}, {"content", "iVBORw0KGgo" + std::string(201, 'A')}})})}});
    Span &span = made.chat({say("user", "Write to\njo@example.org about the walnut desk"), photo},
                           {callTool("k", "send", R"({"to": "jo\u0040example.org", "walnut": 5})")});
    span.name = "chat for jo@example.org";
    span.statusMessage = "Bearer abcDEF123456.xyz was refused";
    span.attributes.add("raw", Value::Bytes{toJson(toJson(Value::object({{"card", "4111 1111 1111 1111"}})))});
    span.attributes.add("cut", R"([{"text": "see\nJO@example.org and)");
    span.events.push_back({{Value::object({{"api_key", "hunter2"}})}, 0, "event"});
    made.log(1, "", json("{'nested': ['call +41 44 668 18 00 about the walnut desk']}"));
    return made;
}

} // namespace

class ExportTest : public QObject {
    Q_OBJECT
private slots:
    void otlpReopensIdentically()
    {
        Telemetry made = privateData();
        for (int repeat = 0; repeat < 2; ++repeat)
            made.log(1, "gen_ai.user.message", json("{'content': 'again'}")).time = epoch;
        made.log(0, "loose", 1);
        made.trace.low = 2;
        made.span("other");
        const Loaded loaded(made);
        for (const Encoding encoding : {Encoding::Json, Encoding::Protobuf})
            CHECK_TEXT(Loaded(Files{exported(loaded, {}, encoding)}).dump(), loaded.dump());
        for (const ExportScope &scope : {ExportScope{.traces = std::set{made.spans[0].traceId}},
                                         {.conversations = std::set{loaded.story()->id}},
                                         {.spans = std::set{(*loaded.tree())[0].key}}}) {
            const Loaded part(Files{exported(loaded, scope)});
            QCOMPARE(std::pair(part.overview->totals.spans, part.overview->logs), std::pair(1U, std::size_t{3}));
        }
    }

    void redactsWhatLooksPrivateAndLittleElse()
    {
        Redactor redactor({{"ACME-\\d+"}});
        CHECK_TEXT(redactor.text("a@b.co, A@B.co, c@d.org; 4111-1111-1111-1111; (415) 555-0132; "
                                 "sk-proj-abcdefghij0123456789; ACME-77; password=opensesame"),
                   "[EMAIL-1], [EMAIL-1], [EMAIL-2]; [CARD-1]; [PHONE-1]; [KEY-1]; [PATTERN-1]; password=[KEY-2]");
        CHECK_TEXT(redactor.text("no.4242424242424242, 2026 4012 8888 8888 1881, 415 555 0134, 07700 900123, "
                                 "联系a@b.co谢谢, pg://me:hunter2@db"),
                   "no.[CARD-2], 2026 [CARD-3], [PHONE-2], [PHONE-3], 联系[EMAIL-1]谢谢, pg://me:[KEY-3]@db");
        CHECK_TEXT(redactor.text(R"({"password":123456})"), R"({"password":"[KEY-4]"})");
        CHECK_TEXT(redactor.text("data:text/csv;base64," + encodeBase64("to,a@b.co")),
                   "data:text/csv;base64," + encodeBase64("to,[EMAIL-1]"));
        const char *harmless = "+1234.5678, 05 03 2026, pk_customer_orders_index_2024, password: required, order 8841 "
                               "on 2026-03-02 14:02:11, 1770000000000, 4111 1111 1111 1112, v1.2.3, the "
                               "bearer presents, 0.4111111111111111, 10.0.0.1";
        CHECK_TEXT(redactor.text(harmless), harmless);
        QVERIFY_THROWS_EXCEPTION(Error, Redactor({{"("}}));
    }

    void redactsSecretsByTheirLabels()
    {
        for (const char *line :
             {"AWS_SECRET_ACCESS_KEY=wJalr/K7MDENGzzz", R"({"SecretAccessKey":"wJalrzzz"})", "SECRET_KEY=abc123zzz",
              "API_TOKEN: abc123zzz", "GITHUB_TOKEN=abc123456789zzz", R"({"AZURE_OPENAI_KEY":"0123456789zzz"})",
              "Authorization: Basic bWU6cHczzz==", R"(PASSWORD="two words zzz")", "password=ab;cd&ef,zzz"})
            CHECK_LACKS(Redactor({}).text(line), "zzz");
        for (const char *harmless : {"SORT_KEY=created_at, MAX_TOKEN = 128000, the Basic plan, a secret: missing",
                                     R"({"PRIMARY_KEY":"user_id"})", R"(getpass("Password: "); print("done"))"})
            CHECK_TEXT(Redactor({}).text(harmless), harmless);
        CHECK_TEXT(Redactor({}).text("?password=hunter22&page=2"), "?password=[KEY-1]&page=2");
    }

    void anEscapedValueIsFoundWithinOtherText()
    {
        Redactor redactor({{"Zürich"}});
        CHECK_TEXT(redactor.text(R"({"city": "Z\u00fcrich"}, {"to": "j\\u00F6rg@example.com \ud83d\ude00"})"),
                   R"({"city": "[PATTERN-1]"}, {"to": "[EMAIL-1] 😀"})");
        CHECK_TEXT(redactor.text(R"(said "Gen\u00e8ve")"), R"(said "Gen\u00e8ve")");
    }

    void aLongTokenIsHiddenWholeAndWhenCut()
    {
        std::string token = "eyJhbGciOiJIUzI1NiJ9.";
        for (int piece = 0; piece < 100; ++piece)
            token += "eyJzdWIi";
        CHECK_TEXT(Redactor({.media = true}).text("use " + token + ".signature"), "use [TOKEN-1]");
        CHECK_TEXT(Redactor({}).text("use " + token.substr(0, 480)), "use [TOKEN-1]");
    }

    void anExportWithoutContentSaysSoAndGetsNoFindingsFromPlaceholders()
    {
        Telemetry made;
        const Value call = callTool("k", "f", json("{}"));
        made.chat({say("user", "q")}, {call});
        made.chat({say("user", "q"), call, say("user", "r")}, {say("assistant", "a")});
        const Loaded loaded(made);
        QCOMPARE(findProblems(*loaded.story()).size(), 1U);
        CHECK_LACKS(outline(*Loaded(Files{exported(loaded, {}, Encoding::Json, Lens(RedactionOptions{}))}).story()),
                    "taken out");
        const auto story = Loaded(Files{exported(loaded, {}, Encoding::Json, Lens({.allContent = true}))}).story();
        QVERIFY(outline(*story).starts_with("[The content was taken out"));
        QVERIFY(findProblems(*story).empty());
    }

    void mediaIsFoundWhenItIsSmallOrWithinARepr()
    {
        const std::string png = "iVBORw0KGgoAAAANSUhEUgAAAAgAAAAICAIAAABLbSnc";
        for (const std::string &text : {png, "ImageContent(base64_image='" + png + "', detail=None)",
                                        std::string(R"(Binary(data=b'\x89PNG\r\n\'IHDR', kind='x'))")}) {
            CHECK_HAS(Redactor({.media = true}).text(text), "[MEDIA-1]");
            CHECK_LACKS(Redactor({.media = true}).text(text), "ANSUhEUg");
            CHECK_LACKS(Redactor({.media = true}).text(text), "IHDR");
            CHECK_TEXT(Redactor({}).text(text), text);
        }
        const char *harmless = "b'plain bytes' in /9j/notes, digest 9f86d081884c7d659a2feaa0c55ad015a3bf4f1b";
        CHECK_TEXT(Redactor({.media = true}).text(harmless), harmless);
    }

    void conversationsThatWereRedactedApartStayApart()
    {
        const auto forwarded = [](const char *session, const char *suffix) {
            Telemetry made{.trace = {1, hashBytes(session)}};
            made.chat({say("user", "q")}, {say("assistant", "a")}, 0, Value::object({{"session.id", session}}));
            return exported(Loaded(made), {}, Encoding::Json, Lens({.conversationSuffix = suffix}));
        };
        QCOMPARE(Loaded(Files{forwarded("a@b.co", " 1"), forwarded("c@d.co", " 2")}).overview->conversations.size(),
                 2U);
        CHECK_TEXT(Loaded(Files{forwarded("s-17", " 1")}).overview->conversations.front().id, "s-17");
    }

    void tokensThatOnlyTheContentHasOutliveIt()
    {
        Telemetry made;
        made.span(
            "LM", 0,
            Value::object(
                {{"openinference.span.kind", "LLM"},
                 {"output.value",
                  "Reply(text='walnut', finish_reason='stop', usage=Usage(prompt_tokens=7, completion_tokens=2))"}}));
        const Loaded loaded(made);
        QCOMPARE(loaded.overview->totals.usage.total(), 9);
        const std::string clean = exported(loaded, {}, Encoding::Json, Lens({.allContent = true}));
        CHECK_LACKS(clean, "walnut");
        QCOMPARE(Loaded(Files{clean}).overview->totals.usage.total(), 9);
    }

    void redactionReachesEveryCopy()
    {
        const Loaded loaded(privateData());
        const Lens lens(RedactionOptions{});
        const Loaded clean(Files{exported(loaded, {}, Encoding::Json, lens)});
        const auto story = lens.story(*loaded.store, loaded.overview->conversations.front());
        const std::string everything = clean.dump() + readSpan(*(*clean.tree())[0].row).attributes["raw"].toString() +
                                       toMarkdown(*story) + toHtml({&story, 1});
        for (const char *secret : {"example.org", "abcDEF", "4111", "hunter2", "668", "EMAIL-2"})
            CHECK_LACKS(everything, secret);
        CHECK_TEXT(outline(*clean.story(), false), "user: Write to\n[EMAIL-1] about the walnut desk | user: <blob "
                                                   "image/png> | assistant: send({\"to\":\"[EMAIL-1]\",\"walnut\":5})");
    }

    void redactingAllContentKeepsTheShape()
    {
        const Lens lens({.allContent = true});
        const Loaded clean(Files{exported(Loaded(privateData()), {}, Encoding::Json, lens)});
        for (const char *content : {"walnut", "iVBORw0KGgo"})
            CHECK_LACKS(clean.dump(), content);
        CHECK_HAS(outline(*clean.story(), false), "| assistant: send([TEXT-");
        QCOMPARE(clean.overview->totals.usage.total(), 110);
    }

    void dataThatBorrowsTheKeysOfAMessageIsContentToo()
    {
        Telemetry made;
        made.span("step", 0,
                  Value::object(
                      {{"openinference.span.kind", "CHAIN"},
                       {"input.value", R"({"name":"Smith","kwargs":{"id":"Smith","type":"Smith"},"pay":[987654]})"}}));
        made.span("crew", 0, Value::object({{"output.value", R"({"name":"Find Smith","messages":[]})"}}));
        made.log(1, "gen_ai.tool.message", json("{'id': 'call_7', 'content': {'name': 'Smith'}}"));
        const Lens lens({.allContent = true});
        const std::string clean = exported(Loaded(made), {}, Encoding::Json, lens);
        for (const char *content : {"Smith", "987654"})
            CHECK_LACKS(clean, content);
        CHECK_HAS(clean, "call_7");
    }

    void anAttributeStaysOnlyIfItIsKnownToBeStructure()
    {
        Telemetry made;
        made.chat(
            {}, {}, 0,
            json("{'app.note': '鍵は下', 'app.customer.name': 'Smith', 'gen_ai.prompt.variable.status': 'overdrawn', "
                 "'llm.invocation_parameters': '{\"system_instruction\": \"walnut\", \"temperature\": 0.25}', "
                 "'gen_ai.response.id': 'resp_7', 'http.route': '/ask', 'app.retries': 4711}"));
        const Lens lens({.allContent = true});
        const std::string clean = exported(Loaded(made), {}, Encoding::Json, lens);
        for (const char *content : {"鍵は下", "Smith", "overdrawn", "walnut"})
            CHECK_LACKS(clean, content);
        for (const char *structure : {"resp_7", "/ask", "4711", "0.25", "m1"})
            CHECK_HAS(clean, structure);
    }

    void everyFormatSaysThatAToolFailed()
    {
        Telemetry made;
        made.chat({say("user", "q")}, {callTool("k", "f", 1)});
        made.tool("f", "k", {}).attributes.add("error.type", "Timeout");
        const auto story = Loaded(made).story();
        for (const std::string &text : {toText(*story), toMarkdown(*story), toHtml({&story, 1})})
            QVERIFY(contains(text, "The tool f failed") && contains(text, "Timeout"));
        CHECK_TEXT(toValue(*story)["messages"].at(1)["parts"].at(0)["error"].text(), "Timeout");
    }

    void contentStaysTextInHtmlAndMarkdown()
    {
        const std::string attack = "</div><script>x()</script> ![a](https://example.com/a.png) ``` \x1b[2J";
        Telemetry made;
        made.chat({say("user", attack), say(attack, "x"),
                   json("{'role': 'user', 'parts': [{'type': 'uri', 'uri': 'https://example.com/b.png'},"
                        "{'type': 'blob', 'mime_type': 'text/html', 'content': 'PHNjcmlwdD4='}]}")},
                  {callTool("k", attack, attack)});
        const auto story = Loaded(made).story();
        const std::string html = toHtml({&story, 1});
        for (const char *active : {"<script", "src=\"http", "href=\"http", "data:text/html", "\x1b"})
            CHECK_LACKS(html, active);
        CHECK_HAS(html, "&#60;script&#62;");
        CHECK_HAS(toMarkdown(*story), "````text\n</div><script>");
        CHECK_HAS(toMarkdown(*story), "# \\</div\\>\\<script\\>x()\\</script\\> \\!\\[a\\]");
        CHECK_LACKS(toText(*story), "\x1b");
    }

    void renderedMarkdownLosesNoText()
    {
        for (const auto &[source, html] : std::initializer_list<std::pair<const char *, const char *>>{
                 {"- [x]: word", "<li>[x]: word</li>"},
                 {"- [x] done", "<li>☑ done</li>"},
                 {"1. [1]: https://example.com", "<li>[1]: https://example.com</li>"},
                 {"> [a\n> b]: c", "[a\nb]: c"},
                 {"[](u) [t](v 'why')", "</span> (u) <span class=\"link\">t</span> (v · why)"},
                 {"a|b\n-|-\n1|2|3|4\n\n5|6|7", "<td>2|3|4</td></tr></table><p>5|6|7</p>"},
                 {"|a|b|\n|-|-|\n|1|2|", "<td>1</td><td>2</td>"},
                 {"<ns:tag> `<a:b>`", "&#60;ns:tag&#62; <code>&#60;a:b&#62;</code>"},
                 {"```\n[1]: x <a:b>\n-|-\n```\n[2]: y", "<pre>[1]: x &#60;a:b&#62;\n-|-\n</pre><p>[2]: y</p>"},
                 {"**b** ![i](http://x/y.png)", "<strong>b</strong> <span class=\"link\">i</span> (http://x/y.png)"}})
            CHECK_HAS(markdownToHtml(source), html);
    }

    void aResentHistoryIsRedactedAlikeEachTime()
    {
        Redactor redactor({});
        const std::string history = R"([ {"a": "plain"} , {"a": "jo\u0040example.org"}])";
        for (int time = 0; time < 2; ++time)
            CHECK_TEXT(redactor.text(history), R"([ {"a": "plain"} , {"a":"[EMAIL-1]"}])");
        QCOMPARE(redactor.found().at(0).count, 2U);
        CHECK_LACKS(redactor.text(R"([{"a": "plain"}, "jo@example.org"])"), "example");
        CHECK_LACKS(redactor.text(R"([{"a": "plain"}] jo@example.org)"), "example");
    }

    void unknownFieldsStayInTheirEncodingUnlessRedacted()
    {
        const Loaded loaded(Files{
            R"({"resourceSpans":[{"next":"r","resource":{"entityRefs":[{"type":"host","idKeys":["host.id"]}]},)"
            R"("scopeSpans":[{"scopeTags":["s"],"spans":[{"traceId":"a1","spanId":"b2","name":"n","later":{"x":"walnut"}}]}]}]})"});
        for (const char *kept : {R"("next":"r")", R"("scopeTags":["s"])", R"("later":{"x":"walnut"})", "host.id"})
            CHECK_HAS(exported(loaded), kept);
        CHECK_HAS(exported(loaded, {}, Encoding::Protobuf), "host.id");
        QCOMPARE(exportOtlp(*loaded.store, {}, {Encoding::Protobuf}, {}, [](std::string_view) {}).lostFields, 3U);
        CHECK_LACKS(exported(loaded, {}, Encoding::Json, Lens(RedactionOptions{})), "walnut");
    }

    void csvCellsCannotBecomeFormulas()
    {
        UsageReport report;
        for (const char *name : {"=1+1", " @x", "a,\"b\""})
            report.rows.push_back({name, name});
        CHECK_HAS(toCsv(report), "tokens\r\n'=1+1,0,0,,,,,,,0,,,0\r\n' @x,0,0,,,,,,,0,,,0\r\n\"a,\"\"b\"\"\",0,");
    }

    void neverWritesOverAnInput()
    {
        const Loaded loaded(privateData());
        const std::string folder = loaded.folder.path().toStdString();
        std::filesystem::create_symlink(folder + "/file0", folder + "/alias");
        QVERIFY_THROWS_EXCEPTION(Error, refuseToOverwrite(folder + "/alias", std::vector{folder + "/file0"}));
        QVERIFY_THROWS_EXCEPTION(Error, refuseToOverwrite(folder + "/file0", std::vector{folder}));
        QVERIFY_THROWS_NO_EXCEPTION(refuseToOverwrite(folder + "/new", std::vector{folder}));
    }

    void bytesThatJavaScriptWroteAsNumbersAreMedia()
    {
        Value buffer = json("{'type': 'Buffer', 'data': [137, 80, 78, 71, 0, 0]}");
        Value typed, counts;
        const std::string png = "\x89PNG\r\n\x1a\n" + std::string(60, '\0');
        for (std::size_t index = 0; index < png.size(); ++index) {
            typed.add(std::to_string(index), int{static_cast<unsigned char>(png[index])});
            counts.add(std::to_string(index), index);
        }
        Redactor ofMedia({.media = true});
        for (const Value &bytes : {buffer, typed}) {
            CHECK_HAS(ofMedia.text(toJson(bytes)), "[MEDIA-");
            CHECK_TEXT(Redactor({}).text(toJson(bytes)), toJson(bytes));
        }
        CHECK_TEXT(ofMedia.text(toJson(counts)), toJson(counts));
        buffer.slot("data") = json("[97, 64, 98, 46, 99, 111]");
        CHECK_HAS(Redactor({}).text(toJson(buffer)), "[EMAIL-1]");
        CHECK_HAS(Redactor({}).text(R"({"type": "Buffer", "data": [1, 2], "owner": "a@b.co"})"), "[EMAIL-1]");
    }

    void figuresAndSentencesWithinContentGoWithIt()
    {
        Telemetry made;
        made.span("step", 0, json(R"({'input.value': '[91234, 88765]', 'output.value': 77123, 'retries': 55123})"));
        made.span("step", 0, json(R"({'output.value': '{"pregnant": true, "stop_reason": "Text walnut mentioned"}'})"));
        made.chat({}, {}, 0, json(R"({'output.value': '{"role": "assistant", "stop_reason": "end_turn"}'})"));
        const std::string text = exported(Loaded(made), {}, Encoding::Json, Lens({.allContent = true}));
        for (const char *gone : {"91234", "77123", R"(pregnant\":true)", "walnut"})
            CHECK_LACKS(text, gone);
        for (const char *kept : {"55123", "end_turn"})
            CHECK_HAS(text, kept);
    }

    void patternsReachModelsScopesSeveritiesAndIds()
    {
        Telemetry made;
        made.scope = "acme.tracer";
        made.chat({say("user", "q")}, {callTool("acme-1", "f", 1)}, 0, json("{'gen_ai.request.model': 'ft:acme:1'}"));
        made.log(1, "", "x").severityText = "acme";
        const Loaded loaded(made);
        const Lens lens({.patterns = {"acme"}});
        const auto story = lens.story(*loaded.store, loaded.overview->conversations.front());
        CHECK_HAS(toText(*story), "ft:[PATTERN-1]:1");
        CHECK_LACKS(exported(loaded, {}, Encoding::Json, lens) + toText(*story) + toMarkdown(*story) +
                        toHtml({&story, 1}) + toChatLines(*story).text + describeCall((*story->tree)[0], lens),
                    "acme");
    }

    void aSpanWithoutIdsOrTimesReopensFromProtobuf()
    {
        for (const int kind : {0, 1}) {
            Telemetry made;
            made.trace = {};
            Span &span = made.span(kind == 0 ? "work" : "");
            span.spanId = 0;
            span.start = span.end = 0;
            span.kind = kind;
            QCOMPARE(Loaded(Files{exported(Loaded(made), {}, Encoding::Protobuf)}).overview->totals.spans, 1U);
        }
    }

    void aFailureThatOnlyAnotherStoreKeptIsExported()
    {
        Telemetry fuller, failing;
        fuller.span("job", 0, json("{'a': 1, 'b': 2}"));
        failing.span("job").status = statusError;
        QVERIFY((*Loaded(Files{exported(Loaded(filesOf({&fuller, &failing})))}).tree())[0].failed());
    }

    void aFinishReasonThatIsASentenceIsContent()
    {
        for (const auto &[reason, stays] : {std::pair("length", true), {"walnut was mentioned", false}}) {
            Telemetry made;
            Value answer = say("assistant", "a");
            answer.add("finish_reason", reason);
            made.chat({say("user", "q")}, {answer});
            const Loaded loaded(made);
            const auto story = Lens({.allContent = true}).story(*loaded.store, loaded.overview->conversations.front());
            CHECK_FOUND(toJson(toValue(*story)), reason, stays);
        }
    }
};

SUITE(ExportTest)
#include "export_test.moc"
