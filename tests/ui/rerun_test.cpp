#include "core/base/json.h"
#include "core/system/process.h"
#include "models/endpoints.h"
#include "models/rerun_model.h"
#include "models/serve_model.h"
#include "tests/support/chat.h"
#include "tests/support/web_server.h"
#include "tests/ui/driver.h"
#include "ui/rerun/rerun_page.h"
#include "ui/rerun/serve_bar.h"

#include <QApplication>
#include <QClipboard>
#include <QComboBox>
#include <QInputDialog>
#include <QLabel>
#include <QLineEdit>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QSpinBox>

#include <numeric>

using namespace spanreel;
using namespace spanreel::test;

namespace {

constexpr const char *key = "sk-made-up-0123456789";

Telemetry recording()
{
    Telemetry made;
    const Value call = callTool("k", "run_tests", json("{'path': 'a'}"));
    made.chat({say("system", "Be brief."), user("Fix it")}, {call}, 0, json("{'server.address': 'recorded.example'}"));
    made.chat({say("system", "Be brief."), user("Fix it"), call, toolResult("k", "2 failed")}, {model("I give up")});
    return made;
}

std::string answer(const std::string &message)
{
    return WebServer::reply(200, toJson(json("{'model': 'm2', 'choices': [{'message': " + message + "}]}")),
                            "Connection: close\r\n");
}

struct Page : Driver {
    explicit Page(const std::string &url, SpanId span = 2, Endpoint::KeySource source = Endpoint::KeySource::None)
    {
        SavedEndpoints saved;
        if (!url.empty())
            saved = {{{"Mine", QString::fromStdString(url), Api::OpenAiChat, source}}, 0};
        saved.save();
        open(recording());
        session.selection.selectById(span);
        settle();
        run("rerun");
    }

    DocumentView &request() const { return find<DocumentView>("Request"); }
    DocumentView &answers() const { return find<DocumentView>("Answers"); }
    RerunModel &rerun() const { return window.findChild<RerunPage *>()->model(); }

    void press(const char *button) const
    {
        QTest::mouseClick(&find<QPushButton>(button), Qt::LeftButton);
        settle();
    }

    void append(const char *field, const QString &text) const
    {
        auto &editor = find<QPlainTextEdit>(field);
        editor.moveCursor(QTextCursor::End);
        QTest::keyClicks(&editor, text);
        press("apply");
    }
};

/// Answers once it has a whole request.
struct ScriptedModel : WebServer {
    explicit ScriptedModel(const std::string &first)
        : WebServer([this](const std::string &received) { return received.ends_with('}') ? next : ""; }), next(first)
    {
    }

    std::string received() const { return std::accumulate(requests.begin(), requests.end(), std::string()); }

    std::string next;
};

} // namespace

class RerunTest : public QObject {
    Q_OBJECT
private slots:
    void cleanup() { SavedEndpoints().save(); }

    void anEditedCallIsSentAndCompared()
    {
        ScriptedModel server(answer("{'role': 'assistant', 'content': 'I try again'}"));
        const Page app(server.url());
        CHECK_HAS(app.find<QComboBox>("Endpoint").currentText().toStdString(), server.url().substr(7));
        QVERIFY(app.click(app.request(), "Edit"));
        app.append("Text", " Never give up.");
        app.type(&app.find<QLineEdit>("Temperature"), "0.2");
        app.find<QSpinBox>("How many times").setValue(2);
        QVERIFY(server.requests.empty());

        app.press("send");
        CHECK_HAS(server.received(), R"({"role":"system","content":"Be brief. Never give up."})");
        CHECK_HAS(server.received(), R"("temperature":0.2)");
        CHECK_HAS(app.label("verdict"), "2 of 2 differ");
        CHECK_HAS(Driver::text(app.answers()), "again");

        server.next = WebServer::reply(429, R"({"error": {"message": "<b>Too</b> many"}})");
        app.press("send");
        CHECK_HAS(Driver::text(app.answers()), "HTTP 429: <b>Too</b> many");
        QCOMPARE(app.rerun().tries().size(), 3U);
        app.run("closeRerun");
        QVERIFY(app.conversation().isVisible());
        app.run("rerun");
        QVERIFY(app.click(app.request(), "Undo edit"));
        CHECK_LACKS(Driver::text(app.request()), "Never");
    }

