#include "core/store/capture.h"
#include "core/store/capture_list.h"
#include "models/inspector_model.h"
#include "models/settings.h"
#include "tests/ui/driver.h"
#include "ui/waterfall/span_tree_view.h"
#include "ui/window/file_commands.h"

#include <QAccessible>
#include <QApplication>
#include <QClipboard>
#include <QLineEdit>
#include <QMimeData>
#include <QTreeView>
#include <QtTest/qtest_widgets.h>

#include <QLabel>
#include <algorithm>
#include <cmath>

using namespace spanreel;
using namespace spanreel::test;

namespace {

double contrast(const QColor &a, const QColor &b)
{
    const auto luminance = [](const QColor &colour) {
        const auto linear = [](double value) {
            return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
        };
        return 0.2126 * linear(colour.redF()) + 0.7152 * linear(colour.greenF()) + 0.0722 * linear(colour.blueF()) +
               0.05;
    };
    return std::max(luminance(a), luminance(b)) / std::min(luminance(a), luminance(b));
}

} // namespace

class WindowTest : public QObject {
    Q_OBJECT
private slots:
    void panesShareTheSelectionAndItsHistory()
    {
        Driver app;
        app.openSample();
        CHECK_TEXT(app.label("inspectorTitle"), "chat gpt-4o");
        app.clickRow(app.spans(), 4);
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool read_policy");
        app.clickRow(app.find<RowView>("Conversations"), 1);
        CHECK_TEXT(app.label("runTitle"), "Où en est ma commande 8790 ?");
        app.run("back");
        CHECK_TEXT(app.label("inspectorTitle"), "execute_tool read_policy");
        QCOMPARE(std::pair(app.spans().currentRow(), app.find<RowView>("Conversations").currentRow()), std::pair(4, 0));
        app.run("forward");
        CHECK_HAS(app.label("runTitle"), "8790");
        Telemetry other;
        other.chat({say("user", "q")}, {});
        app.open(other);
        QVERIFY(!app.window.commands()["back"]->isEnabled());
    }

    void theTreeFoldsFiltersAndZooms()
    {
        Driver app;
        Telemetry made;
        made.span("invoke_agent a", 0, json("{'gen_ai.operation.name': 'invoke_agent'}")).end += 5 * second;
        made.span("http", 1);
        made.chat({}, {}, 2);
        made.span("orphan", 99);
        app.open(made);
        CHECK_HAS(Driver::text(app.spans()), "Missing span 0000000000000063");
        app.run("genAiOnly");
        CHECK_TEXT(Driver::text(app.spans()),
                   "invoke_agent a, agent · 5.8 s · 110 tokens\nchat m1, chat · 800 ms · 110 tokens");
        QCOMPARE(app.spans().accessibleLevel(1), 2);
        app.run("genAiOnly");
        app.run("foldAll");
        QCOMPARE(app.spans().model()->rowCount(), 2);
        app.spans().setFocus();
        QTest::keyClick(&app.spans(), Qt::Key_Right);
        QCOMPARE(app.spans().model()->rowCount(), 3);
        QVERIFY(!app.session.player.isReplaying());
        app.run("unfoldAll");
        QCOMPARE(app.spans().model()->rowCount(), 5);
        const auto &view = app.find<SpanTreeView>("Spans");
        const Interval all = view.visibleRange();
        QTest::keyClick(&app.spans(), Qt::Key_Plus);
        const Interval zoomed = view.visibleRange();
        QVERIFY(zoomed.second - zoomed.first < (all.second - all.first) * 2 / 3);
        QTest::keyClick(&app.spans(), Qt::Key_Right, Qt::ShiftModifier);
        QVERIFY(view.visibleRange().first > zoomed.first);
    }

    void listsSort()
    {
        Driver app;
        app.window.files().open({TEST_DATA "/../../resources/sample.jsonl"});
        app.settle();
        app.run("showTraces");
        const auto first = [&app] { return app.find<RowView>("Traces").accessibleText(0).toStdString(); };
        CHECK_HAS(first(), "3.4 s");
        app.run("order1");
        CHECK_HAS(first(), "1.9 s");
        for (const char *order : {"order2", "order3", "order4"}) {
            app.run(order);
            CHECK_HAS(first(), "8.0 s");
        }
    }

