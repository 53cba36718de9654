#include "core/base/text.h"
#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "models/settings.h"
#include "models/strings.h"
#include "tests/support/web_server.h"
#include "tests/ui/driver.h"
#include "ui/capture/capture_commands.h"
#include "ui/export/export_dialog.h"
#include "ui/replay/scrubber.h"
#include "ui/waterfall/span_tree_view.h"

#include <QApplication>
#include <QCheckBox>
#include <QClipboard>
#include <QComboBox>
#include <QLabel>
#include <QLineEdit>
#include <QMessageBox>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QScrollBar>
#include <QTableView>
#include <QtTest/qtest_widgets.h>

using namespace spanreel;
using namespace spanreel::test;

class FeaturesTest : public QObject {
    Q_OBJECT
private slots:
    void playingSteppingAndScrubbingAgree()
    {
        Driver app;
        app.openSample();
        Player &player = app.session.player;
        Nanos now = 0;
        player.setClock([&now] { return now; });
        const auto playFor = [&](Nanos time) {
            now += time;
            player.tick();
            app.settle();
            return Driver::text(app.conversation());
        };
        app.conversation().setFocus();
        QTest::keyClick(&app.conversation(), Qt::Key_Space);
        CHECK_HAS(playFor(100 * millisecond), "waiting for the first chunk");
        CHECK_HAS(playFor(900 * millisecond), "the pace is simulated");
        const std::string parallel = playFor(second);
        QCOMPARE(qs(parallel).count("running…"), 2);
        CHECK_LACKS(parallel, "Oak side table");
        CHECK_HAS(app.label("runTotals"), "1 call · 1,290 tokens");
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool read_policy");

        QTest::keyClick(&app.conversation(), Qt::Key_Right);
        QVERIFY(!player.isPlaying());
        const std::string stepped = playFor(0);
        const Nanos position = player.position();
        CHECK_HAS(stepped, "Oak side table");
        auto &scrubber = app.find<Scrubber>("Replay position");
        QTest::mouseClick(&scrubber, Qt::LeftButton, {}, {scrubber.width() * 9 / 10, 10});
        CHECK_HAS(playFor(0), "A replacement, please");
        while (player.position() > position)
            QTest::keyClick(&app.conversation(), Qt::Key_Left);
        CHECK_TEXT(playFor(0), stepped);
        app.run("nextError");
        CHECK_HAS(playFor(0), "TimeoutError");
        app.run("nextTurn");
        CHECK_LACKS(playFor(0), "Done.");
        for (int times = 0; times < 6; ++times)
            app.run("faster");
        app.run("play");
        CHECK_HAS(playFor(second), "Done.");
        QVERIFY(player.speed() == 16 && !player.isReplaying());
    }

    void liveDataMovesNothing()
    {
        Driver app;
        app.window.resize(1440, 800);
        app.listen();
        CHECK_HAS(app.find<QPlainTextEdit>("Settings").toPlainText().toStdString(),
                  ":" + std::to_string(app.session.workspace.listener()->options().httpPort));
        Telemetry children;
        children.chat({}, {}, 99);
        children.span("folded", 99);
        children.span("inner", 2);
        for (int filler = 0; filler < 40; ++filler)
            children.span("filler " + std::to_string(filler), 99);
        app.send(children);
        CHECK_HAS(app.spans().accessibleText(0).toStdString(), "Waiting for span");
        app.clickRow(app.spans(), 2);
        QTest::keyClick(&app.spans(), Qt::Key_Left);
        app.clickRow(app.spans(), 1);
        app.run("zoomTimeIn");
        app.spans().verticalScrollBar()->setValue(300);
        const auto view = [&app] {
            return std::tuple(app.session.selection.node(), app.spans().indexAt({5, 5}).data().toString(),
                              app.find<SpanTreeView>("Spans").visibleRange(), app.label("inspectorTitle"));
        };
        const auto before = view();

        Telemetry parent;
        parent.span("root", 0, json("{'gen_ai.conversation.id': 'late'}")).spanId = 99;
        parent.spans[0].end += 100 * second;
        Span &early = parent.span("early", 99);
        early.spanId = 98;
        early.start = epoch + second;
        parent.trace.low = 2;
        parent.chat({say("user", "another conversation")}, {}).spanId = 97;
        app.send(parent);
        Telemetry logs;
        logs.log(1, "gen_ai.user.message", json("{'content': 'came late'}"));
        app.send(logs);
        QVERIFY(view() == before);
        CHECK_LACKS(Driver::text(app.spans()), "inner");
        CHECK_HAS(app.spans().accessibleText(0).toStdString(), "root");
        CHECK_HAS(Driver::text(app.conversation()), "came late");
        CHECK_HAS(app.find<RowView>("Conversations").currentIndex().data().toString().toStdString(), "came late");
    }