    void goesOnWithARecordedResultOrATypedOne()
    {
        const ScriptedModel server(answer(
            "{'role': 'assistant', 'tool_calls': [{'id': 'k', 'function': {'name': 'grep', 'arguments': '{}'}}]}"));
        const Page app(server.url(), 1);
        QVERIFY(app.click(app.answers(), "Go on"));
        app.append(R"(The recorded result of run_tests {"path":"a"})", "");
        app.press("send");
        CHECK_HAS(server.received(), R"({"role":"tool","content":"2 failed","tool_call_id":"k"})");
        CHECK_HAS(Driver::text(app.answers()), "a later turn");
        QVERIFY(app.click(app.answers(), "Go on", 1));
        app.append("No result is recorded for grep {}. Type one.", "found");
        const Value messages = app.rerun().draft()->body()["messages"];
        CHECK_TEXT(messages.at(5)["content"].text(), "found");
        QCOMPARE(messages.at(5)["tool_call_id"], messages.at(4)["tool_calls"].at(0)["id"]);
        QVERIFY(messages.at(5)["tool_call_id"].text() != "k");
    }

    void theKeyIsAskedForAndKeptNowhere()
    {
        const ScriptedModel server("");
        const Page app(server.url(), 2, Endpoint::KeySource::Prompt);
        app.press("send");
        auto *prompt = app.window.findChild<QInputDialog *>();
        QVERIFY(prompt && server.requests.empty());
        prompt->setTextValue(key);
        prompt->accept();
        QTRY_VERIFY(server.received().ends_with('}'));
        CHECK_HAS(server.received(), key);
        app.press("send"); // which is now Cancel
        CHECK_HAS(Driver::text(app.answers()), "Cancelled.");
        for (QPushButton *button : app.window.findChildren<QPushButton *>())
            if (button->text() == "curl")
                button->click();
        const std::string kept = QApplication::clipboard()->text().toStdString() +
                                 readFile(configFolder() / "settings.ini") +
                                 readFile(app.rerun().captureFolder().toStdString() + "/traces.jsonl");
        CHECK_HAS(kept, "$SPANREEL_API_KEY");
        CHECK_LACKS(kept, key);
    }

    void anEndpointIsSetUpBeforeAnythingIsSent()
    {
        const Page app("");
        QVERIFY(app.click(app.request(), "Edit"));
        app.append("Text", "!");
        app.press("send");
        CHECK_LACKS(app.find<QLineEdit>("endpointUrl").text().toStdString(), "recorded.example");
        app.find<QComboBox>("presets").setCurrentText("Anthropic");
        app.find<QLineEdit>("endpointUrl").setText("http://127.0.0.1:1");
        app.find<QLineEdit>("keyPlace").setText(key);
        app.press("saveEndpoint");
        CHECK_HAS(app.label("endpointStatus"), "and not the key");
        app.find<QLineEdit>("keyPlace").setText("SPANREEL_TEST_UNSET");
        app.press("saveEndpoint");
        CHECK_TEXT(app.rerun().draft()->body()["system"].text(), "Be brief.!");
        app.press("send");
        QVERIFY(app.rerun().tries().empty());
        QCOMPARE(SavedEndpoints::load().all.at(0).api, Api::Anthropic);
    }

    void hidingPrivateDataClosesThePage()
    {
        Page app("");
        app.session.workspace.setLens(Lens({.allContent = true}));
        app.settle();
        QVERIFY(!app.request().isVisible());
        app.run("rerun");
        CHECK_HAS(Driver::text(app.request()), "placeholders");
        CHECK_LACKS(Driver::text(app.request()) + Driver::text(app.answers()), "brief");
    }

    void editsOutlastHidingPrivateDataForAWhile()
    {
        Page app("");
        app.rerun().append({share({"user", {{.content = "Try once more"}}})});
        app.session.workspace.setLens(Lens({.allContent = true}));
        app.settle();
        app.session.workspace.setLens({});
        app.settle();
        app.run("rerun");
        CHECK_HAS(Driver::text(app.request()), "Try once more");
    }

    void theTranscriptFollowsWhatIsServed()
    {
        Page app("");
        app.run("closeRerun");
        app.run("serve");
        app.find<QSpinBox>("servePort").setValue(0);
        app.press("startServing");
        const ModelServer *server = app.window.findChild<ServeBar *>()->model().server();
        const ModelDestination destination{Api::Anthropic, "http://" + server->endpoint()};
        sendRequest(destination, json("{'system': 'Be brief.', 'messages': [{'role': 'user', 'content': 'Fix it'}]}"));
        QTRY_COMPARE(app.session.selection.node()->span, 1U);
        sendRequest(destination, json("{'messages': [{'role': 'user', 'content': 'Fix it'}]}"));
        QTRY_VERIFY(app.label("serveStatus").ends_with("1 served, 1 missed, 1 unused"));
        CHECK_HAS(app.label("serveMiss"), "where the recording has system text");
        app.run("stopServing");
        CHECK_HAS(sendRequest(destination, json("{}")).error, "refused");
    }
};

SUITE(RerunTest)
#include "rerun_test.moc"
