#include "tests/ui/driver.h"
#include "ui/context/context_chart.h"
#include "ui/graph/graph_view.h"

#include <QAccessible>
#include <QApplication>
#include <QClipboard>
#include <QLineEdit>
#include <QMenu>
#include <QScrollBar>
#include <QTreeView>
#include <QtTest/qtest_widgets.h>

using namespace spanreel;
using namespace spanreel::test;

namespace {

void openLongRun(Driver &app)
{
    app.openSample();
    app.session.selection.open({.conversation = "conv_2d88"});
    app.settle();
}

Telemetry greeting(std::string_view words)
{
    Telemetry made;
    made.chat({say("user", words)}, {say("assistant", "Hello")});
    return made;
}

} // namespace

class ReadingTest : public QObject {
    Q_OBJECT
private slots:
    void theOutlineFoldsAndLeadsToTheTranscript()
    {
        Driver app;
        openLongRun(app);
        CHECK_HAS(Driver::text(app.spans()), "read_file logs/scanner.log");
        app.run("showOutline");
        auto &outline = app.find<RowView>("Outline");
        CHECK_HAS(Driver::text(outline), "count_stock ×8");
        CHECK_HAS(Driver::text(outline), "LockError");
        CHECK_LACKS(Driver::text(outline), "mirror");
        app.clickRow(outline, 1);
        QTest::keyClick(&outline, Qt::Key_Right);
        CHECK_HAS(Driver::text(outline), "count_stock mirror");

        QAccessibleInterface *stretch = QAccessible::queryAccessibleInterface(&outline)->child(1);
        QVERIFY(stretch->state().expanded);
        QCOMPARE(QAccessible::queryAccessibleInterface(&outline)->child(2)->text(QAccessible::Description), "level 2");
        stretch->actionInterface()->doAction(QAccessibleActionInterface::toggleAction());
        QVERIFY(stretch->state().collapsed);

        app.clickRow(outline, 2);
        app.type(&outline, "");
        QVERIFY(app.conversation().isVisible());
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool read_file");
    }

    void aBarOfTheChartExplainsItsCall()
    {
        Driver app;
        openLongRun(app);
        app.run("showContext");
        auto &chart = app.find<ContextChart>("Context chart");
        QTest::mouseClick(&chart, Qt::LeftButton, {}, chart.columnOf(11).center().toPoint());
        app.settle();
        CHECK_HAS(app.label("contextSummary"), "Call 12");
        CHECK_HAS(app.label("contextNotes"), "“read_file logs/scanner.log”. It was sent in 7 calls");
        CHECK_HAS(app.label("contextNotes"), "email_supplier");
        app.run("showOutline");
        app.clickRow(app.find<RowView>("Largest parts"), 0);
        QVERIFY(app.conversation().isVisible());

        app.session.workspace.setLens(Lens({.allContent = true}));
        app.settle();
        CHECK_HAS(app.label("contextNotes"), "sent in 7 calls");
        CHECK_LACKS(app.label("contextNotes") + Driver::text(app.find<RowView>("Largest parts")), "scanner");
    }

    void aNodeOfTheGraphSelectsItsRunsInTurn()
    {
        Driver app;
        openLongRun(app);
        app.run("showGraph");
        auto &graph = app.find<GraphView>("Graph");
        CHECK_HAS(Driver::text(graph), "×4, 4 failed, loops");
        const QPoint tool = graph.viewport()->mapFromGlobal(graph.accessibleRect(2).center());
        QTest::mouseClick(graph.viewport(), Qt::LeftButton, {}, tool);
        app.settle();
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool correct_stock");
        const int first = app.session.selection.nodeIndex();
        QTest::mouseClick(graph.viewport(), Qt::LeftButton, {}, tool);
        QCOMPARE(app.session.selection.nodeIndex(), first + 2);
    }

    void foldingAllResultsKeepsTheFailures()
    {
        Driver app;
        openLongRun(app);
        CHECK_HAS(Driver::text(app.conversation()), "until 12:33");
        app.run("foldResults");
        CHECK_LACKS(Driver::text(app.conversation()), "until 12:33");
        CHECK_HAS(Driver::text(app.conversation()), "The item is locked");
    }