    void pausesFollowsAndClears()
    {
        Driver app;
        app.listen();
        Telemetry made;
        made.chat({say("user", "first")}, {});
        app.send(made);
        app.run("pauseView");
        made.trace.low = 2;
        made.chat({say("user", "second")}, {});
        app.send(made);
        QTRY_VERIFY(contains(app.label("counts"), "3 spans"));
        QCOMPARE(app.find<RowView>("Conversations").model()->rowCount(), 1);
        app.run("pauseView");
        CHECK_TEXT(app.label("runTitle"), "first");
        app.run("followLatest");
        CHECK_TEXT(app.label("runTitle"), "second");
        const std::filesystem::path first = app.session.workspace.listener()->options().out;
        app.run("clear");
        CHECK_HAS(app.label("counts"), "0 spans");
        app.run("close");
        CHECK_HAS(Driver::text(app.find<RowView>("Captures")), "first");
        nameCapture(first, "<b>Mine</b>");
        app.openSample();
        app.run("close");
        CHECK_HAS(Driver::text(app.find<RowView>("Captures")), "<b>Mine</b>");
        QCOMPARE(Loaded(Files{readFile(copyCapture(first, app.folder.path().toStdString()) / "traces.jsonl")})
                     .overview->totals.spans,
                 2U);
    }

