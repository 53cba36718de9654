#include "models/settings.h"
#include "models/strings.h"
#include "tests/support/many_runs.h"
#include "tests/ui/driver.h"
#include "ui/export/export_dialog.h"
#include "ui/runs/run_histogram.h"

#include <QApplication>
#include <QCheckBox>
#include <QComboBox>
#include <QContextMenuEvent>
#include <QHeaderView>
#include <QLineEdit>
#include <QMenu>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QScrollBar>
#include <QTableView>
#include <QtTest/qtest_widgets.h>

using namespace spanreel;
using namespace spanreel::test;

namespace {

QTableView &table(const Driver &app)
{
    return app.find<QTableView>("Runs");
}

int columnOf(const Driver &app, const QString &title)
{
    for (int column = 0; column < app.session.runs.columnCount(); ++column)
        if (app.session.runs.headerData(column, Qt::Horizontal, Qt::DisplayRole) == title)
            return column;
    return -1;
}

std::string cells(const Driver &app, const QString &title, int mostRows)
{
    QStringList texts;
    for (int row = 0; row < std::min(mostRows, app.session.runs.rowCount()); ++row)
        texts << app.session.runs.index(row, columnOf(app, title)).data().toString();
    return texts.join(", ").toStdString();
}

void clickText(const Driver &app, const QString &list, const QString &text)
{
    auto &view = app.find<RowView>(list);
    app.clickRow(
        view,
        view.model()->match(view.model()->index(0, 0), Qt::DisplayRole, text, 1, Qt::MatchExactly).value(0).row());
}

void saveNote(const Driver &app, const QString &text)
{
    app.find<QPlainTextEdit>("Note").setPlainText(text);
    app.find<QPushButton>("saveNote").click();
    app.settle();
    QCoreApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
}

} // namespace

class RunsPageTest : public QObject {
    Q_OBJECT
private slots:
    void cleanup()
    {
        std::filesystem::remove_all(NoteStore().folder());
        for (const char *group : {"runs", "search"})
            Settings().remove(group);
    }

    void onlyManyRunsOpenOnTheTable()
    {
        Driver few;
        few.open(manyRuns(19));
        QCOMPARE(few.session.page(), Session::Page::Run);
        Driver app;
        app.open(manyRuns(20));
        QVERIFY(table(app).isVisible());
        CHECK_TEXT(cells(app, "Run", 2), "Question 19, Question 18");
        CHECK_HAS(app.label("runsSummary"), "7 failed · 40 calls · $4.20");
        QTest::keyClick(&table(app), Qt::Key_End);
        QTest::keyClick(&table(app), Qt::Key_Return);
        app.settle();
        CHECK_HAS(Driver::text(app.conversation()), "Answer 0");
        auto &list = app.find<RowView>("Conversations");
        QVERIFY(list.isVisible() && list.viewport()->rect().contains(list.visualRect(list.currentIndex())));
        app.run("back");
        QCOMPARE(std::pair(app.session.page(), app.session.runs.currentRow()), std::pair(Session::Page::Runs, 19));
    }

    void facetsGroupsAndTimesWriteTheFilterThatAllObey()
    {
        Driver app;
        app.open(manyRuns(24));
        auto &box = app.find<QLineEdit>("searchBox");
        clickText(app, "Facets", "ann");
        clickText(app, "What went wrong", "fetch job N timed out in PATH");
        QCOMPARE(box.text(), "user.id=ann finding:\"failed-tool fetch: job N timed out in PATH\"");
        CHECK_TEXT(app.label("runsTitle"), "4 of 24 runs");
        CHECK_HAS(Driver::text(app.find<RowView>("What went wrong")), "4 runs, 4 times");
        app.run("showUsage");
        CHECK_HAS(app.label("usageTotals"), "4 of 24 runs match the search, 4 failed · 8 calls");
        app.run("showRun");
        CHECK_TEXT(app.label("filterNote"), "4 of 24 match the search");
        app.run("showRuns");
        clickText(app, "What went wrong", "fetch job N timed out in PATH");
        auto &histogram = app.find<RunHistogram>("Runs over time");
        QTest::mousePress(&histogram, Qt::LeftButton, {}, {histogram.width() / 4, 9});
        QTest::mouseRelease(&histogram, Qt::LeftButton, {}, {0, 9});
        app.settle();
        CHECK_HAS(box.text().toStdString(), "user.id=ann after:2026-02-02T02:30:00 before:");
        CHECK_TEXT(cells(app, "Run", 9), "Question 4, Question 2, Question 0");
    }

    void aFailedStepsGroupIsNotTakenForAToolOfThatName()
    {
        Telemetry made;
        const SpanId root = made.span("request").spanId;
        made.chat({say("user", "q")}, {say("assistant", "a")}, root);
        Span &step = made.span("fetch", root);
        step.status = statusError;
        step.statusMessage = "offline";
        Driver app;
        app.open(made);
        app.run("showRuns");
        CHECK_HAS(Driver::text(app.find<RowView>("What went wrong")), "Step fetch offline");
    }

    void sortsLargestFirstAndKeepsWhatIsPicked()
    {
        Driver app;
        app.open(manyRuns(20));
        table(app).selectRow(1);
        const QHeaderView &header = *table(app).horizontalHeader();
        for (const char *expected : {"$0.40, $0.38", "$0.020, $0.040"}) {
            QTest::mouseClick(header.viewport(), Qt::LeftButton, {},
                              {header.sectionViewportPosition(columnOf(app, "Cost")) + 20, 8});
            app.settle();
            CHECK_TEXT(cells(app, "Cost", 2), expected);
        }
        QCOMPARE(app.session.runs.pickedRows(), std::vector{18});
        CHECK_TEXT(cells(app, "resolved", 1), "pass, 0.0");
        app.run("runColumns");
        app.type(&app.find<QLineEdit>("Attribute"), "service.name");
        CHECK_TEXT(cells(app, "service.name", 1), "shop");
        app.run("listSpans");
        app.session.filter.setText("status:error");
        app.settle();
        CHECK_TEXT(app.label("runsTitle"), "7 of 80 spans");
        app.session.openRun(0);
        app.settle();
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool fetch");
    }

