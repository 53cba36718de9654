#include "core/base/text.h"
#include "models/strings.h"
#include "tests/ui/driver.h"

#include <QDir>
#include <QPushButton>

using namespace spanreel;
using namespace spanreel::test;

class FilesTest : public QObject {
    Q_OBJECT
private slots:
    void aChangedFileGetsABannerAndReloadKeepsTheSelection()
    {
        Telemetry other;
        other.trace.low = 2;
        other.chat({say("user", "Another run")}, {say("assistant", "Yes")});
        Telemetry made;
        made.chat({say("user", "First")}, {say("assistant", "One")});
        made.span("chosen");
        Driver app;
        const QString path = app.folder.filePath("run.jsonl");
        writeFile(path.toStdString(), made.jsonLines());
        app.session.workspace.open({path});
        app.settle();
        app.session.selection.selectAt(1);
        app.settle();
        const Reference selected = app.session.selection.reference();
        const auto &banner = app.find<QWidget>("changeBanner");
        QVERIFY(!banner.isVisible());

        writeFile(path.toStdString(), other.jsonLines() + made.jsonLines());
        QTRY_VERIFY(banner.isVisible());
        QTest::mouseClick(banner.findChildren<QPushButton *>().back(), Qt::LeftButton);
        app.settle();
        QCOMPARE(app.session.workspace.overview()->conversations.size(), 2U);
        QVERIFY(app.session.selection.reference() == selected && !banner.isVisible());
        CHECK_TEXT(app.label("inspectorTitle"), "chosen");
    }

    void theWelcomePageOffersAHistoryAndFollowsIt()
    {
        const QString folder = QDir::homePath() + "/.codex/sessions/2026/02/02";
        QVERIFY(QDir().mkpath(folder));
        const std::string path = folder.toStdString() + "/rollout-1.jsonl";
        const std::string history = testData("imports/written/codex-counts-first.jsonl");
        const std::size_t half = history.find("custom_tool_call_output");
        writeFile(path, history.substr(0, half));
        Driver app;
        auto &list = app.find<RowView>("Coding agents' sessions");
        QTRY_VERIFY(list.isVisible());
        CHECK_HAS(Driver::text(list), "Codex");
        app.clickRow(list, 0);
        QTRY_VERIFY(contains(Driver::text(app.conversation()), "Is the ferry running"));
        writeFile(path, history.substr(half), true);
        QTRY_VERIFY(contains(Driver::text(app.conversation()), "Yes, it leaves every hour."));
        QTRY_COMPARE(app.session.workspace.overview()->totals.calls, 2U);
        QVERIFY(app.session.workspace.overview()->problems.empty());
    }
};

SUITE(FilesTest)
#include "files_test.moc"