    void theNextErrorIsSelectedWithoutReplayAndEscapeLeavesReplay()
    {
        Driver app;
        openLongRun(app);
        app.run("nextError");
        const int first = app.session.selection.nodeIndex();
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool correct_stock");
        app.run("nextError");
        QVERIFY(app.session.selection.nodeIndex() > first && !app.session.player.isReplaying());

        app.session.player.togglePlaying();
        QVERIFY(app.find<QWidget>("replayNotice").isVisible());
        app.session.selection.selectAt(first);
        QVERIFY(!app.session.player.isPlaying());
        QCOMPARE(app.session.selection.nodeIndex(), first);
        QTest::keyClick(&app.conversation(), Qt::Key_Escape);
        QVERIFY(!app.session.player.isReplaying() && !app.find<QWidget>("replayNotice").isVisible());
    }

    void aBadPasteKeepsTheListenerAndAFileCanBeAdded()
    {
        Driver app;
        app.listen();
        app.send(greeting("Still here"));
        QApplication::clipboard()->setText(R"({"not": "a trace"})");
        app.run("paste");
        QVERIFY(app.session.workspace.listener());
        CHECK_HAS(Driver::text(app.conversation()), "Still here");

        app.open(greeting("Opened"));
        Telemetry more = greeting("Added");
        more.spans[0].traceId.low = 2;
        writeFile(app.folder.filePath("more.jsonl").toStdString(), more.jsonLines());
        app.session.add({app.folder.filePath("more.jsonl")});
        app.settle();
        QCOMPARE(app.session.workspace.overview()->traces.size(), 2U);
        CHECK_HAS(Driver::text(app.conversation()), "Opened");
    }

    void keysNestAndAValueShowsWholeAndFilters()
    {
        Driver app;
        Telemetry made;
        made.span("first", 0, json("{'app.list.10.role': 'last one', 'app.list.2.role': 'early', 'user.id': 'u1'}"));
        made.span("second", 0, json("{'app.list.10.role': 'another'}"));
        app.open(made);
        auto &tree = app.find<QTreeView>("Attributes");
        const QAbstractItemModel &model = *tree.model();
        const QModelIndex list = model.index(0, 0, model.index(0, 0));
        QCOMPARE(list.data(), "app.list");
        QCOMPARE(list.siblingAtRow(1).data(), "user.id");
        QCOMPARE(model.index(1, 0, list).data(), "10.role");
        tree.setCurrentIndex(model.index(1, 0, list));
        app.settle();
        CHECK_HAS(Driver::text(app.find<DocumentView>("Selected value")), "last one");
        QContextMenuEvent click(QContextMenuEvent::Mouse, {5, 5}, {5, 5});
        QApplication::sendEvent(tree.viewport(), &click);
        tree.findChild<QMenu *>()->actions().back()->trigger();
        tree.findChild<QMenu *>()->close();
        app.settle();
        QCOMPARE(app.session.search.hits().size(), 1U);
    }

    void aRightClickSelectsTheCallThatItsMenuActsOn()
    {
        Driver app;
        openLongRun(app);
        const int first = app.session.selection.nodeIndex();
        app.conversation().scrollToEnd();
        QWidget *page = app.conversation().viewport();
        QTest::mousePress(page, Qt::RightButton, {}, {page->width() / 2, page->height() - 40});
        QVERIFY(app.session.selection.nodeIndex() > first);
    }

    void followingTheLatestLeavesAReaderWhoScrolledUp()
    {
        Driver app;
        app.listen();
        app.run("followLatest");
        int batch = 0;
        const auto sendMore = [&] {
            Telemetry made;
            made.idsFrom = 100 * static_cast<SpanId>(++batch);
            for (int call = 0; call < 30; ++call) {
                Span &span = made.chat({say("user", std::to_string(batch * 100 + call))}, {say("assistant", "Yes")});
                span.start += 100 * second * batch;
                span.end += 100 * second * batch;
            }
            app.send(made);
        };
        const std::array bars{app.conversation().verticalScrollBar(), app.spans().verticalScrollBar()};
        sendMore();
        sendMore();
        for (QScrollBar *bar : bars) {
            QVERIFY(bar->maximum() > 0);
            QCOMPARE(bar->value(), bar->maximum());
            bar->setValue(0);
        }
        sendMore();
        for (const QScrollBar *bar : bars)
            QCOMPARE(bar->value(), 0);
    }

    void hiddenPanesAreRemembered()
    {
        const Driver before;
        for (const char *command : {"inspector", "sidebar", "pictures"})
            before.run(command);
        Driver app;
        app.openSample();
        QVERIFY(!app.spans().isVisible() && !app.find<QTreeView>("Attributes").isVisible());
        QVERIFY(app.conversation().width() > app.window.width() - 30);
        app.run("focusSpans");
        QVERIFY(app.spans().isVisible());
    }
};

SUITE(ReadingTest)
#include "reading_test.moc"