    void staysCurrentWhileListening()
    {
        Driver app;
        app.window.resize(1440, 800);
        app.listen();
        Telemetry made = manyRuns(90);
        made.logs.clear();
        app.send(made);
        app.session.filter.setText("status:error");
        app.settle();
        QCOMPARE(app.session.search.rowCount(), 30);
        CHECK_HAS(app.find<RowView>("Search results").accessibleText(0).toStdString(), "timed out");
        const auto sendRun = [&app](int number) {
            Telemetry more;
            addRun(more, number);
            more.logs.clear();
            app.send(more);
        };
        sendRun(90);
        QCOMPARE(app.session.search.rowCount(), 31);
        CHECK_TEXT(app.label("filterNote"), "31 of 91 match the search");
        app.run("showRuns");
        table(app).selectRow(5);
        table(app).verticalScrollBar()->setValue(3);
        sendRun(93);
        CHECK_TEXT(app.label("runsTitle"), "32 of 92 runs");
        CHECK_HAS(Driver::text(app.find<RowView>("What went wrong")), "32 runs");
        QCOMPARE(std::pair(app.session.runs.currentRow(), table(app).rowAt(0)), std::pair(6, 4));
    }

    void pickedRowsAreComparedAndExported()
    {
        Driver app;
        app.open(manyRuns(20));
        table(app).selectRow(0);
        QTest::keyClick(&table(app), Qt::Key_Down, Qt::ShiftModifier);
        for (const auto &[format, part] : {std::pair("CSV of the table", "run-18,Question 18,"),
                                           {"Chat JSON Lines, for an evaluation set", R"("content":"Answer 19")"},
                                           {"OTLP JSON Lines, with logs", "call_18"}}) {
            app.run("export");
            app.find<QComboBox>("format").setCurrentText(format);
            app.window.findChild<ExportDialog *>()->saveTo(app.folder.filePath("out"));
            app.settle();
            QCoreApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
            CHECK_HAS(readFile(app.folder.filePath("out").toStdString()), part);
            CHECK_LACKS(readFile(app.folder.filePath("out").toStdString()), "Question 17");
        }
        app.run("compare");
        CHECK_HAS(Driver::text(app.find<DocumentView>("Comparison")), "Question 18");
        app.run("nextDifference");
        app.run("nextDifference");
        CHECK_TEXT(app.label("comparePosition"), "Difference 2 of 3");
        app.run("compare");
        app.type(&app.find<QLineEdit>("Filter of A: before"), "status:error cost<0.03");
        const std::string listed = Driver::text(app.find<RowView>("A: before"));
        CHECK_HAS(listed, "1 failed");
        CHECK_LACKS(listed, "\n");
    }

    void notesShowEverywhereAndInAnotherWindow()
    {
        Driver other;
        other.open(manyRuns(20));
        Driver app;
        app.open(manyRuns(20));
        table(app).selectRow(0);
        app.run("star");
        app.run("noteRun");
        app.find<QComboBox>("Label").setCurrentText("bad");
        saveNote(app, "Ask jo@example.org");
        QTRY_COMPARE(cells(other, "★", 1), "★ bad");
        app.run("openRun");
        QPoint answer;
        for (int row = 0; row < app.conversation().accessibleCount(); ++row)
            if (app.conversation().accessibleText(row) == "Answer 19")
                answer = app.conversation().viewport()->mapFromGlobal(app.conversation().accessibleRect(row).topLeft());
        QContextMenuEvent click(QContextMenuEvent::Mouse, answer + QPoint(100, 4), {});
        QApplication::sendEvent(app.conversation().viewport(), &click);
        auto *menu = app.conversation().findChild<QMenu *>();
        menu->actions().front()->trigger();
        menu->close();
        saveNote(app, "Made up");
        const std::string story = Driver::text(app.conversation());
        QVERIFY(story.starts_with("★ bad: Ask jo@example.org"));
        CHECK_HAS(story, "Answer 19\nMade up");
        app.run("showOutline");
        CHECK_HAS(Driver::text(app.find<RowView>("Outline")), "Made up");
        app.run("hidePrivate");
        app.run("showConversation");
        CHECK_HAS(Driver::text(app.conversation()), "Ask [EMAIL-1]");
        QVERIFY(!app.window.commands()["noteRun"]->isEnabled());
    }

    void theSearchBoxSavesAndLetsGo()
    {
        Driver app;
        app.open(manyRuns(20));
        auto &box = app.find<QLineEdit>("searchBox");
        box.setFocus();
        app.type(&box, "\"a, b\" OR cost>0.39");
        QVERIFY(table(app).hasFocus());
        app.run("saveSearch");
        box.setFocus();
        QTest::keyClick(&box, Qt::Key_Escape);
        QVERIFY(table(app).hasFocus() && !app.session.filter.isActive());
        app.run("savedSearches");
        box.findChild<QMenu *>()->actions().front()->trigger();
        box.findChild<QMenu *>()->close();
        app.settle();
        CHECK_TEXT(app.label("runsTitle"), "1 of 20 runs");
    }
};

SUITE(RunsPageTest)
#include "runs_page_test.moc"