    void theInspectorUnfoldsFiltersCopiesAndLinks()
    {
        Driver app;
        Telemetry made;
        made.span("first", 0, json(R"({'big': 9007199254740993, 'nested': '{"deep": {"key": "needle"}}'})"))
            .links.push_back({{}, {7, 7}, 2});
        made.spans[0].attributes.add("picture", "iVBORw0KGgo" + std::string(3989, 'A'));
        made.trace = {7, 7};
        made.span("target").start = epoch;
        app.open(made);
        auto &tree = app.find<QTreeView>("Attributes");
        const QAbstractItemModel &model = *tree.model();
        const QModelIndex all = model.index(0, 0);
        QCOMPARE(model.index(0, 1, all).data(), "9007199254740993");
        QCOMPARE(model.index(2, 1, all).data(), "image/png · 3.0 KB");
        QCOMPARE(model.index(0, 1, model.index(0, 0, model.index(1, 0, all))).data(), "needle");
        app.type(&app.find<QLineEdit>("Filter attributes"), "needle");
        QVERIFY(tree.isRowHidden(0, all) && !tree.isRowHidden(1, all));
        tree.setCurrentIndex(model.index(1, 0, all));
        tree.setFocus();
        app.run("copy");
        QCOMPARE(QApplication::clipboard()->text(), R"({"deep": {"key": "needle"}})");
        auto &links = app.find<QTreeView>("Links");
        links.setCurrentIndex(links.model()->index(0, 0, links.model()->index(0, 0)));
        app.type(&links, "");
        CHECK_TEXT(app.label("inspectorTitle"), "target");
    }

    void aFileOfLogsAloneIsUsable()
    {
        Driver app;
        Telemetry made;
        made.log(0, "started", "the service is up");
        app.open(made);
        auto &logs = app.find<RowView>("Logs");
        QVERIFY(logs.isVisible());
        app.clickRow(logs, 0);
        CHECK_HAS(Driver::text(logs), "the service is up");
        CHECK_TEXT(app.label("inspectorTitle"), "started");
    }

    void logsThatDifferOnlyInTheirMessageShowTheirOwn()
    {
        Driver app;
        Telemetry made;
        const Nanos time = made.log(0, "gen_ai.user.message", json("{'content': 'apples'}")).time;
        made.log(0, "gen_ai.user.message", json("{'content': 'pears'}")).time = time;
        app.open(made);
        const auto &logs = app.find<RowView>("Logs");
        Driver::text(logs);
        app.settle();
        CHECK_HAS(Driver::text(logs), "apples");
        CHECK_HAS(Driver::text(logs), "pears");
    }

    void aCaptureStaysChosenWhenItIsNamed()
    {
        for (const char *name : {"one", "two", "three"})
            Capture(capturesFolder() / name).append(Signal::Traces, Encoding::Json, R"({"resourceSpans":[]})");
        const auto forget = qScopeGuard([] { std::filesystem::remove_all(capturesFolder()); });
        Driver app;
        auto &captures = app.find<RowView>("Captures");
        app.clickRow(captures, 2);
        nameCapture(listCaptures().at(2).folder, "Mine");
        app.openSample();
        app.run("close");
        CHECK_TEXT(captures.model()->index(captures.currentRow(), 0).data().toString().toStdString(), "Mine");
    }