    void listeningAndForwardingGoOnWhileAFileIsOpen()
    {
        const WebServer backend(
            [](const std::string &request) { return contains(request, "meanwhile") ? WebServer::reply(200, "") : ""; });
        Driver app;
        app.listen();
        app.run("forwarding");
        auto &address = app.find<QLineEdit>("forwardUrl");
        address.setText(QString("http://localhost:%1").arg(app.session.workspace.listener()->options().httpPort));
        app.find<QPushButton>("startForwarding").click();
        CHECK_HAS(app.label("forwardState"), "cannot forward to itself");
        address.setText(qs(backend.url()));
        app.find<QPushButton>("startForwarding").click();
        address.window()->close();

        app.openSample();
        QVERIFY(!app.session.workspace.isLive());
        Telemetry made;
        made.chat({say("user", "meanwhile")}, {});
        CHECK_HAS(app.post(made), "200 OK");
        QTRY_COMPARE_WITH_TIMEOUT(app.find<QPushButton>("forwardingStatus").text(), "Forwarding: 1 sent", 30'000);
        app.run("showCapture");
        CHECK_TEXT(app.label("runTitle"), "meanwhile");
    }

    void offersAnotherPortAndShowsAFailedWrite()
    {
        const WebServer taken([](const std::string &) { return ""; });
        Driver app;
        app.window.capture().setOptions({.httpPort = taken.server.serverPort(), .grpcPort = 0});
        app.run("listen");
        QVERIFY(!app.session.workspace.listener());
        for (QAbstractButton *button : app.window.findChild<QMessageBox *>()->buttons())
            if (button->text() == "Use another port")
                button->click();
        const ListenOptions &used = app.session.workspace.listener()->options();
        std::filesystem::remove_all(used.out);
        Telemetry made;
        made.span("lost");
        CHECK_HAS(app.post(made), "HTTP/1.1 503");
        QTRY_COMPARE(app.find<QPushButton>("rejected").text(), "1 rejected");
        CHECK_HAS(app.label("banner"), "Nothing is being stored");
        app.run("rejections");
        CHECK_HAS(app.find<QPlainTextEdit>("Rejected requests").toPlainText().toStdString(), "cannot write");
    }

    void searchFiltersAndOpensFoldedPlaces()
    {
        Driver app;
        app.openSample();
        app.clickRow(app.find<RowView>("Conversations"), 2);
        auto &box = app.find<QLineEdit>("searchBox");
        app.type(&box, "role:assistant \"if reported\"");
        QCOMPARE(app.find<RowView>("Conversations").model()->rowCount(), 1);
        app.clickRow(app.find<RowView>("Search results"), 0);
        CHECK_TEXT(app.label("inspectorTitle"), "chat gpt-4o-mini");
        CHECK_HAS(Driver::text(app.conversation()), "if reported within 14 days");
        QCOMPARE(app.conversation().matchCount(), 1);
        app.type(&box, " tokens>lots");
        QCOMPARE(box.selectedText(), "lots");
        QTRY_COMPARE(app.session.search.completions("model:gpt-4o-"), QStringList("model:gpt-4o-mini"));
    }

    void aUsageRowLeadsToItsSpans()
    {
        Driver app;
        app.openSample();
        app.run("showUsage");
        auto &table = app.find<QTableView>("Usage");
        table.sortByColumn(1, Qt::AscendingOrder);
        app.settle();
        QCOMPARE(table.model()->index(0, 3).data(), "2,870");
        QTest::mouseClick(table.viewport(), Qt::LeftButton, {}, table.visualRect(table.model()->index(1, 0)).center());
        app.settle();
        QCOMPARE(app.session.search.rowCount(), 23);
        QVERIFY(app.session.selection.node() == app.session.search.hits().front().key);
    }

    void aUsageRowDoesNotGiveAwayWhatIsHidden()
    {
        Driver app;
        Telemetry made;
        made.chat({say("user", "hi")}, {}, 0, json("{'user.id': 'jo@example.org'}"));
        app.open(made);
        app.run("hidePrivate");
        app.run("showUsage");
        app.session.usage.setGrouping(Grouping::Attribute, "user.id");
        app.settle();
        auto &table = app.find<QTableView>("Usage");
        QTest::mouseClick(table.viewport(), Qt::LeftButton, {}, table.visualRect(table.model()->index(0, 0)).center());
        app.settle();
        QCOMPARE(app.session.filter.text(), "user.id=[EMAIL-1]");
        QCOMPARE(app.session.runs.rowCount(), 1);
        app.run("hidePrivate");
    }

    void redactsExportsAndTheScreen()
    {
        Driver app;
        Telemetry made;
        made.chat({say("user", "I am jo@example.org")}, {say("assistant", "Hello")}).name = "chat jo@example.org";
        app.open(made);
        app.run("export");
        app.find<QComboBox>("format").setCurrentText("Markdown");
        app.find<QCheckBox>("redact").click();
        app.settle();
        CHECK_HAS(app.find<QPlainTextEdit>("found").toPlainText().toStdString(), "jo@example.org");
        auto *dialog = app.window.findChild<ExportDialog *>();
        for (const char *name : {"trace.jsonl", "out.md"}) {
            dialog->saveTo(app.folder.filePath(name));
            emit app.find<QComboBox>("format").currentIndexChanged(0); // a new preview must not cancel the saving
            app.settle();
        }
        CHECK_TEXT(readFile(app.folder.filePath("trace.jsonl").toStdString()), made.jsonLines());
        CHECK_HAS(readFile(app.folder.filePath("out.md").toStdString()), "I am [EMAIL-1]");
        QCoreApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
        app.run("export");
        QVERIFY(app.find<QCheckBox>("redact").isChecked());
        QCOMPARE(Settings().exportFolder(), app.folder.path());
        app.window.findChild<ExportDialog *>()->reject();

        app.run("hidePrivate");
        app.run("copyMarkdown");
        Driver::text(app.find<RowView>("Conversations"));
        app.settle();
        const std::string screen = Driver::text(app.conversation()) + Driver::text(app.spans()) +
                                   Driver::text(app.find<RowView>("Conversations")) + app.label("runTitle") +
                                   app.label("inspectorTitle") + QApplication::clipboard()->text().toStdString();
        CHECK_LACKS(screen, "example.org");
        QVERIFY(qs(screen).count("[EMAIL-1]") >= 6);
    }

    void comparesAndListsFindings()
    {
        Driver app;
        app.openSample();
        CHECK_HAS(Driver::text(app.find<RowView>("Findings")), "The tool read_policy failed: TimeoutError");
        app.run("showFindings");
        app.clickRow(app.find<RowView>("Findings"), 0);
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool read_policy");
        const auto openRun = [&app](const char *answer) {
            Telemetry made;
            Value::Array history;
            for (int turn = 0; turn < 10; ++turn)
                history.push_back(say(turn % 2 == 0 ? "assistant" : "user", "turn " + std::to_string(turn)));
            made.chat(history, {say("assistant", answer)});
            app.open(made);
            app.folder = QTemporaryDir();
        };
        openRun("take the red train");
        app.run("markSubject");
        openRun("take the blue train");
        app.run("compare");
        QTest::keyClick(app.window.findChild<QDialog *>(), Qt::Key_Return);
        app.settle();
        CHECK_HAS(app.label("compareSummary"), "1 difference");
        const std::string shown = Driver::text(app.find<DocumentView>("Comparison"));
        CHECK_HAS(shown, "10 equal steps");
        CHECK_HAS(shown, "take the red train\ntake the blue train");
        QVERIFY(app.window.commands()["firstDifference"]->isEnabled());
        for (const char *hidden : {"search", "play", "genAiOnly"})
            QVERIFY(!app.window.commands()[hidden]->isEnabled());
        app.run("closeComparison");
        QVERIFY(app.window.commands()["genAiOnly"]->isEnabled());
    }

    void opensFromJaeger()
    {
        const WebServer jaeger(
            [](const std::string &) { return WebServer::reply(200, testData("jaeger/traces.json")); });
        Driver app;
        app.run("store");
        app.find<QLineEdit>("trace").setText(qs(jaeger.url() + "/trace/00000000000000a1"));
        app.find<QPushButton>("open").click();
        app.settle();
        CHECK_HAS(jaeger.requests.at(0), "/api/v3/traces/000000000000000000000000000000a1");
        CHECK_HAS(app.label("counts"), "6 spans");
        QCOMPARE(qs(listCaptures().at(0).folder.native()), app.session.workspace.paths().at(0));
    }
};

SUITE(FeaturesTest)
#include "features_test.moc"