    void opensWhatIsPastedOrDroppedAndExplainsTheRest()
    {
        Driver app;
        Telemetry made;
        made.span("pasted");
        QApplication::clipboard()->setText(QString::fromStdString(made.jsonLines()));
        app.run("paste");
        CHECK_TEXT(app.label("inspectorTitle"), "pasted");
        writeFile(app.folder.filePath("notes.txt").toStdString(), "Dear all\n");
        QMimeData dropped;
        dropped.setUrls({QUrl::fromLocalFile(app.folder.filePath("notes.txt"))});
        QDragEnterEvent enter({5, 5}, Qt::CopyAction, &dropped, {}, {});
        QDropEvent drop({5, 5}, Qt::CopyAction, &dropped, {}, {});
        QApplication::sendEvent(&app.window, &enter);
        QApplication::sendEvent(&app.window, &drop);
        app.settle();
        QVERIFY(std::ranges::any_of(app.window.findChildren<QLabel *>("banner"), [](const QLabel *banner) {
            return banner->isVisible() && banner->text().contains("notes.txt: not telemetry");
        }));
        CHECK_TEXT(app.label("inspectorTitle"), "pasted");
        app.run("close");
        app.window.files().openData(dropped);
        app.settle();
        CHECK_HAS(app.label("waitingReason"), "notes.txt: not telemetry: it looks like plain text");
        app.run("close");
        CHECK_HAS(Driver::text(app.find<RowView>("Recent files")), "notes.txt");
    }

    /// As the first release wrote them.
    void readsSavedSettings()
    {
        writeFile(Settings().fileName().toStdString(), testData("settings-1.ini"));
        QCOMPARE(Settings().recentPaths(), QStringList({"/traces/a.jsonl", "/traces/b.jsonl"}));
        CHECK_TEXT(Settings().redaction().patterns.at(0), "ACME-\\d+");
        const MainWindow window;
        QVERIFY(theme().isDark && theme().px(100) >= 120);
        Settings().clear();
    }

    void everyCommandHasItsOwnKeysAndIsInThePalette()
    {
        Driver app;
        app.openSample();
        QSet<QKeySequence> used;
        for (const auto &[menu, action] : app.window.commands().all()) {
            if (action->objectName() == "closeComparison")
                continue; // it shares Esc with replay, whose commands are off in a comparison
            for (const QKeySequence &keys : action->shortcuts()) {
                QVERIFY2(!keys.toString().isEmpty() && !used.contains(keys), qPrintable(action->text()));
                used << keys;
            }
        }
        app.run("palette");
        app.type(&app.find<QLineEdit>("Type a command"), "spans fold all");
        QCOMPARE(app.spans().model()->rowCount(), 2);
    }

    void paintedViewsSpeakToScreenReaders()
    {
        Driver app;
        app.openSample();
        QAccessibleInterface *spans = QAccessible::queryAccessibleInterface(&app.spans());
        QCOMPARE(spans->childCount(), 14);
        QVERIFY(spans->child(4)->text(QAccessible::Name).endsWith("failed") && spans->child(1)->state().selected);
        QVERIFY(QAccessible::queryAccessibleInterface(&app.conversation())
                    ->child(1)
                    ->text(QAccessible::Name)
                    .contains("You are the support agent"));
    }

    void widgetsHaveTheThemesFont()
    {
        QApplication::setFont(QFont("Serif"));
        qApp->setStyleSheet({});
        Driver app;
        const QFont &font = app.find<QWidget>("listenButton").font();
        QCOMPARE(font.families(), theme().font().families());
        const int size = font.pixelSize();
        app.run("largerText");
        QVERIFY(font.pixelSize() > size);
        app.run("normalText");
    }

    void textHasContrast()
    {
        for (const Theme &colours : {Theme::light(), Theme::dark()}) {
            for (const QColor &text : {colours.text, colours.muted, colours.accent, colours.model, colours.tool,
                                       colours.agent, colours.retrieval, colours.error})
                for (const QColor &surface :
                     {colours.page, colours.panel, colours.selected, colours.hover, colours.bubble, colours.code})
                    QVERIFY2(contrast(text, surface) >= 4.5, qPrintable(text.name() + " on " + surface.name()));
            for (const QColor &surface : {colours.mark, colours.currentMark, colours.added, colours.removed})
                QVERIFY2(contrast(colours.text, surface) >= 4.5, qPrintable(surface.name()));
            QVERIFY(contrast(colours.onAccent, colours.accent) >= 4.5);
        }
    }
};

SUITE(WindowTest)
#include "window_test.moc"
